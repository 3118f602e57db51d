//! The volume that a surface encloses or sweeps.

pub(crate) mod enclosed;
pub(crate) mod shell;
pub(crate) mod swept;
