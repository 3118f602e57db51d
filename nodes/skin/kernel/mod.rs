//! Skeletons, weights and the numerics of the skin nodes.

pub(super) mod clips;
pub(super) mod min_cut;
pub(super) mod motions;
pub(super) mod parents;
pub(super) mod places;
pub(super) mod pose_space;
mod retarget;
pub(super) mod rig;
pub(super) mod selection;
pub(super) mod shared_regions;
pub(super) mod skeleton;
pub(super) mod weights;
pub(super) mod working_regions;
