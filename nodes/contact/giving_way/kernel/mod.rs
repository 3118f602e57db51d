//! The numerics of giving way: each of the [`penetrations`] becomes one of the [`constraints`] on a divergence-free
//! [`flow`].

pub(crate) mod constraints;
pub(crate) mod crevice_gap;
pub(crate) mod flow;
pub(crate) mod load;
pub(crate) mod overlap_volume;
pub(crate) mod penetrations;
pub(crate) mod shape_diameter;
