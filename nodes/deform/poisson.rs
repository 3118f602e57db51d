use super::kernel::moved::moved;
use crate::geometry::Mesh;
use crate::geometry::solvers::rigidity::fit_edges;
use crate::node::{Context, MemoKey, Node, Result, Scalars, node};
use crate::nodes::kernel::frames::Frames;
use crate::nodes::kernel::same_mesh::rest_pose;

/// In edges. With less, a badly weighted joint keeps its tear; more takes longer, and thins a bent limb.
const USUAL_REACH: f64 = 2.25;
/// As a share of the mesh's diagonal. With more, the legs of a coarse animal bend like rubber.
const WIDEST_REACH: f64 = 0.035;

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
        /// About how many edges a distortion is spread over. The time grows in proportion. With none it is 2.25, or less on
        /// a mesh so coarse that this would soften its joints.
        #[range(0.1..=100.0)]
        reach: Option<f64>,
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
    fn run(self, context: &Context) -> Result<Fitted> {
        let Self { mesh, rotations, scale, reach, amount, rest } = self;
        let rest = rest_pose(&mesh, rest)?;
        let automatic = || {
            let (own, [low, high]) = (mesh.at_rest(), mesh.at_rest().surface_bounds());
            Ok(USUAL_REACH.min(WIDEST_REACH * low.distance(high) / own.vertex_spacing()).max(0.1))
        };
        let reach = reach
            .map_or_else(|| context.memo(MemoKey::new().topology(mesh.topology()), automatic).map(|own| *own), Ok)?;
        let fitted = fit_edges(&mesh, rest.positions(), |vertex| (rotations.at(vertex), scale.at(vertex)), reach);
        Ok(Fitted { mesh: moved(&mesh, &amount, |vertex, _| fitted(vertex)) })
    }
}
