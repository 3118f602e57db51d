//! One skeleton, and the field around it (§II-A, §III-C.2).

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use crate::geometry::spatial::triangle_tree::project;
use crate::node::choice;
use crate::nodes::implicit::kernel::field::{FieldSample, LEVEL};

choice! {
    /// How flesh resists being pressed.
    pub enum Elasticity {
        /// With one stiffness, however deep.
        Linear,
        /// Ever more stiffly.
        Nonlinear,
    }
}

/// A field as a function of the distance to a skeleton.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Profile {
    pub thickness: f64,
    /// The slope at the surface: the paper's k.
    pub steepness: f64,
    /// The radius of influence.
    pub radius: f64,
    pub elasticity: Elasticity,
}

impl Profile {
    /// The value and its derivative.
    #[inline]
    pub fn at(&self, distance: f64) -> (f64, f64) {
        let depth = self.thickness - distance;
        if depth >= 0.0 {
            let hardening = if self.elasticity == Elasticity::Linear { 0.0 } else { depth / self.thickness };
            return (LEVEL + self.steepness * depth * (1.0 + hardening), -self.steepness * (1.0 + 2.0 * hardening));
        }
        let span = self.radius - self.thickness;
        let (left, excess) = ((1.0 + depth / span).max(0.0), self.steepness * span / LEVEL - 2.0);
        // A cubic would dip below zero where the slope is steep.
        let (factor, change) = if excess <= 1.0 {
            (1.0 - excess * (1.0 - left), -excess)
        } else {
            let factor = (1.0 + excess * (1.0 - left)).recip();
            (factor, -excess * factor * factor)
        };
        (LEVEL * left * left * factor, LEVEL * left * (left * change - 2.0 * factor) / span)
    }
}

/// A point, a segment or a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Primitive {
    /// Those beyond `corner_count` repeat the last.
    pub corners: [DVec3; 3],
    pub corner_count: usize,
    pub profile: Profile,
    /// How far volume control has moved the field outward: the ε of Eq. 23.
    pub swelling: f64,
}

impl Primitive {
    pub fn new(corners: &[DVec3], profile: Profile) -> Self {
        Self {
            corners: [0, 1, 2].map(|k| corners[k.min(corners.len() - 1)]),
            corner_count: corners.len(),
            profile,
            swelling: 0.0,
        }
    }

    pub fn centre(&self) -> DVec3 {
        self.corners[..self.corner_count].iter().sum::<DVec3>() / self.corner_count as f64
    }

    /// The weights of the corners at the nearest point.
    #[inline]
    pub fn nearest_weights(&self, point: DVec3) -> DVec3 {
        let [a, b, _] = self.corners;
        match self.corner_count {
            1 => DVec3::X,
            2 => DVec3::X.lerp(
                DVec3::Y,
                ((point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0),
            ),
            _ => project(self.corners, point).1.into(),
        }
    }

    #[inline]
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        if self.corner_count == 1 { self.corners[0] } else { weighted(self.corners, self.nearest_weights(point)) }
    }

    /// None beyond its reach.
    #[inline(always)]
    pub fn at(&self, point: DVec3) -> Option<FieldSample> {
        let offset = point - self.nearest(point);
        if offset.length_squared() >= self.reach().powi(2) {
            return None;
        }
        let distance = offset.length();
        let (value, slope) = self.profile.at(distance - self.swelling);
        Some(FieldSample { value, gradient: offset * (slope / distance.max(f64::MIN_POSITIVE)) })
    }

    #[inline]
    pub fn reach(&self) -> f64 {
        self.profile.radius + self.swelling
    }

    /// Holds its field.
    pub fn bounds(&self) -> Aabb {
        Aabb::from_points(self.corners).loosened(self.reach())
    }

    /// About the distance between two skeletons, by going to and fro.
    pub fn distance_to(&self, other: &Self) -> f64 {
        let there = (0..3).fold(other.corners[0], |there, _| other.nearest(self.nearest(there)));
        there.distance(self.nearest(there))
    }
}

#[inline]
pub(crate) fn weighted([a, b, c]: [DVec3; 3], weights: DVec3) -> DVec3 {
    a * weights.x + b * weights.y + c * weights.z
}
