//! The volume that a surface encloses or sweeps, and restoring it after a motion.

pub(crate) mod enclosed;
pub(crate) mod restore;
pub(crate) mod shell;
pub(crate) mod swept;
