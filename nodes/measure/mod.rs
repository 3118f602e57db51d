//! Nodes that measure a deformation, and assert that it is sound.

mod assert;
mod change;
mod crossings;
mod folds;
mod penetration;
mod stretch;
#[cfg(test)]
mod tests;
mod volume_change;

pub(crate) use assert::Verdict;

use crate::geometry::Mesh;
use crate::node::{Error, Registry, Result, Scalars};

pub(super) fn register(registry: &mut Registry) {
    registry.add::<assert::Assert>();
    registry.add::<change::Change>();
    registry.add::<crossings::Crossings>();
    registry.add::<folds::Folds>();
    registry.add::<penetration::Penetration>();
    registry.add::<stretch::Stretch>();
    registry.add::<volume_change::VolumeChange>();
}

/// A field of values that are never negative, and the largest of them.
fn with_largest(mesh: &Mesh, mut values: Vec<f64>) -> (Scalars, f64) {
    mesh.topology().copy_across_seams(&mut values);
    let largest = values.iter().copied().fold(0.0, f64::max);
    (Scalars::on(mesh, values), largest)
}

/// Fails, naming `port`, unless `other` has a position for each vertex of `mesh`.
pub(super) fn check_pose(other: &Mesh, mesh: &Mesh, port: &str) -> Result<()> {
    match [other, mesh].map(Mesh::vertex_count) {
        [own, expected] if own == expected => Ok(()),
        [own, expected] => Err(Error::at_port(port, format!("it has {own} vertices, but the mesh has {expected}"))),
    }
}
