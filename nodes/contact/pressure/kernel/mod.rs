//! The types and numerics of the pressure solve.
//!
//! It works on a [`hull`]: even samples of the bodies' outsides, and smooth fields that carry their layers. Whatever is
//! discrete there is decided on the rest pose. A frame is a fixed number of continuous steps.

pub(crate) mod active_set;
pub(crate) mod bulge;
pub(crate) mod csr;
pub(crate) mod dent;
pub(crate) mod depths;
pub(crate) mod easing;
pub(crate) mod exposed_distance;
pub(crate) mod flesh;
pub(crate) mod grid_point;
pub(crate) mod groups;
pub(crate) mod hull;
pub(crate) mod landmarks;
pub(crate) mod lattice;
pub(crate) mod layers;
pub(crate) mod matching;
pub(crate) mod material;
pub(crate) mod mean_direction;
pub(crate) mod numbering;
pub(crate) mod pair;
pub(crate) mod pass_through;
pub(crate) mod posed_samples;
pub(crate) mod posed_triangles;
pub(crate) mod prolongation;
pub(crate) mod ramp;
pub(crate) mod residuals;
pub(crate) mod sampling;
pub(crate) mod shell;
pub(crate) mod splines;
#[cfg(test)]
mod tests;
pub(crate) mod winding_number;
