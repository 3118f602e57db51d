//! Nodes that read, pose and skin characters.

mod character;
mod clip;
mod dual_quaternion;
mod linear_blend;
mod parents;
mod skeleton;
mod weights;

pub use skeleton::Skeleton;
pub use weights::Weights;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<character::Character>();
    registry.add::<clip::SampleClip>();
    registry.add::<dual_quaternion::DualQuaternion>();
    registry.add::<linear_blend::LinearBlend>();
}
