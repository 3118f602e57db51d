//! Untangling, after Ye et al., "A Unified Cloth Untangling Framework Through Discrete Collision Detection" (2017).
//!
//! Section and equation numbers in this family are that paper's. The stages work on one mesh that holds the cloth and
//! then the body. Their nodes show the first pass; the solver repeats them until nothing crosses.

mod clearance;
mod detect;
mod find_stencils;
mod kernel;
mod lift;
mod pinch;
mod solve;
#[cfg(test)]
mod tests;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<pinch::Pinch>();
    registry.add::<detect::Detect>();
    registry.add::<find_stencils::FindStencils>();
    registry.add::<lift::Lift>();
    registry.add::<solve::Solve>();
    registry.add::<clearance::Clearance>();
}
