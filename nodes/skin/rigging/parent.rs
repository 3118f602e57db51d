use std::sync::Arc;

use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};
use crate::nodes::skin::Skeleton;

node! {
    /// Moves a mesh or a curve rigidly with a joint.
    #[kind = "skin.parent"]
    pub(super) struct Parent {
        /// The mesh, placed where it belongs in the skeleton's rest pose.
        mesh: Mesh,
        /// The posed skeleton.
        skeleton: Arc<Skeleton>,
        /// The joint's name. Unless set, the root.
        joint: Option<String>,
        /// Whether the mesh is placed in the joint's own frame instead, with its origin on the joint.
        local: bool = false,
    }
    pub(super) struct Parented {
        /// The moved mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Parent {
    fn run(self, _: &Context) -> Result<Parented> {
        let joint = self.skeleton.chosen(self.joint.as_deref())?;
        let motion =
            if self.local { self.skeleton.world_from_bone(joint) } else { self.skeleton.posed_from_rest()[joint] };
        Ok(Parented { mesh: self.mesh.transformed(motion) })
    }
}
