//! Between plain lists of values and fields on a mesh with seams.

use crate::geometry::{DVec3, Mesh};
use crate::node::Vectors;

/// The value from which a vertex is in a mask, as the ports say.
pub(crate) const IN_MASK: f64 = 0.5;

/// A field over a mesh that has `values` at some vertices, and the default elsewhere.
pub(crate) fn sparse_field<T: Copy + Default>(mesh: &Mesh, values: impl IntoIterator<Item = (u32, T)>) -> Vec<T> {
    let mut field = vec![T::default(); mesh.vertex_count()];
    values.into_iter().for_each(|(vertex, value)| field[vertex as usize] = value);
    mesh.topology().copy_across_seams(&mut field);
    field
}

/// A field of moves in which the copies along a seam take their original's.
pub(crate) fn across_seams(mesh: &Mesh, mut moves: Vec<DVec3>) -> Vectors {
    mesh.topology().copy_across_seams(&mut moves);
    Vectors::on(mesh, moves)
}
