//! The check that two ports hold poses of one mesh.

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
