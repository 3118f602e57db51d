use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Vectors, node};

node! {
    /// Gives the outward unit normal at each vertex, weighted by area and smooth across seams.
    #[kind = "field.normals"]
    pub struct Normals {
        /// The mesh.
        mesh: Mesh,
    }
    pub struct NormalsOutputs {
        /// The normals; zero at a vertex that is in no face.
        field: Vectors,
    }
}

impl Node for Normals {
    fn run(self, _: &Context) -> Result<NormalsOutputs> {
        Ok(NormalsOutputs { field: Vectors::on(&self.mesh, self.mesh.normals().to_vec()) })
    }
}
