use crate::geometry::Mesh;
use crate::node::{Context, Node, Recent, Result, node};

node! {
    /// Gives a mesh as it was on the frame before, or on frame 1 and on the first of a sequence as it is. What lies
    /// upstream is evaluated twice.
    #[kind = "scene.earlier"]
    pub struct Earlier {
        /// The mesh.
        mesh: Recent<Mesh>,
    }
    pub struct EarlierOutputs {
        /// The mesh a frame ago.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Earlier {
    fn run(self, _: &Context) -> Result<EarlierOutputs> {
        Ok(EarlierOutputs { mesh: self.mesh.before })
    }
}
