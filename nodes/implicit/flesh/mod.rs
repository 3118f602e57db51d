//! Implicit flesh, after Cani-Gascuel and Desbrun, "Animation of Deformable Models Using Implicit Surfaces" (1997).
//! Section and equation numbers in this folder are that paper's.

mod body;
mod bones;
mod contact;
mod kernel;
mod lump;
mod simulate;
mod skeletons;
#[cfg(test)]
mod tests;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<skeletons::Skeletons>();
    registry.add::<bones::Bones>();
    registry.add::<lump::Lump>();
    registry.add::<body::MakeFlesh>();
    registry.add::<contact::Contact>();
    registry.add::<simulate::Simulate>();
}
