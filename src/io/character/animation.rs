//! Clips, and their three interpolations.

use glam::{DQuat, DVec3, DVec4};

use serde::Deserialize;

use super::hierarchy::LocalPose;
use crate::io::text::Result;

#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "UPPERCASE")]
pub enum Interpolation {
    Step,
    #[default]
    Linear,
    CubicSpline,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    MorphWeights,
    Visibility,
}

#[derive(Clone)]
pub struct Channel {
    pub node: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    pub times: Vec<f64>,
    /// `width` numbers for each key, with as many before and after them for the tangents of a spline.
    pub values: Vec<f64>,
    pub width: usize,
}

pub struct Clip {
    pub name: Option<String>,
    /// The times of its first and its last key, in seconds.
    pub start: f64,
    pub duration: f64,
    pub channels: Vec<Channel>,
}

impl Clip {
    /// It lasts from its first key to its last.
    pub fn new(name: Option<String>, channels: Vec<Channel>) -> Self {
        let duration = channels.iter().filter_map(|channel| channel.times.last().copied()).fold(0.0, f64::max);
        let start = channels.iter().map(|channel| channel.times[0]).fold(duration, f64::min);
        Self { name, start, duration, channels }
    }

    pub(super) fn apply(&self, seconds: f64, pose: &mut [LocalPose]) {
        for channel in &self.channels {
            channel.apply(seconds, &mut pose[channel.node]);
        }
    }

    pub(super) fn heap_size(&self) -> usize {
        self.channels.iter().map(|channel| size_of::<f64>() * (channel.times.len() + channel.values.len())).sum()
    }
}

impl Channel {
    /// Fails unless it can be played. It must have a key.
    pub(in crate::io) fn checked(self) -> Result<Self> {
        if let Some([before, after]) = self.times.array_windows().find(|[before, after]| before > after) {
            return Err(format!("the times of its keys must rise, but {after} follows {before}"));
        }
        if let Some(bad) = self.times.iter().chain(&self.values).find(|number| !number.is_finite()) {
            return Err(format!("a key holds {bad}"));
        }
        let is_void = |&key: &usize| self.property == Property::Rotation && self.key(key) == [0.0; 4];
        match (0..self.times.len()).find(is_void) {
            Some(key) => Err(format!("the rotation at key {key} is not a unit quaternion")),
            None => Ok(self),
        }
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    pub fn key(&self, key: usize) -> &[f64] {
        self.row(if self.interpolation == Interpolation::CubicSpline { 3 * key + 1 } else { key })
    }

    pub fn apply(&self, seconds: f64, pose: &mut LocalPose) {
        // Times are rounded to `f32`, which must not make a step come a frame late.
        let reached = self.times.partition_point(|&time| time <= seconds + 2e-7 * seconds.abs());
        let (from, to) = (reached.saturating_sub(1), reached.min(self.times.len() - 1));
        let length = self.times[to] - self.times[from];
        let t = if length > 0.0 { ((seconds - self.times[from]) / length).max(0.0) } else { 0.0 };
        let (start, end) = (self.key(from), self.key(to));
        let number = |i: usize| match self.interpolation {
            Interpolation::Step => start[i],
            Interpolation::Linear => start[i] + t * (end[i] - start[i]),
            Interpolation::CubicSpline => {
                let (leaving, arriving) = (self.row(3 * from + 2)[i], self.row(3 * to)[i]);
                let eased = start[i] + t * t * (3.0 - 2.0 * t) * (end[i] - start[i]);
                eased + length * t * (1.0 - t) * ((1.0 - t) * leaving - t * arriving)
            }
        };
        match self.property {
            Property::Translation => pose.translation = DVec3::from_array(std::array::from_fn(number)),
            Property::Scale => pose.scale = DVec3::from_array(std::array::from_fn(number)),
            Property::Rotation => {
                let [start, end] = [start, end].map(|xyzw| DQuat::from_slice(xyzw).normalize());
                pose.rotation = if self.interpolation == Interpolation::Linear {
                    start.slerp(end, t).normalize()
                } else {
                    DVec4::from_array(std::array::from_fn(number)).try_normalize().map_or(start, DQuat::from_vec4)
                };
            }
            Property::MorphWeights => pose.morph_weights = (0..self.width).map(number).collect(),
            Property::Visibility => pose.is_visible = start[0] != 0.0,
        }
        pose.matrix.take_if(|_| !matches!(self.property, Property::MorphWeights | Property::Visibility));
    }
}
