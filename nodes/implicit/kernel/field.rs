//! One implicit field: its values, its gradient and its bounds.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;

/// A field's value on its surface.
pub(crate) const LEVEL: f64 = 0.5;

/// A field's value at a point, with its gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct FieldSample {
    pub value: f64,
    pub gradient: DVec3,
}

impl FieldSample {
    /// Newton's step to where the field is `value`, but no longer than `limit`.
    #[inline]
    pub fn step_to(&self, value: f64, limit: f64) -> DVec3 {
        let (way, steepness) = self.gradient.normalize_and_length();
        if steepness > 0.0 { way * ((value - self.value) / steepness).clamp(-limit, limit) } else { DVec3::ZERO }
    }
}

impl std::ops::Add for FieldSample {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: self.gradient + other.gradient }
    }
}

impl std::ops::Mul<f64> for FieldSample {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }
}

pub(crate) type Sampler<'a> = Box<dyn Fn(DVec3) -> FieldSample + 'a>;

/// One field, whose surface is closed.
pub(crate) trait Solid: Send + Sync {
    /// The number of the body that it is, or is a piece of.
    fn body(&self) -> usize {
        0
    }

    /// Holds the surface.
    fn bounds(&self) -> Aabb;

    /// The size of a cell that shows the surface well.
    fn detail(&self) -> f64;

    /// The field within a box, which is quicker than the whole; none if it is 0 there.
    fn within(&self, bounds: Aabb) -> Option<Sampler<'_>>;
}
