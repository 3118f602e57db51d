//! The types and numerics of the pressure solve.
//!
//! Each soft one of the [`bodies`] has a [`hull`]: even samples of its outside, and a [`lattice`] of smooth fields that
//! carries its layers. Whatever is discrete there is decided on the rest pose. A frame finds the [`contacts`], which are
//! [`self_contact`] or [`between`] bodies, and then takes a fixed number of continuous steps: [`pressing`], the [`bulge`]
//! and [`settling`].

mod active_set;
pub(crate) mod between;
pub(crate) mod bodies;
pub(crate) mod bulge;
mod bulge_profile;
mod compliance;
pub(crate) mod contacts;
mod csr;
mod dent;
mod easing;
pub(crate) mod edit;
pub(crate) mod hull;
mod lattice;
pub(crate) mod material;
mod numbering;
mod overlap;
pub(crate) mod parameters;
mod posed_samples;
mod posed_triangles;
pub(crate) mod pressing;
mod ramp;
pub(crate) mod scene_pose;
pub(crate) mod self_contact;
pub(crate) mod settling;
#[cfg(test)]
mod tests;
mod winding_number;
