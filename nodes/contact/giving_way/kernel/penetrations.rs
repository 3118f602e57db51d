//! The vertices that lie inside another body, each with the nearest way out.

use glam::DVec3;

use super::feature_sizes::{PosedFeatureSizes, Sizes};
use crate::geometry::normals::clearance;
use crate::geometry::spatial::triangle_tree::SurfacePoint;
use crate::node::Scalars;
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::overlaps::Overlaps;
use crate::nodes::contact::kernel::stiffness::{blend_stiffness, softness};

/// Pairs hold the vertex's value first, and then that of the nearest point.
pub(crate) struct Penetration {
    pub vertex: u32,
    pub nearest: SurfacePoint,
    pub outward: DVec3,
    pub depth: f64,
    pub pieces: [usize; 2],
    pub sizes: [Sizes; 2],
    /// Of the depth, by stiffness.
    pub shares: [f64; 2],
}

pub(crate) struct PenetrationQuery<'a> {
    pub overlaps: &'a Overlaps,
    pub feature_sizes: &'a PosedFeatureSizes,
    pub stiffness: &'a Scalars,
}

impl PenetrationQuery<'_> {
    /// The vertices of a contact that are deeper than `least`, unless both bodies are rigid there.
    pub fn deeper_than(&self, contact: &Contact, least: f64) -> Vec<Penetration> {
        let (mesh, mut all) = (&self.overlaps.mesh, Vec::new());
        let (positions, triangles) = (mesh.positions(), mesh.triangles());
        for side in 0..2 {
            let pieces = [contact.pieces[side], contact.pieces[1 - side]];
            // The last point of the other body that was found. No vertex is deeper than it is far from that.
            let mut known: Option<(DVec3, u32)> = None;
            for &vertex in contact.sides[side].vertices.iter().filter(|&&vertex| self.overlaps.may_move(vertex)) {
                let point = positions[vertex as usize];
                if known.is_some_and(|known| known.0.distance_squared(point) <= least * least) {
                    continue;
                }
                let nearest = self.overlaps.trees.nearest(positions, pieces[1], point, known.map(|known| known.1));
                known = Some((nearest.blend(triangles, |corner| positions[corner]), nearest.triangle));
                let out = clearance(mesh.topology(), positions, point, nearest).filter(|out| -out.distance > least);
                let corners = triangles[nearest.triangle as usize].into_iter().zip(nearest.weights);
                let share = softness(self.stiffness.at(vertex as usize), blend_stiffness(self.stiffness, corners));
                all.extend(out.zip(share).map(|(out, share)| Penetration {
                    vertex,
                    nearest,
                    outward: out.outward,
                    depth: -out.distance,
                    pieces,
                    sizes: [
                        self.feature_sizes.at(vertex as usize),
                        nearest.blend(triangles, |corner| self.feature_sizes.at(corner)),
                    ],
                    shares: [share, 1.0 - share],
                }));
            }
        }
        all
    }
}
