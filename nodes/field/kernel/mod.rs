//! What the field nodes compute with.

pub(super) mod formula;
