use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Blends two poses of one mesh, as when a deformer should act in part.
    #[kind = "scene.mix"]
    pub struct MixMeshes {
        /// The pose where `factor` is 0. The result has its polygons.
        a: Mesh,
        /// The pose where `factor` is 1.
        b: Mesh,
        /// The share of `b`. Values outside 0 to 1 extrapolate.
        #[on(a)]
        factor: Scalars = 0.5,
    }
    pub struct MixMeshesOutputs {
        /// The blend.
        #[bypass(a)]
        mesh: Mesh,
    }
}

impl Node for MixMeshes {
    fn run(self, _: &Context) -> Result<MixMeshesOutputs> {
        let Self { a, b, factor } = self;
        if a.vertex_count() != b.vertex_count() {
            return Err(Error::at_port(
                "b",
                format!("it has {} vertices, but `a` has {}", b.vertex_count(), a.vertex_count()),
            ));
        }
        if factor.as_constant() == Some(1.0) && std::sync::Arc::ptr_eq(a.topology(), b.topology()) {
            return Ok(MixMeshesOutputs { mesh: b });
        }
        let poses = a.positions().iter().zip(b.positions()).enumerate();
        Ok(MixMeshesOutputs {
            mesh: a.deformed(poses.map(|(v, (from, to))| from + (to - from) * factor.at(v)).collect()),
        })
    }
}
