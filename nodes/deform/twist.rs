use std::sync::Arc;

use super::kernel::axis::{Axis, progress};
use super::kernel::moved::moved;
use crate::geometry::{DQuat, DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::sketch::Sketch;

node! {
    /// Twists a mesh about an axis. What lies past its end turns as a whole.
    #[kind = "deform.twist"]
    pub(super) struct Twist {
        /// The mesh.
        mesh: Mesh,
        /// The turn at the end, in degrees.
        angle: f64 = 0.0,
        /// A factor on the angle at each vertex, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// Where it begins. Unless set, at the low end of the mesh's longest side.
        start: Option<DVec3>,
        /// Where it ends. Unless set, at the high end.
        end: Option<DVec3>,
        /// Whether it eases in and out, so that there is no kink at the ends. Otherwise it is even.
        ease: bool = true,
    }
    pub(super) struct Twisted {
        /// The twisted mesh.
        #[bypass(mesh)]
        mesh: Mesh,
        /// The axis and its handles.
        guide: Arc<Sketch>,
    }
}

impl Node for Twist {
    fn run(self, _: &Context) -> Result<Twisted> {
        let axis = Axis::new(&self.mesh, self.start, self.end)?;
        let mesh = moved(&self.mesh, &1.0.into(), |vertex, position| {
            let (share, offset) = axis.split(position);
            let angle = self.amount.at(vertex) * self.angle.to_radians() * progress(share, self.ease);
            DQuat::from_axis_angle(axis.along, angle) * offset - offset
        });
        Ok(Twisted { mesh, guide: axis.guide(None) })
    }
}
