//! Implicit flesh, after Cani-Gascuel and Desbrun, "Animation of Deformable Models Using Implicit Surfaces" (1997).
//! Section and equation numbers in this folder are that paper's.

mod base;
mod blending;
mod body;
mod coat;
mod contact;
mod layer;
mod obstacle;
mod particles;
mod primitive;
mod response;
mod rigid;
mod sampling;
mod simulate;
#[cfg(test)]
mod tests;
mod volume;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<coat::Skeletons>();
    registry.add::<coat::Bones>();
    registry.add::<coat::Lump>();
    registry.add::<body::Flesh>();
    registry.add::<contact::Contact>();
    registry.add::<simulate::Simulate>();
}
