//! What the deformers share.

pub(super) mod axis;
pub(super) mod moved;
