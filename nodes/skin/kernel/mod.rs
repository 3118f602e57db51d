//! Skeletons, weights and the numerics of the skin nodes.

pub(super) mod min_cut;
pub(super) mod parents;
pub(super) mod skeleton;
pub(super) mod weights;
