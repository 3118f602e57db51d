//! The last step of each deformer.

use crate::geometry::{DVec3, Mesh, tabulated};
use crate::node::Scalars;

/// Moves each vertex by `amount` times what `step` makes of its number and position.
pub(crate) fn moved(mesh: &Mesh, amount: &Scalars, step: impl Fn(usize, DVec3) -> DVec3 + Sync) -> Mesh {
    mesh.deformed(tabulated(mesh.vertex_count(), |vertex| match (mesh.positions()[vertex], amount.at(vertex)) {
        (position, 0.0) => position,
        (position, amount) => position + amount * step(vertex, position),
    }))
}
