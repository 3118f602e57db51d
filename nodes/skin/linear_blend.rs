use std::sync::Arc;

use super::{Skeleton, Weights};
use crate::geometry::{DVec3, Mesh, tabulated};
use crate::node::{Context, Node, Result, node};

node! {
    /// Skins a mesh by linear blending, as glTF viewers and game engines do.
    ///
    /// Each vertex goes to the weighted mean of where its joints would take it, so bends and twists lose volume.
    #[kind = "skin.linear_blend"]
    pub struct LinearBlend {
        /// The mesh in the skeleton's rest pose, morphed or not.
        mesh: Mesh,
        /// Which joints move each vertex.
        weights: Arc<Weights>,
        /// The pose. Another file's skeleton is matched by its joints' names.
        skeleton: Arc<Skeleton>,
    }
    pub struct LinearBlendOutputs {
        /// The posed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for LinearBlend {
    fn run(self, _: &Context) -> Result<LinearBlendOutputs> {
        let Self { mesh, weights, skeleton } = self;
        let skeleton = weights.fit(&mesh, &skeleton)?;
        let matrices = skeleton.posed_from_rest();
        // Moves are blended, not positions, so a vertex whose joints are at rest stays exactly.
        let skinned = tabulated(mesh.vertex_count(), |vertex| {
            let p = mesh.positions()[vertex];
            let pull = |&(joint, weight): &(u32, f64)| weight * (matrices[joint as usize].transform_point3(p) - p);
            p + weights.at(vertex).iter().map(pull).sum::<DVec3>()
        });
        Ok(LinearBlendOutputs { mesh: weights.shown(&mesh, &skeleton, skinned) })
    }
}
