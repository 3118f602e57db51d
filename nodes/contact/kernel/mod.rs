//! The types and numerics of contact, in three sets.
//!
//! - The paper's stages each add to the result of the one before: [`overlaps`], [`headings`], [`maps`], [`surfaces`],
//!   [`zones`] and [`regions`]. The guard then works on a [`correction`].
//! - What is too deep for a dent gives way by a [`flow`], which the vertices that are [`sunk`] ask for.
//! - Self-contact works on a [`hull`]: even samples of a character's outside, and smooth fields that carry its layers.
//!   Whatever is discrete there is decided on the rest pose. A frame is a fixed number of continuous steps.

mod between;
mod bulge;
mod burial;
mod cloud;
mod cone;
pub(super) mod contact;
pub(super) mod correction;
mod cover;
mod dent;
mod depths;
pub(super) mod diffusion;
mod easing;
pub(super) mod enclosure;
mod facets;
pub(super) mod facing_sheet;
pub(super) mod fields;
mod flesh;
mod flow;
pub(super) mod fold;
mod footing;
mod girth;
mod groups;
pub(super) mod headings;
mod heat_distance;
mod hull;
pub(super) mod kinship;
mod landmarks;
mod lattice;
mod layers;
mod leeway;
mod leftovers;
pub(super) mod lens;
mod limit;
pub(super) mod load;
pub(super) mod maps;
mod matching;
mod material;
mod nesting;
mod numbering;
mod octets;
pub(super) mod overlaps;
mod pair;
mod passage;
pub(super) mod patch;
pub(super) mod penetration;
pub(super) mod pleas;
pub(super) mod profile_curve;
mod ramp;
pub(super) mod regions;
mod rows;
mod scatter;
mod seat;
pub(super) mod separation;
mod shell;
mod splines;
mod steering;
pub(super) mod stiffness;
pub(super) mod strength;
pub(super) mod sunk;
pub(super) mod surfaces;
#[cfg(test)]
mod tests;
pub(super) mod threshold;
pub(super) mod zones;

pub(crate) use between::{Between, Course};
pub(crate) use depths::Depths;
pub(crate) use flow::Flow;
pub(crate) use girth::PosedGirth;
pub(crate) use hull::{Hull, LEAST_TOTAL};
pub(crate) use leftovers::Leftovers;
pub(crate) use material::Flesh;
pub(crate) use nesting::{Nesting, Rider};
