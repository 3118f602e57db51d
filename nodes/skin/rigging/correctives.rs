use std::sync::Arc;

use crate::geometry::Mesh;
use crate::io::fits;
use crate::node::{Context, Error, MemoKey, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;
use crate::nodes::skin::kernel::pose_space::PoseSpace;
use crate::nodes::skin::kernel::skeleton::unknown_joint;
use crate::nodes::skin::{Skeleton, Weights};

node! {
    /// Adds shapes that were sculpted in poses, as the joints come near those poses. Put it before `skin.linear_blend`.
    ///
    /// Export the skinned mesh in a pose, and sculpt on that. In that pose the result is then the sculpt, and at rest it is
    /// unchanged. Radial basis functions blend between (Lewis et al. 2000).
    #[kind = "skin.correctives"]
    pub(super) struct Correctives {
        /// The mesh in the skeleton's rest pose, morphed or not.
        mesh: Mesh,
        /// Which joints move each vertex.
        weights: Arc<Weights>,
        /// The present pose.
        skeleton: Arc<Skeleton>,
        /// The sculpts, each made on the linear blend skinning of its pose.
        sculpts: Vec<Mesh>,
        /// The pose of each, as from `skin.pose`, or from `skin.clip` with `hold`.
        poses: Vec<Arc<Skeleton>>,
        /// The joints that drive them, as in `["lowerleg*"]`. Unless set, each has those that it lies on and that its pose turns.
        joints: Vec<String>,
        /// How far each pose reaches, against the distance between poses. Less makes each sculpt come in late and fast.
        #[range(0.05..=4.0)]
        spread: f64 = 0.6,
        /// How much of the way each vertex goes, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
    }
    pub(super) struct Corrected {
        /// The corrected mesh, still in the rest pose.
        #[bypass(mesh)]
        mesh: Mesh,
        /// The weight of each sculpt.
        activations: Vec<f64>,
    }
}

impl Node for Correctives {
    fn run(self, context: &Context) -> Result<Corrected> {
        let Self { mesh, weights, skeleton, sculpts, poses, joints, spread, amount } = self;
        if poses.len() != sculpts.len() {
            return Err(Error::at_port(
                "poses",
                format!("the list has {}, but `sculpts` has {}", poses.len(), sculpts.len()),
            ));
        }
        let skeleton = weights.fit(&mesh, &skeleton)?;
        sculpts.iter().try_for_each(|sculpt| check_pose(sculpt, &mesh, "sculpts"))?;
        let poses = poses.iter().map(|pose| weights.fit(&mesh, pose)).collect::<Result<Vec<_>>>()?;
        let drivers = named_joints(weights.skeleton(), &joints)?;

        let matrices = poses.iter().flat_map(|pose| pose.posed_from_rest()).flat_map(|matrix| matrix.to_cols_array());
        let numbers: Vec<u64> = matrices.chain([spread]).map(f64::to_bits).collect();
        let key = sculpts.iter().fold(MemoKey::new().with((Arc::as_ptr(&weights), numbers, &drivers)), MemoKey::pose);
        let poses: Vec<&Skeleton> = poses.iter().map(|pose| &**pose).collect();
        // The weights are kept too, so that no others can take their address.
        let space = context
            .memo(key, || Ok((PoseSpace::new(&weights, &poses, &sculpts, &drivers, spread)?, weights.clone())))?;

        let (activations, mut positions) = (space.0.activations(&skeleton), mesh.positions().to_vec());
        for (moves, &activation) in space.0.moves.iter().zip(&activations).filter(|(_, activation)| **activation > 0.0)
        {
            moves.iter().for_each(|&(vertex, step)| positions[vertex] += activation * amount.at(vertex) * step);
        }
        Ok(Corrected { mesh: mesh.deformed(positions), activations })
    }
}

fn named_joints(skeleton: &Skeleton, patterns: &[String]) -> Result<Vec<usize>> {
    let names = || (0..skeleton.joint_count()).map(|joint| skeleton.name(joint));
    if let Some(unknown) = patterns.iter().find(|pattern| !names().any(|name| fits(pattern, name))) {
        return Err(Error::at_port("joints", unknown_joint(unknown, names())));
    }
    Ok((0..skeleton.joint_count())
        .filter(|&joint| patterns.iter().any(|pattern| fits(pattern, skeleton.name(joint))))
        .collect())
}
