//! Which vertices of the deformed bodies are inside each other, or about to be.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::surface::{Surfaces, blend_stiffness, softness};
use crate::geometry::normals::clearance;
use crate::geometry::triangle_tree::{SurfacePoint, TriangleTrees};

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
}

impl<'a> Detector<'a> {
    pub fn new(surfaces: &'a Surfaces) -> Self {
        let overlaps = surfaces.overlaps();
        let mut scales = vec![0.0f64; overlaps.mesh.topology().piece_count()];
        let mut claimed = FxHashSet::default();
        for side in surfaces.sides() {
            let contact = &overlaps.contacts[side.contact];
            scales[side.piece] = scales[side.piece].max(surfaces.maps.depth(side.contact));
            let working = contact.sides[side.index].vertices.iter().filter(|&&vertex| overlaps.may_move(vertex));
            claimed.extend(working.map(|&vertex| (vertex, contact.pieces[1 - side.index] as u32)));
        }
        Self { surfaces, scales, claimed }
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
            if depth > 0.0 {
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
