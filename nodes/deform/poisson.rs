use super::kernel::moved::moved;
use crate::geometry::Mesh;
use crate::geometry::solvers::rigidity::fit_edges;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::frames::Frames;
use crate::nodes::kernel::same_mesh::rest_pose;

node! {
    /// Moves vertices so that edges come nearer to those of the rest pose, turned and scaled, while the broad pose stays.
    ///
    /// After `field.rotations` it is one round of as-rigid-as-possible smoothing, as in `delta-mush`.
    #[kind = "deform.poisson"]
    pub(super) struct Poisson {
        /// The posed mesh.
        mesh: Mesh,
        /// How each vertex's edges should have turned since the rest pose.
        #[on(mesh)]
        rotations: Frames,
        /// How much they should have grown.
        #[range(0.0..)]
        #[on(mesh)]
        scale: Scalars = 1.0,
        /// About how many edges a distortion is spread over. The time grows in proportion.
        #[range(0.1..=100.0)]
        reach: f64 = 2.25,
        /// How much of the way each vertex goes, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// The mesh at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
    }
    pub(super) struct Fitted {
        /// The fitted mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Poisson {
    fn run(self, _: &Context) -> Result<Fitted> {
        let Self { mesh, rotations, scale, reach, amount, rest } = self;
        let rest = rest_pose(&mesh, rest)?;
        let fitted = fit_edges(&mesh, rest.positions(), |vertex| (rotations.at(vertex), scale.at(vertex)), reach);
        Ok(Fitted { mesh: moved(&mesh, &amount, |vertex, _| fitted[vertex]) })
    }
}
