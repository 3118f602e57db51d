//! The numerics of contact on real meshes. Most work on a hull: even samples of a character's outside, and smooth
//! fields that carry its layers.
//!
//! Whatever is discrete here is decided on the rest pose. A frame is a fixed number of continuous steps.

mod between;
mod bulge;
mod burial;
mod cloud;
mod cover;
mod dent;
mod depths;
mod easing;
mod flesh;
mod flow;
mod girth;
mod hull;
mod landmarks;
mod lattice;
mod layers;
mod leeway;
mod leftovers;
mod limit;
mod matching;
mod nesting;
mod pair;
mod passage;
mod ramp;
mod rows;
mod scatter;
mod steering;
#[cfg(test)]
mod tests;

pub(crate) use between::{Between, Course};
pub(crate) use depths::Depths;
pub(crate) use flesh::Flesh;
pub(crate) use flow::{Flow, Plea};
pub(crate) use girth::{PosedGirth, Sizes};
pub(crate) use hull::Hull;
pub(crate) use leftovers::Leftovers;
pub(crate) use limit::limited;
pub(crate) use nesting::{Nesting, Rider};
