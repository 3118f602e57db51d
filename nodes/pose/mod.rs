//! Posing by handles, with contact, after Li and Barbič, "Multi-Resolution Modeling of Shapes in Contact" (2019).
//! Section and equation numbers in this folder are that paper's.

mod basis;
mod basis_function;
mod clusters;
mod contact;
mod embed;
mod fairness;
mod full_space;
mod geodesics;
mod handles;
mod hierarchy;
mod lattice;
mod obstacle;
mod rotation;
mod schur;
mod self_contact;
mod solve;
mod solver;
mod space;
mod sparse;
mod subspace;
#[cfg(test)]
mod tests;
mod tet_file;
mod tets;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<embed::Embed>();
    registry.add::<tet_file::ReadTets>();
    registry.add::<basis::BuildBasis>();
    registry.add::<basis_function::BasisFunction>();
    registry.add::<solve::Solve>();
}
