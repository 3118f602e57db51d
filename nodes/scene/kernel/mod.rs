//! What the scene nodes share.

pub(super) mod timing;
