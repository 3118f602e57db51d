//! Contact by non-negative pressures that move smooth fields in rest space, so that all layers of a body move together.

mod depth;
mod follow;
mod hull;
pub(super) mod kernel;
mod press;
mod settle;
mod swell;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<hull::FindHull>();
    registry.add::<depth::Depth>();
    registry.add::<press::Press>();
    registry.add::<swell::Swell>();
    registry.add::<settle::Settle>();
    registry.add::<follow::Follow>();
}
