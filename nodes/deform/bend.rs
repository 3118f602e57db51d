use std::sync::Arc;

use super::kernel::axis::Axis;
use super::kernel::moved::moved;
use crate::geometry::{DVec2, DVec3, Mesh};
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::sketch::Sketch;

node! {
    /// Bends an axis into an arc of the same length, and the mesh with it. What lies past its end goes on straight.
    #[kind = "deform.bend"]
    pub(super) struct Bend {
        /// The mesh.
        mesh: Mesh,
        /// The turn from the start to the end, in degrees.
        angle: f64 = 0.0,
        /// A factor on the angle at each vertex, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// Where it begins. Unless set, at the low end of the mesh's longest side.
        start: Option<DVec3>,
        /// Where it ends. Unless set, at the high end.
        end: Option<DVec3>,
        /// A point on the side that it bends to. Unless set, it bends towards +x; if the axis runs along x, towards +y.
        toward: Option<DVec3>,
    }
    pub(super) struct Bent {
        /// The bent mesh.
        #[bypass(mesh)]
        mesh: Mesh,
        /// The axis and its handles.
        guide: Arc<Sketch>,
    }
}

impl Node for Bend {
    fn run(self, _: &Context) -> Result<Bent> {
        let axis = Axis::new(&self.mesh, self.start, self.end)?;
        let usual = if axis.along.x.abs() < 0.999 { DVec3::X } else { DVec3::Y };
        let toward = self.toward.unwrap_or(axis.start + 0.3 * axis.length * usual);
        let inward = Some(axis.split(toward).1).filter(|offset| offset.length() > 1e-9 * axis.length);
        let inward = inward.ok_or_else(|| Error::at_port("toward", "it lies on the axis"))?.normalize();
        let mesh = moved(&self.mesh, &1.0.into(), |vertex, position| {
            let (share, offset) = axis.split(position);
            let on_arc = share.clamp(0.0, 1.0);
            let angle = self.amount.at(vertex) * self.angle.to_radians() * on_arc;
            // In the plane of the bend, with x along the axis. The chord's form holds down to no angle.
            let chord =
                DVec2::from_angle(0.5 * angle) * if angle == 0.0 { 1.0 } else { (0.5 * angle).sin() / (0.5 * angle) };
            let beside = DVec2::new((share - on_arc) * axis.length, inward.dot(offset));
            let step = on_arc * axis.length * (chord - DVec2::X) + (DVec2::from_angle(angle).rotate(beside) - beside);
            step.x * axis.along + step.y * inward
        });
        Ok(Bent { mesh, guide: axis.guide(Some(toward)) })
    }
}
