//! Nodes that read, pose and skin characters.

mod bisector;
mod bodies;
mod build_skeleton;
mod character;
mod clip;
mod crease_cut;
mod dual_quaternion;
mod harmonic_weights;
mod joint_field;
mod kernel;
mod linear_blend;
mod play;
mod pose;
mod review;
mod rig_file;
mod rigging;
mod select;
mod shared_blend;
mod shared_region;
mod stiffness;
mod working_regions;

pub(crate) use kernel::clips::Clips;
pub(crate) use kernel::motions::Motions;
pub use kernel::skeleton::{Joint, Skeleton};
pub use kernel::weights::Weights;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<build_skeleton::BuildSkeleton>();
    registry.add::<character::Character>();
    registry.add::<clip::SampleClip>();
    registry.add::<dual_quaternion::DualQuaternion>();
    registry.add::<harmonic_weights::HarmonicWeights>();
    registry.add::<joint_field::JointField>();
    registry.add::<linear_blend::LinearBlend>();
    registry.add::<pose::Pose>();
    registry.add::<working_regions::FindWorkingRegions>();
    registry.add::<shared_region::FindSharedRegions>();
    registry.add::<bisector::Bisector>();
    registry.add::<crease_cut::CreaseCut>();
    registry.add::<shared_blend::SharedBlend>();
    registry.add::<review::Review>();
    registry.add::<rig_file::RigFile>();
    registry.add::<select::Select>();
    registry.add::<stiffness::Stiffness>();
    registry.add::<bodies::Bodies>();
    registry.add::<play::Play>();
    rigging::register(registry);
}
