//! The numerics of giving way: each of the [`penetrations`] becomes one of the [`constraints`] on a divergence-free
//! [`flow`].

pub(crate) mod constraints;
pub(crate) mod crevice_gap;
pub(crate) mod feature_sizes;
pub(crate) mod flow;
pub(crate) mod load;
pub(crate) mod overlap_volume;
pub(crate) mod parameters;
pub(crate) mod penetrations;
