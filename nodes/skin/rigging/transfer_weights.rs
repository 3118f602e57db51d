use std::sync::Arc;

use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};
use crate::nodes::kernel::nearest::nearest_points;
use crate::nodes::skin::Weights;

node! {
    /// Binds another mesh, such as a garment, to a skeleton. Each vertex takes the weights at the nearest point of the skin.
    #[kind = "skin.transfer_weights"]
    pub(super) struct TransferWeights {
        /// The mesh to bind, in the skeleton's rest pose.
        mesh: Mesh,
        /// The skin's weights.
        weights: Arc<Weights>,
    }
    pub(super) struct Bound {
        /// The weights of `mesh`.
        weights: Arc<Weights>,
    }
}

impl Node for TransferWeights {
    fn run(self, context: &Context) -> Result<Bound> {
        let Self { mesh, weights } = self;
        let points = nearest_points(&mesh, weights.rest(), "weights", context)?;
        let lists = points.iter().map(|point| {
            let corners = weights.rest().triangles()[point.triangle as usize].into_iter().zip(point.weights);
            corners.flat_map(|(corner, share)| {
                weights.at(corner as usize).iter().map(move |&(joint, weight)| (joint, share * weight))
            })
        });
        Ok(Bound { weights: Arc::new(Weights::new(mesh.clone(), weights.skeleton(), lists)) })
    }
}
