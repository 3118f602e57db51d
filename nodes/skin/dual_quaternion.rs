use std::sync::Arc;

use super::kernel::motions::Motions;
use super::{Skeleton, Weights};
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};

node! {
    /// Skins a mesh by blending dual quaternions, which keeps bends and twists from collapsing.
    ///
    /// A joint's scale is blended linearly first, and carries its children along (Kavan et al. 2008). That of the root
    /// is applied last.
    #[kind = "skin.dual_quaternion"]
    pub struct DualQuaternion {
        /// The mesh in the skeleton's rest pose, morphed or not.
        mesh: Mesh,
        /// Which joints move each vertex.
        weights: Arc<Weights>,
        /// The pose. Another file's skeleton is matched by its joints' names.
        skeleton: Arc<Skeleton>,
    }
    pub struct DualQuaternionOutputs {
        /// The posed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for DualQuaternion {
    fn run(self, _: &Context) -> Result<DualQuaternionOutputs> {
        let Self { mesh, weights, skeleton } = self;
        let skeleton = weights.fit(&mesh, &skeleton)?;
        let motions = Motions::new(&skeleton);
        let skinned = mesh
            .positions()
            .iter()
            .enumerate()
            .map(|(vertex, &p)| motions.blend(weights.at(vertex)).transform_point3(p));
        Ok(DualQuaternionOutputs { mesh: weights.shown(&mesh, &skeleton, skinned.collect()) })
    }
}
