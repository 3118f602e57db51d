//! Posing by handles, with contact, after Li and Barbič, "Multi-Resolution Modeling of Shapes in Contact" (2019).
//! Section and equation numbers in this folder are that paper's.

mod basis_function;
mod build_basis;
mod embed;
mod kernel;
mod solve;
#[cfg(test)]
mod tests;
mod tet_file;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<embed::Embed>();
    registry.add::<tet_file::ReadTets>();
    registry.add::<build_basis::BuildBasis>();
    registry.add::<basis_function::BasisFunction>();
    registry.add::<solve::Solve>();
}
