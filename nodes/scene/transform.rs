use crate::geometry::{DAffine3, DVec3, Mesh};
use crate::node::{Context, Node, Result, node};
use crate::nodes::kernel::degrees::rotation_from_degrees;

node! {
    /// Scales a mesh, turns it, then moves it.
    #[kind = "scene.transform"]
    pub struct Transform {
        /// The mesh.
        mesh: Mesh,
        /// How far it moves.
        translate: DVec3 = DVec3::ZERO,
        /// Degrees about x, then y, then z.
        rotate: DVec3 = DVec3::ZERO,
        /// A factor along each axis. If that mirrors the mesh, its faces are reversed so that they face outward.
        scale: DVec3 = DVec3::ONE,
        /// The point that scaling and turning leave in place.
        pivot: DVec3 = DVec3::ZERO,
    }
    pub struct TransformOutputs {
        /// The moved mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Transform {
    fn run(self, _: &Context) -> Result<TransformOutputs> {
        let Self { mesh, translate, rotate, scale, pivot } = self;
        let placement =
            DAffine3::from_scale_rotation_translation(scale, rotation_from_degrees(rotate), pivot + translate);
        Ok(TransformOutputs { mesh: mesh.transformed(placement * DAffine3::from_translation(-pivot)) })
    }
}
