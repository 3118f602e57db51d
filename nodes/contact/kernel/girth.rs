//! How thick each body is at rest, and how near its other parts are, for small patches of its surface.

use std::sync::Arc;

use glam::DVec3;

use super::nesting::Nesting;
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::triangle_tree::TriangleTrees;

/// A piece with more leaves than this has several to a patch.
const MOST_PATCHES: usize = 1024;
/// The rays of a cone: one along its axis, and the others tilted by this many radians.
const RAYS: usize = 5;
const TILT: f64 = 0.4;

#[derive(Clone, Copy)]
struct Patch {
    /// Infinite under an open surface.
    thickness: f64,
    /// The distance to the part of the same piece that it faces, if any.
    gap: f64,
    /// A triangle and its perimeter, by which a pose's scale is known.
    gauge: ([u32; 3], f64),
}

pub(crate) struct Girth {
    patches: Vec<Patch>,
    /// For each vertex.
    pub patch_of: Vec<u32>,
}

fn perimeter(positions: &[DVec3], corners: [u32; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| positions[corner as usize]);
    a.distance(b) + b.distance(c) + c.distance(a)
}

impl Girth {
    pub fn of(mesh: &Mesh) -> Arc<Self> {
        let nesting = Nesting::of(mesh);
        let rest = || mesh.with_positions(mesh.topology().rest_positions().to_vec());
        mesh.topology().derived(|| Self::new(&rest(), &nesting))
    }

    fn new(rest: &Mesh, nesting: &Nesting) -> Self {
        let (trees, positions) = (TriangleTrees::new(rest), rest.positions());
        let none = Patch { thickness: f64::INFINITY, gap: f64::INFINITY, gauge: ([0; 3], 0.0) };
        let (mut patches, mut patch_of) = (vec![none], vec![0; rest.vertex_count()]);
        for piece in (0..rest.topology().piece_count()).filter(|&piece| !nesting.is_cavity[piece]) {
            let leaves: Vec<u32> = (0..trees.leaf_count(piece) as u32).collect();
            for leaves in leaves.chunks(leaves.len().div_ceil(MOST_PATCHES).next_power_of_two()) {
                let faces = leaves.iter().flat_map(|&leaf| trees.leaf_triangles(piece, leaf));
                let faces = faces.map(|&face| (face, rest.triangles()[face as usize]));
                faces
                    .clone()
                    .flat_map(|face| face.1)
                    .for_each(|vertex| patch_of[vertex as usize] = patches.len() as u32);
                let area = |face: &(u32, [u32; 3])| area_normal(positions, face.1).length_squared();
                let Some((face, corners)) = faces.max_by(|a, b| area(a).total_cmp(&area(b))) else { continue };
                let spot = corners.iter().map(|&corner| positions[corner as usize]).sum::<DVec3>() / 3.0;
                let normal = area_normal(positions, corners).normalize_or(DVec3::Y);
                let lengths = |axis: DVec3, leaves: bool| {
                    cone(axis).map(|ray| {
                        let mut nearest = f64::INFINITY;
                        trees.visit_hits(positions, piece, [spot, ray], f64::INFINITY, |hit| {
                            if hit.point.triangle != face && hit.leaves == leaves {
                                nearest = nearest.min(hit.distance);
                            }
                        });
                        nearest
                    })
                };
                let mut beneath = lengths(-normal, true);
                beneath.sort_by(f64::total_cmp);
                let gap = lengths(normal, false).into_iter().fold(f64::INFINITY, f64::min);
                patches.push(Patch {
                    thickness: beneath[RAYS / 2],
                    gap,
                    gauge: (corners, perimeter(positions, corners)),
                });
            }
        }
        Self { patches, patch_of }
    }

    /// The thickness and the gap of each patch, at the scale of a pose.
    pub fn in_pose(&self, positions: &[DVec3]) -> Vec<[f64; 2]> {
        let scaled = |&Patch { thickness, gap, gauge: (corners, at_rest) }| {
            let scale = perimeter(positions, corners) / at_rest;
            [thickness, gap].map(|length| if scale.is_normal() { length * scale } else { length })
        };
        self.patches.iter().map(scaled).collect()
    }
}

fn cone(axis: DVec3) -> [DVec3; RAYS] {
    let (side, up) = axis.any_orthonormal_pair();
    std::array::from_fn(|index| {
        let (sine, cosine) = (0.3 + index as f64 * std::f64::consts::TAU / (RAYS - 1) as f64).sin_cos();
        let tilt = if index == 0 { 1e-3 } else { TILT };
        (side * cosine + up * sine) * tilt.sin() + axis * tilt.cos()
    })
}
