//! The types and numerics of posing.

pub(super) mod basis;
pub(super) mod clusters;
pub(super) mod contact;
pub(super) mod fairness;
pub(super) mod full_space;
pub(super) mod geodesics;
pub(super) mod handles;
pub(super) mod hierarchy;
pub(super) mod lattice;
pub(super) mod local_global;
pub(super) mod obstacle;
pub(super) mod parameters;
pub(super) mod schur;
pub(super) mod self_contact;
pub(super) mod sheets;
pub(super) mod space;
pub(super) mod sparse;
pub(super) mod subspace;
pub(super) mod tets;
