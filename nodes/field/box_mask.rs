use super::kernel::masks::mask_around;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::degrees::rotation_from_degrees;

node! {
    /// Selects the vertices inside a box.
    #[kind = "field.box_mask"]
    pub struct BoxMask {
        /// The mesh.
        mesh: Mesh,
        /// The box's centre.
        center: DVec3 = DVec3::ZERO,
        /// The lengths of its sides.
        #[range(0.0..)]
        size: DVec3 = DVec3::ONE,
        /// How it is turned: degrees about x, then y, then z.
        rotate: DVec3 = DVec3::ZERO,
        /// The distance outside the box over which the mask eases to 0.
        #[range(0.0..)]
        falloff: f64 = 0.0,
    }
    pub struct BoxMaskOutputs {
        /// 1 inside, and 0 beyond the falloff.
        #[shown(Mask)]
        field: Scalars,
    }
}

impl Node for BoxMask {
    fn run(self, _: &Context) -> Result<BoxMaskOutputs> {
        let box_from_world = rotation_from_degrees(self.rotate).inverse();
        let excess = |position: DVec3| (box_from_world * (position - self.center)).abs() - 0.5 * self.size;
        let distance = |position: DVec3| excess(position).max(DVec3::ZERO).length();
        Ok(BoxMaskOutputs { field: mask_around(&self.mesh, self.falloff, distance) })
    }
}
