//! The types and numerics of implicit flesh.

pub(super) mod base;
pub(super) mod blending;
pub(super) mod flesh;
pub(super) mod layer;
pub(super) mod obstacle;
pub(super) mod particles;
pub(super) mod primitive;
pub(super) mod response;
pub(super) mod rigid;
pub(super) mod sampling;
pub(super) mod skeleton_set;
pub(super) mod volume;
