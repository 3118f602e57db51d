//! The two outputs that most measures have.

use crate::geometry::Mesh;
use crate::node::Scalars;

/// A field of values that are never negative, and the largest of them.
pub(crate) fn with_largest(mesh: &Mesh, mut values: Vec<f64>) -> (Scalars, f64) {
    mesh.topology().copy_across_seams(&mut values);
    let largest = values.iter().copied().fold(0.0, f64::max);
    (Scalars::on(mesh, values), largest)
}
