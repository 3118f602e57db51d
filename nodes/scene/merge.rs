use crate::geometry::Mesh;
use crate::io::MAX_VERTICES;
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Puts meshes together as the bodies of one mesh.
    ///
    /// Vertices follow each other in the order of the list, and nothing is welded. A mesh that was merged before
    /// counts as one body. `scene.body` takes a body out again.
    #[kind = "scene.merge"]
    pub struct Merge {
        /// The bodies.
        meshes: Vec<Mesh>,
    }
    pub struct MergeOutputs {
        /// All bodies.
        mesh: Mesh,
    }
}

impl Node for Merge {
    fn run(self, _: &Context) -> Result<MergeOutputs> {
        let total = |count: fn(&Mesh) -> usize| self.meshes.iter().map(count).sum::<usize>();
        let corners = total(|mesh| mesh.topology().polygons().faces.items().len());
        for (count, what, limit) in
            [(total(Mesh::vertex_count), "vertices", MAX_VERTICES), (corners, "corners", 6 * MAX_VERTICES)]
        {
            if count > limit {
                return Err(Error::at_port("meshes", format!("they have {count} {what}; the limit is {limit}")));
            }
        }
        Ok(MergeOutputs { mesh: Mesh::merged(&self.meshes) })
    }
}
