//! The coordinates in which a shape is solved. Each is a displacement, so all are zero at rest.

use faer::{MatMut, MatRef};
use glam::DVec3;

use super::sparse::Row;

/// Solves a factorised system for each column, in place.
pub(crate) type Inverse = Box<dyn Fn(MatMut<f64>) + Send + Sync>;

/// What is added to L: `slack` on the diagonal, and `handle_stiffness` times the square of each row.
pub(crate) struct Penalties<'a> {
    pub rows: &'a [Row],
    pub handle_stiffness: f64,
    pub slack: f64,
}

pub(crate) trait Space: Sync {
    /// For each coordinate, its point, and whether it is that point's whole displacement or only adds to it.
    fn anchors(&self) -> Vec<(u32, bool)>;

    /// A sum of points as a sum of coordinates.
    fn row(&self, weights: Row) -> Row;

    fn factorize(&self, penalties: &Penalties) -> Option<Inverse>;

    /// The displacements of the points.
    fn expand(&self, coordinates: &[DVec3]) -> Vec<DVec3>;

    /// The local step: fits the rotations, and gives the right-hand side that they make.
    fn local_step(&mut self, coordinates: &[DVec3]) -> Vec<DVec3>;

    /// Gains freedom at these points, and may lose it where none has been wanted for long. If it changes, it gives
    /// the earlier number of each coordinate.
    fn adapt(&mut self, _points: &[usize], _may_shrink: bool) -> Option<Vec<Option<usize>>> {
        None
    }

    /// The blocks of the basis that are in use.
    fn blocks(&self) -> &[u32] {
        &[]
    }
}

/// With a row for each vector.
pub(crate) fn as_matrix(vectors: &[DVec3]) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(bytemuck::cast_slice(vectors), vectors.len(), 3)
}

pub(crate) fn vectors_of(matrix: MatRef<'_, f64>) -> impl Iterator<Item = DVec3> {
    (0..matrix.nrows()).map(move |row| DVec3::new(matrix[(row, 0)], matrix[(row, 1)], matrix[(row, 2)]))
}
