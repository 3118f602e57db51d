use super::kernel::masks::mask_around;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Selects the vertices inside a sphere.
    #[kind = "field.sphere_mask"]
    pub struct SphereMask {
        /// The mesh.
        mesh: Mesh,
        /// The sphere's centre.
        center: DVec3 = DVec3::ZERO,
        /// The sphere's radius.
        #[range(0.0..)]
        radius: f64 = 1.0,
        /// The distance outside the sphere over which the mask eases to 0.
        #[range(0.0..)]
        falloff: f64 = 0.0,
    }
    pub struct SphereMaskOutputs {
        /// 1 inside, and 0 beyond the falloff.
        #[shown(Mask)]
        field: Scalars,
    }
}

impl Node for SphereMask {
    fn run(self, _: &Context) -> Result<SphereMaskOutputs> {
        let distance = |position: DVec3| position.distance(self.center) - self.radius;
        Ok(SphereMaskOutputs { field: mask_around(&self.mesh, self.falloff, distance) })
    }
}
