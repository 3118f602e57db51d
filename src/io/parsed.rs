//! What the readers of meshes give.

use crate::geometry::{DVec3, Polygons};

/// What a mesh file says, without the cost of building a topology.
pub(crate) struct ParsedMesh {
    pub positions: Vec<DVec3>,
    pub polygons: Polygons,
    pub warnings: Vec<String>,
}
