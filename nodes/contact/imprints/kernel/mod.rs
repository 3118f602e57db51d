//! The numerics of imprints.

pub(crate) mod subframes;
