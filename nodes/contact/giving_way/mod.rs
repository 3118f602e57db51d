//! Giving way: where an overlap is too deep for a dent, the bodies first bend apart in a volume-preserving flow.

mod give_way;
pub(super) mod kernel;
mod strain;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<strain::Strain>();
    registry.add::<give_way::GiveWay>();
}
