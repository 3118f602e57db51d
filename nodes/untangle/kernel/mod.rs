//! The types and numerics of untangling.

pub(super) mod analysis;
pub(super) mod common_direction;
pub(super) mod contour;
pub(super) mod duplicate_faces;
pub(super) mod history;
pub(super) mod impact_zone;
pub(super) mod lagrangian;
pub(super) mod rules;
pub(super) mod separation;
pub(super) mod stencil;
pub(super) mod tangle;
pub(super) mod tearing;
pub(super) mod warp;
