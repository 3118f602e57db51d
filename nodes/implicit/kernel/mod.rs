//! What skin and flesh share: the field type, and its meshing.

pub(super) mod field;
pub(super) mod meshing;
pub(super) mod solids;
