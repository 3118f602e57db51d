//! Self-contact, fourth stage: the bulge.

use std::sync::Arc;

use super::kernel::material::Flesh;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};
use crate::nodes::contact::kernel::fields::across_seams;

node! {
    /// Swells the free skin around each dent by the volume that the dent takes.
    #[kind = "contact.swell"]
    pub(super) struct Swell {
        /// The contacts, from `contact.press`.
        flesh: Arc<Flesh>,
        /// The displacement that parts them.
        dent: Vectors,
        /// About how far the bulge supports. 0 follows the size of each dent.
        #[range(0.0..)]
        extent: Scalars = 0.0,
        /// How strongly the bulge favours the direction of the push. 0 goes by distance alone.
        #[range(0.0..=16.0)]
        omega: f64 = 2.0,
    }
    pub(super) struct Swollen {
        /// The displacement that gives the volume back.
        bulge: Vectors,
    }
}

impl Node for Swell {
    fn run(self, _: &Context) -> Result<Swollen> {
        let mesh = &self.flesh.depths.mesh;
        self.dent.check_on(mesh, "dent")?;
        self.extent.check_on(mesh, "extent")?;
        let bulge = self.flesh.bulge(|v| self.dent.at(v), |v| self.extent.at(v), self.omega);
        Ok(Swollen { bulge: across_seams(mesh, bulge) })
    }
}
