//! The types and numerics of the pressure solve.
//!
//! It works on a [`hull`]: even samples of a body's outside, and smooth fields that carry its layers. Whatever is
//! discrete there is decided on the rest pose. A frame is a fixed number of continuous steps.

pub(crate) mod active_set;
pub(crate) mod bulge;
pub(crate) mod csr;
pub(crate) mod dent;
pub(crate) mod easing;
pub(crate) mod flesh;
pub(crate) mod hull;
pub(crate) mod lattice;
pub(crate) mod material;
pub(crate) mod numbering;
pub(crate) mod posed_samples;
pub(crate) mod posed_triangles;
pub(crate) mod ramp;
pub(crate) mod self_contact;
#[cfg(test)]
mod tests;
pub(crate) mod winding_number;
