//! The types and numerics of implicit skinning.

pub(super) mod distance_grid;
pub(super) mod hermite;
pub(super) mod projection;
pub(super) mod relaxation;
