use std::sync::Arc;

use super::kernel::primitive::{Elasticity, Primitive};
use super::kernel::skeleton_set::{SkeletonSet, profile};
use crate::node::{Context, Error, Node, Result, node};
use crate::nodes::skin::Skeleton;

node! {
    /// Puts a field around each bone of a skeleton, whether it is built in the graph or comes from glTF.
    #[kind = "implicit.bones"]
    pub(super) struct Bones {
        /// The skeleton, in any pose.
        skeleton: Arc<Skeleton>,
        /// The distance from a bone to its surface: one for all, or one for each joint.
        #[range(1e-20..=1e20)]
        thickness: Vec<f64> = [0.2],
        /// The field's fall over one thickness, at the surface.
        #[range(0.05..=20.0)]
        stiffness: f64 = 1.0,
        /// The radius of influence, in thicknesses.
        #[range(1.05..=20.0)]
        influence: f64 = 2.0,
        /// How the flesh resists being pressed.
        elasticity: Elasticity = Elasticity::Nonlinear,
    }
    pub(super) struct BonesMade {
        /// The skeletons, with a hinge at each joint.
        skeletons: Arc<SkeletonSet>,
    }
}

impl Node for Bones {
    fn run(self, _: &Context) -> Result<BonesMade> {
        let (pose, count) = (&self.skeleton, self.thickness.len());
        if count != 1 && count != pose.joint_count() {
            return Err(Error::at_port(
                "thickness",
                format!("there are {count} for {} joints; give one, or one for each", pose.joint_count()),
            ));
        }
        let mut set = SkeletonSet { primitives: Vec::new(), links: Vec::new(), hinges: Vec::new() };
        for joint in 0..pose.joint_count() {
            let profile = profile(self.thickness[joint % count], self.stiffness, self.influence, self.elasticity);
            let tails = pose.rest_tails(joint).map(|tail| pose.posed_from_rest()[joint].transform_point3(tail));
            set.primitives.extend(tails.map(|tail| Primitive::new(&[pose.head(joint), tail], profile)));
            let has_bone = set.primitives.len() > set.links.len();
            set.links.resize(set.primitives.len(), joint);
            set.hinges
                .extend(pose.parent(joint).filter(|_| has_bone).map(|parent| ([parent, joint], pose.head(joint))));
        }
        Ok(BonesMade { skeletons: Arc::new(set) })
    }
}
