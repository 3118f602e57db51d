//! The weights and masses of the cotangent Laplacian.

use super::Mesh;
use super::normals::area_normal;

impl Mesh {
    /// A third of the area of the triangles around each vertex.
    pub(crate) fn vertex_areas(&self) -> Vec<f64> {
        let mut areas = vec![0.0; self.vertex_count()];
        for &corners in self.triangles() {
            let third = area_normal(self.positions(), corners).length() / 6.0;
            corners.iter().for_each(|&corner| areas[corner as usize] += third);
        }
        areas
    }
}
