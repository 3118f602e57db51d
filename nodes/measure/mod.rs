//! Nodes that measure a deformation, and assert that it is sound.

mod assert;
mod change;
mod crossings;
mod folds;
mod kernel;
mod penetration;
mod stretch;
#[cfg(test)]
mod tests;
mod volume_change;

pub(crate) use assert::Verdict;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<assert::Assert>();
    registry.add::<change::Change>();
    registry.add::<crossings::Crossings>();
    registry.add::<folds::Folds>();
    registry.add::<penetration::Penetration>();
    registry.add::<stretch::Stretch>();
    registry.add::<volume_change::VolumeChange>();
}
