//! The port type of implicit fields.

use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use super::field::{LEVEL, Solid};
use super::meshing::mesh_of;
use crate::node::{PortType, View};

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
