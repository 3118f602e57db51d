//! The pressure solve, last stage: what the dent left, and what the bulge ran into.

use std::sync::Arc;

use glam::DVec3;

use super::kernel::pressing::Pressing;
use super::kernel::settling::Settling;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Vectors, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Measures the deformed bodies again, parts what is still in contact, and gives the volume that this takes to
    /// the bulge. What the first press left alone stays so.
    #[kind = "contact.settle"]
    pub(super) struct Settle {
        /// The deformed bodies.
        mesh: Mesh,
        /// Their contacts, from `contact.press`.
        flesh: Arc<Pressing>,
        /// The part of the deformation that may grow to keep the volume.
        #[on(mesh)]
        bulge: Vectors = DVec3::ZERO,
        /// How often to do so. Contacts between bodies get as many rounds again. Every round runs, since stopping early
        /// would pop.
        #[range(0..=100)]
        rounds: u32 = 2,
    }
    pub(super) struct Settled {
        /// The bodies, clear of themselves and of each other.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Settle {
    fn run(self, context: &Context) -> Result<Settled> {
        let posed = &self.flesh.contacts.mesh;
        check_pose(&self.mesh, posed, "mesh")?;
        if self.mesh.positions() == posed.positions() {
            return Ok(Settled { mesh: self.mesh });
        }
        let mut positions = self.mesh.positions().to_vec();
        let mut settling = Settling::new(&self.flesh, &self.bulge, &positions);
        let volumes = settling.volumes(|flesh| &self.mesh.positions()[flesh.vertices.clone()]);
        for _ in 0..self.rounds {
            context.check_cancelled()?;
            settling.round(&volumes);
        }
        for _ in 0..self.rounds {
            context.check_cancelled()?;
            settling.round_between();
        }
        settling.pose.write(&mut positions);
        Ok(Settled { mesh: self.mesh.deformed(positions) })
    }
}
