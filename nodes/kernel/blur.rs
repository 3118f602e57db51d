//! The blur that nodes with a `radius` port share.

use crate::geometry::Mesh;
use crate::node::{Error, Result};

/// The blur for a node's `radius` port.
pub(crate) fn blur_on(mesh: &Mesh, radius: Option<f64>, hold_border: bool) -> Result<crate::geometry::Blur<'_>> {
    let [low, high] = mesh.bounds();
    let blur = crate::geometry::Blur::new(mesh, radius.unwrap_or(0.02 * low.distance(high)), hold_border);
    blur.ok_or_else(|| Error::new("the mesh's triangles are too degenerate to blur on"))
}
