//! Self-contact, last stage: what the dent left, and what the bulge ran into.

use std::sync::Arc;

use glam::DVec3;

use super::kernel::material::Flesh;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Vectors, node};
use crate::nodes::contact::kernel::fields::values_on;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Measures the deformed character again, parts what is still in contact, and gives the volume that this takes to
    /// the bulge. What the first press left alone stays so.
    #[kind = "contact.settle"]
    pub(super) struct Settle {
        /// The deformed character.
        mesh: Mesh,
        /// Its contacts, from `contact.press`.
        flesh: Arc<Flesh>,
        /// The part of the deformation that may grow to keep the volume.
        #[on(mesh)]
        bulge: Vectors = DVec3::ZERO,
        /// How often to do so. Every round runs, since stopping early would pop.
        #[range(0..=100)]
        rounds: u32 = 2,
    }
    pub(super) struct Settled {
        /// The character, clear of itself.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Settle {
    fn run(self, context: &Context) -> Result<Settled> {
        let posed = &self.flesh.depths.mesh;
        check_pose(&self.mesh, posed, "mesh")?;
        if self.mesh.positions() == posed.positions() {
            return Ok(Settled { mesh: self.mesh });
        }
        let bulge = values_on(posed, &self.bulge);
        let mut settling = self.flesh.settling(self.mesh.positions(), &bulge);
        for _ in 0..self.rounds {
            context.check_cancelled()?;
            settling.round();
        }
        Ok(Settled { mesh: self.mesh.deformed(settling.positions) })
    }
}
