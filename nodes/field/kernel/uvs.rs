//! Texture coordinates by vertex.

use std::sync::Arc;

use crate::geometry::{DVec3, Mesh};

/// For each vertex, the UV of the first corner that has one there, or zero.
pub(crate) struct VertexUvs(Option<Vec<DVec3>>);

impl VertexUvs {
    pub fn of(mesh: &Mesh) -> Arc<Self> {
        mesh.topology().derived(|| {
            let polygons = mesh.topology().polygons();
            let mut uvs = vec![DVec3::ZERO; mesh.vertex_count()];
            for (&vertex, index) in polygons.faces.items().iter().zip(&polygons.uvs.indices).rev() {
                index.iter().for_each(|&index| uvs[vertex as usize] = polygons.uvs.values[index as usize]);
            }
            Self(polygons.uvs.indices.iter().any(Option::is_some).then_some(uvs))
        })
    }

    /// None if the mesh has no UVs.
    pub fn values(&self) -> Option<&[DVec3]> {
        self.0.as_deref()
    }
}
