//! The nearest point on some of a mesh's bodies.

use glam::DVec3;

use crate::geometry::Mesh;
use crate::geometry::spatial::triangle_tree::TriangleTrees;

pub struct Proximity<'a> {
    mesh: &'a Mesh,
    trees: TriangleTrees,
}

impl<'a> Proximity<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, trees: TriangleTrees::new(mesh) }
    }

    /// The distance to the nearest of the bodies that count, if it is within reach, and the corners of the triangle there.
    pub fn nearest(&self, point: DVec3, reach: f64, counts: impl Fn(usize) -> bool) -> Option<(f64, [u32; 3])> {
        let mut found: Option<(f64, [u32; 3])> = None;
        for piece in (0..self.mesh.topology().piece_count()).filter(|&piece| counts(self.trees.body_of(piece))) {
            let reach = found.map_or(reach, |(distance, _)| distance);
            if let Some(at) = self.trees.nearest_where(self.mesh.positions(), piece, point, reach * reach, |_| true) {
                let place = at.blend(self.mesh.triangles(), |vertex| self.mesh.positions()[vertex]);
                found = Some((place.distance(point), self.mesh.triangles()[at.triangle as usize]));
            }
        }
        found
    }
}
