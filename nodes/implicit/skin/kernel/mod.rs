//! The types and numerics of implicit skinning.

pub(super) mod composition;
pub(super) mod distance_grid;
pub(super) mod ellipsoid;
pub(super) mod hermite;
pub(super) mod operator;
pub(super) mod parts;
pub(super) mod projection;
pub(super) mod relaxation;
