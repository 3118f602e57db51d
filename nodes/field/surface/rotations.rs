use crate::geometry::Mesh;
use crate::geometry::solvers::rigidity::fit_rotations;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::frames::Frames;
use crate::nodes::kernel::same_mesh::rest_pose;

node! {
    /// Finds how the skin around each vertex has turned since its rest pose, by the best fit to its edges.
    #[kind = "field.rotations"]
    pub(super) struct Rotations {
        /// The posed mesh.
        mesh: Mesh,
        /// The mesh at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
        /// How many further rings of edges take part in each fit. More ride over creases.
        #[range(0..=1000)]
        smoothing: u32 = 3,
    }
    pub(super) struct Fitted {
        /// Where the world's axes have turned to. `field.out_of_frames` takes a vector from the rest pose to this one.
        frames: Frames,
        /// How much each piece has grown as a whole: the median over its vertices.
        #[shown(Unsigned)]
        scale: Scalars,
    }
}

impl Node for Rotations {
    fn run(self, _: &Context) -> Result<Fitted> {
        let Self { mesh, rest, smoothing } = self;
        let (rotations, scales) = fit_rotations(&mesh, rest_pose(&mesh, rest)?.positions(), smoothing);
        let pieces = mesh.topology().piece_of().iter();
        let mut scale: Vec<f64> = pieces.map(|&piece| scales.get(piece as usize).copied().unwrap_or(1.0)).collect();
        mesh.topology().copy_across_seams(&mut scale);
        Ok(Fitted { frames: Frames::on(&mesh, rotations), scale: Scalars::on(&mesh, scale) })
    }
}
