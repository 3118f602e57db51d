//! Exact contact with no dynamics.

use std::sync::Arc;

use glam::DQuat;

use super::kernel::flesh::Flesh;
use super::kernel::layer::Layer;
use super::kernel::obstacle::Obstacle;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};
use crate::nodes::implicit::kernel::solids::Implicit;

node! {
    /// Presses bodies of flesh against each other and against meshes, so that they share one exact surface and bulge
    /// beside it. It needs no earlier frame: the bodies stay where their skeletons are.
    #[kind = "implicit.contact"]
    pub(super) struct Contact {
        /// The bodies.
        bodies: Vec<Arc<Flesh>>,
        /// Rigid meshes. Behind an open one counts as inside.
        obstacles: Vec<Mesh>,
    }
    pub(super) struct Pressed {
        /// A solid for each body.
        field: Arc<Implicit>,
    }
}

impl Node for Contact {
    fn run(self, _: &Context) -> Result<Pressed> {
        let mut layer = Layer::new(self.bodies, self.obstacles.iter().map(Obstacle::still).collect())?;
        layer.note_compressions(&layer.sample(&vec![DQuat::IDENTITY; layer.primitives.len()]));
        Ok(Pressed { field: Arc::new(layer.into_field()) })
    }
}
