//! Fields that are stored on the nodes of a regular grid.

pub(crate) mod bspline;
pub(crate) mod jitter;
