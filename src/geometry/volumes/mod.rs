//! The volume that a surface encloses or sweeps.

pub(crate) mod enclosed;
pub(crate) mod swept;
