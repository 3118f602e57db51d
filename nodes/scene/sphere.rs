use crate::geometry::{DAffine3, DQuat, DVec3, Mesh, shapes};
use crate::node::{Context, MemoKey, Node, Result, node};

node! {
    /// Makes a geodesic sphere of even triangles.
    #[kind = "scene.sphere"]
    pub struct Sphere {
        /// The distance from the centre to each vertex.
        #[above(0.0)]
        radius: f64 = 1.0,
        /// How often an icosahedron's triangles are split in four: 4 gives 2,562 vertices, and 5 gives 10,242.
        #[range(0..=9)]
        subdivisions: u32 = 4,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub struct SphereOutputs {
        /// The sphere.
        mesh: Mesh,
    }
}

impl Node for Sphere {
    fn run(self, context: &Context) -> Result<SphereOutputs> {
        // Scaling a unit sphere lets a keyframed radius keep the topology.
        let unit =
            context.memo(MemoKey::new().with(self.subdivisions), || Ok(shapes::icosphere(1.0, self.subdivisions)))?;
        let transform =
            DAffine3::from_scale_rotation_translation(DVec3::splat(self.radius), DQuat::IDENTITY, self.center);
        Ok(SphereOutputs { mesh: unit.transformed(transform) })
    }
}
