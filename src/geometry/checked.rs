//! Meshes from data that may be bad.

use glam::DVec3;

use super::{Mesh, Polygons};

/// The most vertices that a mesh may have, whether it is read or made by a node.
pub const MAX_VERTICES: usize = 20_000_000;

/// The largest coordinate. Products of several of them must stay finite.
pub const MAX_COORDINATE: f64 = 1e30;

/// Cutting a concave face into triangles takes quadratic time.
pub const MAX_FACE_CORNERS: usize = 10_000;

/// Why some data makes no mesh.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct MeshError(String);

fn check_positions(positions: &[DVec3]) -> Result<(), MeshError> {
    if positions.len() > MAX_VERTICES {
        return Err(MeshError(format!("there are {} vertices; the limit is {MAX_VERTICES}", positions.len())));
    }
    match positions.iter().position(|p| !p.abs().cmple(DVec3::splat(MAX_COORDINATE)).all()) {
        Some(vertex) => Err(MeshError(format!(
            "vertex {vertex} is at {:?}, but coordinates must be numbers within ±{MAX_COORDINATE:e}",
            positions[vertex].to_array()
        ))),
        None => Ok(()),
    }
}

impl Mesh {
    /// As [`Self::new`], but bad data is an error: an index out of range, a face of under three corners, or a
    /// coordinate that is not finite.
    pub fn try_new(positions: Vec<DVec3>, polygons: Polygons) -> Result<Self, MeshError> {
        check_positions(&positions)?;
        let count = positions.len();
        for (face, corners) in polygons.faces.iter().enumerate() {
            if !(3..=MAX_FACE_CORNERS).contains(&corners.len()) {
                let corners = corners.len();
                return Err(MeshError(format!("face {face} has {corners} corners, but needs 3 to {MAX_FACE_CORNERS}")));
            }
            if let Some(vertex) = corners.iter().find(|&&vertex| vertex as usize >= count) {
                return Err(MeshError(format!(
                    "face {face} names vertex {vertex}, but there are {count}, counted from 0"
                )));
            }
        }
        if !polygons.fit(count) {
            return Err(MeshError("the UVs, normals, colours or statements don't fit the faces and vertices".into()));
        }
        Ok(Self::new(positions, polygons))
    }

    /// As [`Self::with_positions`], but a wrong count or a coordinate that is not finite is an error. If the pose
    /// mirrors a closed mesh, the faces are reversed so that they still face outward.
    pub fn try_with_positions(&self, positions: Vec<DVec3>) -> Result<Self, MeshError> {
        let (given, count) = (positions.len(), self.vertex_count());
        if given != count {
            return Err(MeshError(format!("there are {given} positions, but the mesh has {count} vertices")));
        }
        check_positions(&positions)?;
        Ok(self.posed_outward(positions))
    }
}
