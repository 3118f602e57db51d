//! Clips, and their three interpolations.

use glam::{DQuat, DVec3, DVec4};

use super::container::Container;
use super::hierarchy::{Hierarchy, LocalPose};
use super::schema::{self, Interpolation};
use super::{Result, item, plain_name};
use crate::io::text::quoted;

#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    MorphWeights,
    Visibility,
}

pub struct Channel {
    pub node: usize,
    pub property: Property,
    interpolation: Interpolation,
    times: Vec<f64>,
    /// `width` numbers for each key, with as many before and after them for the tangents of a spline.
    values: Vec<f64>,
    width: usize,
}

pub struct Clip {
    pub name: Option<String>,
    /// The times of its first and its last key, in seconds.
    pub start: f64,
    pub duration: f64,
    pub(super) channels: Vec<Channel>,
}

impl Clip {
    pub(super) fn read(
        file: &Container,
        hierarchy: &Hierarchy,
        index: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let animation = &file.document.animations[index];
        let name = plain_name(animation.name.as_deref());
        let label = name.as_deref().map_or(index.to_string(), quoted);
        let mut channels = Vec::new();
        for (number, schema::Channel { sampler, target }) in animation.channels.iter().enumerate() {
            let (property, node) = match target.resolved() {
                (Some(node), "translation") => (Property::Translation, node),
                (Some(node), "rotation") => (Property::Rotation, node),
                (Some(node), "scale") => (Property::Scale, node),
                (Some(node), "weights") => (Property::MorphWeights, node),
                (Some(node), "extensions/KHR_node_visibility/visible") => (Property::Visibility, node),
                (_, path) => {
                    warnings.push(format!("clip {label}: a channel that animates {} is ignored", quoted(path)));
                    continue;
                }
            };
            let channel = item(&animation.samplers, "sampler", *sampler)
                .and_then(|sampler| Channel::read(file, hierarchy, sampler, node, property));
            channels.extend(channel.map_err(|cause| format!("clip {label}, channel {number}: {cause}"))?);
        }
        let duration = channels.iter().filter_map(|channel| channel.times.last().copied()).fold(0.0, f64::max);
        let start = channels.iter().map(|channel| channel.times[0]).fold(duration, f64::min);
        Ok(Self { name, start, duration, channels })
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
    /// Gives nothing for a channel that moves nothing.
    fn read(
        file: &Container,
        hierarchy: &Hierarchy,
        sampler: &schema::Sampler,
        node: usize,
        property: Property,
    ) -> Result<Option<Self>> {
        let targets = item(&hierarchy.still, "node", node)?.morph_weights.len();
        let times = file.elements::<1>(sampler.input)?.into_flattened();
        let (width, values) = match property {
            Property::Translation | Property::Scale => (3, file.elements::<3>(sampler.output)?.into_flattened()),
            Property::Rotation => (4, file.elements::<4>(sampler.output)?.into_flattened()),
            Property::MorphWeights => (targets, file.elements::<1>(sampler.output)?.into_flattened()),
            Property::Visibility => (1, file.elements::<1>(sampler.output)?.into_flattened()),
        };
        if times.is_empty() || width == 0 {
            return Ok(None);
        }
        if let Some([before, after]) = times.array_windows().find(|[before, after]| before > after) {
            return Err(format!("the times of its keys must rise, but {after} follows {before}"));
        }
        let interpolation = sampler.interpolation;
        let needed = times.len() * width * if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        if values.len() != needed {
            return Err(format!(
                "its keys need {needed} numbers, but accessor {} has {}",
                sampler.output,
                values.len()
            ));
        }
        let channel = Self { node, property, interpolation, times, values, width };
        let is_void = |&key: &usize| property == Property::Rotation && channel.key(key) == [0.0; 4];
        match (0..channel.times.len()).find(is_void) {
            Some(key) => Err(format!("the rotation at key {key} is not a unit quaternion")),
            None => Ok(Some(channel)),
        }
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    fn key(&self, key: usize) -> &[f64] {
        self.row(if self.interpolation == Interpolation::CubicSpline { 3 * key + 1 } else { key })
    }

    fn apply(&self, seconds: f64, pose: &mut LocalPose) {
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
