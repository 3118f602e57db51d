//! Which vertices of the deformed bodies are inside each other, or about to be.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::surface::{Surfaces, blend_stiffness, softness};
use crate::geometry::normals::clearance;
use crate::geometry::smoothstep;
use crate::geometry::triangle_tree::{SurfacePoint, TriangleTrees};

/// The share of a contact's depth under which a penetration is not looked into.
const NEGLIGIBLE: f64 = 1e-3;

/// Turns a ray off the edge or vertex that it would otherwise be aimed at.
const ASKEW: DVec3 = DVec3::new(0.013_7, -0.007_1, 0.009_3);

/// A vertex, and the nearest point of another body.
#[derive(Clone, Copy, Debug)]
pub(super) struct Approach {
    pub vertex: u32,
    pub nearest: SurfacePoint,
    /// The way out of the other body.
    pub outward: DVec3,
    /// Negative if the vertex is clear.
    pub depth: f64,
    /// The depth of the deepest contact on either piece, which tolerances are relative to.
    pub scale: f64,
    /// The share that the vertex gives way by; none if neither side can.
    pub softness: Option<f64>,
}

pub(super) struct Detector<'a> {
    surfaces: &'a Surfaces,
    /// For each piece, the depth of its deepest contact.
    scales: Vec<f64>,
    /// The vertices that the contacts set out to free, each with the piece that holds it.
    claimed: FxHashSet<(u32, u32)>,
    /// Where each contact between two pieces is, and which way it pushes the first.
    pushes: FxHashMap<[usize; 2], Vec<(DVec3, DVec3)>>,
}

impl<'a> Detector<'a> {
    pub fn new(surfaces: &'a Surfaces) -> Self {
        let overlaps = surfaces.overlaps();
        let mut scales = vec![0.0f64; overlaps.mesh.topology().piece_count()];
        let mut claimed = FxHashSet::default();
        let mut pushes: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for side in surfaces.sides() {
            let contact = &overlaps.contacts[side.contact];
            scales[side.piece] = scales[side.piece].max(surfaces.maps.depth(side.contact));
            let other = contact.pieces[1 - side.index];
            pushes.entry([side.piece, other]).or_default().push((contact.middle(), side.push));
            let working = contact.sides[side.index].vertices.iter().filter(|&&vertex| overlaps.may_move(vertex));
            claimed.extend(working.map(|&vertex| (vertex, other as u32)));
        }
        Self { surfaces, scales, claimed, pushes }
    }

    pub fn scale(&self, piece: usize) -> f64 {
        self.scales[piece]
    }

    /// `trees` must fit `positions`.
    pub fn approaches(&self, trees: &TriangleTrees, positions: &[DVec3]) -> Vec<Approach> {
        let pairs = self.surfaces.overlaps().rival_pieces(trees);
        let pressed = pairs.par_iter().filter(|pair| pair.iter().any(|&piece| self.scales[piece] > 0.0));
        let sides = pressed.flat_map(|&[a, b]| {
            let (firsts, seconds): (Vec<u32>, Vec<u32>) = trees.close_leaves([a, b]).unzip();
            [([a, b], firsts), ([b, a], seconds)]
        });
        sides.flat_map_iter(|(pieces, leaves)| self.flood(trees, positions, pieces, leaves)).collect()
    }

    /// Starts from the leaves that are close to the other piece, and goes on through whatever is inside it.
    fn flood(
        &self,
        trees: &TriangleTrees,
        positions: &[DVec3],
        [own, other]: [usize; 2],
        mut leaves: Vec<u32>,
    ) -> Vec<Approach> {
        let overlaps = self.surfaces.overlaps();
        let topology = overlaps.mesh.topology();
        let scale = self.scales[own].max(self.scales[other]);
        leaves.sort_unstable();
        leaves.dedup();
        let mut seen = FxHashSet::default();
        let seeds = leaves.iter().flat_map(|&leaf| trees.leaf_vertices(own, leaf));
        let mut waiting: Vec<u32> = seeds.copied().filter(|&vertex| seen.insert(vertex)).collect();
        let (mut approaches, mut hint) = (Vec::with_capacity(waiting.len()), None);
        while let Some(vertex) = waiting.pop() {
            let point = positions[vertex as usize];
            let nearest = trees.nearest(positions, other, point, hint);
            hint = Some(nearest.triangle);
            let Some(clearance) = clearance(topology, positions, point, nearest) else { continue };
            let mut depth = -clearance.distance;
            if depth > 0.0 && !self.claimed.contains(&(vertex, other as u32)) {
                depth -= self.depth_before(vertex, other, hint);
            }
            if depth > NEGLIGIBLE * scale {
                depth *= self.plausibility([own, other], point, clearance.outward, depth / scale);
                // Where a thin part was squashed through itself, the nearest face looks the wrong way.
                let length = if trees.is_closed(other) { f64::INFINITY } else { 2.0 * (scale - clearance.distance) };
                if depth == 0.0 || trees.exits_along(positions, other, point, clearance.outward + ASKEW, length) < 1 {
                    continue;
                }
            }
            if depth > NEGLIGIBLE * scale {
                waiting.extend(topology.neighbours()[vertex as usize].iter().filter(|&&next| seen.insert(next)));
            }
            let corners = topology.triangles()[nearest.triangle as usize];
            let softness = softness(
                self.stiffness([(vertex, 1.0)]),
                self.stiffness(std::array::from_fn::<_, 3, _>(|k| (corners[k], nearest.weights[k]))),
            );
            approaches.push(Approach { vertex, nearest, outward: clearance.outward, depth, scale, softness });
        }
        approaches
    }

    /// 0 for a way out that leads on through the other body, or that is far longer than the contact is deep.
    fn plausibility(&self, pieces: [usize; 2], point: DVec3, outward: DVec3, relative_depth: f64) -> f64 {
        let pushes = self.pushes.get(&pieces).into_iter().flatten();
        let nearest = pushes.min_by(|a, b| a.0.distance_squared(point).total_cmp(&b.0.distance_squared(point)));
        let onward = nearest.map_or(1.0, |(_, push)| smoothstep(-0.6, -0.3, push.dot(outward)));
        onward * (1.0 - smoothstep(1.5, 3.0, relative_depth))
    }

    /// Overlaps that no contact took up are let be: they are masked out, or have no way out.
    fn depth_before(&self, vertex: u32, other: usize, hint: Option<u32>) -> f64 {
        let overlaps = self.surfaces.overlaps();
        let (positions, point) = (overlaps.mesh.positions(), overlaps.mesh.positions()[vertex as usize]);
        let nearest = overlaps.trees.nearest(positions, other, point, hint);
        clearance(overlaps.mesh.topology(), positions, point, nearest).map_or(0.0, |before| (-before.distance).max(0.0))
    }

    /// What lies outside the working region is rigid.
    fn stiffness<const N: usize>(&self, vertices: [(u32, f64); N]) -> f64 {
        let may_move =
            vertices.iter().all(|&(vertex, weight)| weight == 0.0 || self.surfaces.overlaps().may_move(vertex));
        if may_move { blend_stiffness(&self.surfaces.stiffness, vertices) } else { f64::INFINITY }
    }
}
