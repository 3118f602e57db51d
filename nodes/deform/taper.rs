use std::sync::Arc;

use super::kernel::axis::{Axis, progress};
use super::kernel::moved::moved;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::sketch::Sketch;

node! {
    /// Narrows or widens a mesh along an axis.
    #[kind = "deform.taper"]
    pub(super) struct Taper {
        /// The mesh.
        mesh: Mesh,
        /// The factor on the width at the end, and past it.
        #[range(0.0..)]
        scale: f64 = 1.0,
        /// How much of the way each vertex goes, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// Where it begins. Unless set, at the low end of the mesh's longest side.
        start: Option<DVec3>,
        /// Where it ends. Unless set, at the high end.
        end: Option<DVec3>,
        /// Whether it eases in and out, so that there is no kink at the ends. Otherwise it is even.
        ease: bool = true,
    }
    pub(super) struct Tapered {
        /// The tapered mesh.
        #[bypass(mesh)]
        mesh: Mesh,
        /// The axis and its handles.
        guide: Arc<Sketch>,
    }
}

impl Node for Taper {
    fn run(self, _: &Context) -> Result<Tapered> {
        let axis = Axis::new(&self.mesh, self.start, self.end)?;
        let mesh = moved(&self.mesh, &self.amount, |_, position| {
            let (share, offset) = axis.split(position);
            (self.scale - 1.0) * progress(share, self.ease) * offset
        });
        Ok(Tapered { mesh, guide: axis.guide(None) })
    }
}
