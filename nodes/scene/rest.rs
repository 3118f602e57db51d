use crate::geometry::Mesh;
use crate::node::{Context, MemoKey, Node, Result, node};
use crate::nodes::kernel::same_mesh::rest_pose;

node! {
    /// Gives a mesh in its rest pose: as its file has it, or as it was made.
    #[kind = "scene.rest"]
    pub(super) struct Rest {
        /// The mesh, in any pose.
        mesh: Mesh,
        /// A pose to give instead, so that a graph's rest pose can be optional.
        #[role(RestPose)]
        rest: Option<Mesh>,
    }
    pub(super) struct AtRest {
        /// The mesh at rest.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Rest {
    fn run(self, context: &Context) -> Result<AtRest> {
        if self.rest.is_some() {
            return Ok(AtRest { mesh: rest_pose(&self.mesh, self.rest)? });
        }
        // One mesh for all frames has its normals worked out once.
        let own = context.memo(MemoKey::new().topology(self.mesh.topology()), || Ok(self.mesh.at_rest()))?;
        Ok(AtRest { mesh: Mesh::clone(&own) })
    }
}
