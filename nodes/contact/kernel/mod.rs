//! What the contact algorithms share: finding overlaps, and sharing a depth between two bodies.

pub(crate) mod affinity;
pub(crate) mod contact;
pub(crate) mod enclosure;
pub(crate) mod fields;
pub(crate) mod fold;
pub(crate) mod limit;
pub(crate) mod nesting;
pub(crate) mod overlaps;
pub(crate) mod profile_curve;
pub(crate) mod stiffness;
