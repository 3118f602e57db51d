//! The types and numerics of untangling.

pub(super) mod analysis;
pub(super) mod contour;
pub(super) mod escape;
pub(super) mod harm;
pub(super) mod history;
pub(super) mod impact_zone;
pub(super) mod lagrangian;
pub(super) mod parting;
pub(super) mod rules;
pub(super) mod stencil;
pub(super) mod tangle;
pub(super) mod twins;
pub(super) mod warp;
