//! The port type of implicit fields.

use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use super::meshing::mesh_of;
use crate::node::{PortType, View};

/// A field's value on its surface.
pub(crate) const LEVEL: f64 = 0.5;

/// A field's value at a point, with its gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Slope {
    pub value: f64,
    pub gradient: DVec3,
}

impl Slope {
    /// Newton's step to where the field is `value`, but no longer than `limit`.
    #[inline]
    pub fn step_to(&self, value: f64, limit: f64) -> DVec3 {
        let (way, steepness) = self.gradient.normalize_and_length();
        if steepness > 0.0 { way * ((value - self.value) / steepness).clamp(-limit, limit) } else { DVec3::ZERO }
    }
}

impl std::ops::Add for Slope {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: self.gradient + other.gradient }
    }
}

impl std::ops::Mul<f64> for Slope {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }
}

pub(crate) type Sampler<'a> = Box<dyn Fn(DVec3) -> Slope + 'a>;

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

/// Solids that may touch, but don't blend.
pub(crate) struct Implicit(pub Vec<Arc<dyn Solid>>);

impl Implicit {
    pub fn bounds(&self) -> Option<Aabb> {
        self.0.iter().map(|solid| solid.bounds()).reduce(|all, bounds| all.merged(&bounds))
    }

    /// The greatest of the solids' values.
    pub fn at(&self, point: DVec3) -> f64 {
        let samplers = self.0.iter().filter_map(|solid| solid.within(Aabb::new(point, point)));
        samplers.map(|sampler| sampler(point).value).fold(0.0, f64::max)
    }
}

impl PortType for Implicit {
    const NAME: &str = "implicit field";

    fn view(&self) -> View {
        let meshes = self.0.iter().filter_map(|solid| mesh_of(&**solid, solid.detail(), LEVEL).ok());
        meshes.fold(View::new(), |view, mesh| view.surface(&mesh))
    }
}
