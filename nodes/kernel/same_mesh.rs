//! Ports that hold poses of one mesh.

use std::sync::Arc;

use crate::geometry::Mesh;
use crate::node::{Error, Result};

/// Fails, naming `port`, unless `other` has a position for each vertex of `mesh`.
pub(crate) fn check_pose(other: &Mesh, mesh: &Mesh, port: &str) -> Result<()> {
    match [other, mesh].map(Mesh::vertex_count) {
        [own, expected] if own == expected => Ok(()),
        [own, expected] => {
            Err(Error::at_port(port, format!("it has {own} vertices, but the mesh that it goes with has {expected}")))
        }
    }
}

/// `mesh` in the pose on the port `rest`, or else in its own rest pose.
pub(crate) fn rest_pose(mesh: &Mesh, rest: Option<Mesh>) -> Result<Mesh> {
    match rest {
        None => Ok(mesh.at_rest()),
        Some(rest) if Arc::ptr_eq(rest.topology(), mesh.topology()) => Ok(rest),
        Some(rest) => check_pose(&rest, mesh, "rest").map(|()| mesh.with_positions(rest.positions().to_vec())),
    }
}
