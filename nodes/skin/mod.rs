//! Nodes that read, pose and skin characters.

mod build_skeleton;
mod character;
mod clip;
mod dual_quaternion;
mod harmonic_weights;
mod linear_blend;
mod parents;
mod pose;
mod skeleton;
mod weights;

pub use skeleton::Skeleton;
pub use weights::Weights;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<build_skeleton::BuildSkeleton>();
    registry.add::<character::Character>();
    registry.add::<clip::SampleClip>();
    registry.add::<dual_quaternion::DualQuaternion>();
    registry.add::<harmonic_weights::HarmonicWeights>();
    registry.add::<linear_blend::LinearBlend>();
    registry.add::<pose::Pose>();
}
