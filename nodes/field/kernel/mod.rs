//! What the field nodes compute with.

pub(super) mod blend;
pub(super) mod formula;
pub(super) mod masks;
pub(super) mod uvs;
