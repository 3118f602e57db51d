//! What the measuring nodes share.

pub(super) mod largest;
