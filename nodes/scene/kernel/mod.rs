//! What the scene nodes share.

pub(super) mod shapes;
pub(super) mod timing;
