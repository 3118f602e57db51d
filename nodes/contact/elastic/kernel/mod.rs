//! The types and numerics of the paper's stages.
//!
//! Each stage adds to the result of the one before: [`push_directions`], [`maps`], [`surfaces`], [`zones`] and
//! [`regions`]. The guard then works on a [`correction`].

pub(crate) mod correction;
pub(crate) mod facing_sheet;
pub(crate) mod maps;
pub(crate) mod parameters;
pub(crate) mod patch;
pub(crate) mod penetration;
pub(crate) mod push_directions;
pub(crate) mod regions;
pub(crate) mod separation;
pub(crate) mod strength;
pub(crate) mod surfaces;
pub(crate) mod threshold;
pub(crate) mod zones;
