//! Which vertices of the deformed bodies are inside each other, or about to be.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::parameters::GUARD;
use super::surfaces::Surfaces;
use super::zones::Zones;
use crate::geometry::normals::{area_normal, clearance, vertex_normal};
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::nearest_points::NearestPoints;
use crate::geometry::spatial::triangle_tree::{ASKEW, SurfacePoint, TriangleTrees};
use crate::geometry::{BitSet, SparseMap, smoothstep};
use crate::node::Scalars;
use crate::nodes::contact::kernel::stiffness::{blend_stiffness, guard_share, softness};

/// A closest-point query: a vertex, and the nearest point of another body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proximity {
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

pub(crate) struct Detector<'a> {
    surfaces: &'a Surfaces,
    zones: &'a Zones,
    tolerance: f64,
    strain: &'a Scalars,
    /// For each piece, the depth of its deepest contact.
    scales: Vec<f64>,
    /// The vertices of one piece that the contacts set out to free from another.
    resolving: FxHashMap<[usize; 2], SparseMap<()>>,
    /// Where each contact between two pieces is, and which way it pushes the first.
    pushes: FxHashMap<[usize; 2], Vec<(DVec3, DVec3)>>,
}

impl<'a> Detector<'a> {
    pub fn new(zones: &'a Zones, tolerance: f64, strain: &'a Scalars) -> Self {
        let surfaces = &*zones.surfaces;
        let overlaps = surfaces.overlaps();
        let mut scales = vec![0.0f64; overlaps.mesh.topology().piece_count()];
        let mut resolving: FxHashMap<_, SparseMap<()>> = FxHashMap::default();
        let mut pushes: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for side in surfaces.sides() {
            let contact = &overlaps.contacts[side.contact];
            scales[side.piece] = scales[side.piece].max(surfaces.maps.depth(side.contact));
            let other = contact.pieces[1 - side.index];
            pushes.entry([side.piece, other]).or_default().push((contact.middle(), side.push));
            let working = contact.sides[side.index].vertices.iter().filter(|&&vertex| overlaps.may_move(vertex));
            let resolving = resolving.entry([side.piece, other]).or_default();
            working.for_each(|&vertex| _ = resolving.get_or(vertex, || ()));
        }
        for &(piece, edge_length) in &overlaps.folding_pieces {
            scales[piece] = scales[piece].max(GUARD.min_fold_depth * edge_length);
        }
        Self { surfaces, zones, tolerance, strain, scales, resolving, pushes }
    }

    pub fn scale(&self, piece: usize) -> f64 {
        self.scales[piece]
    }

    /// `trees` must fit `positions`. The proximities of a pose close to this one, as `earlier`, save time.
    pub fn proximities(&self, trees: &TriangleTrees, positions: &[DVec3], earlier: &[Proximity]) -> Vec<Proximity> {
        let hints: FxHashMap<u32, u32> = earlier.iter().map(|known| (known.vertex, known.nearest.triangle)).collect();
        let pairs = self.surfaces.overlaps().collision_pairs(trees);
        let pressed = pairs.par_iter().filter(|pair| pair.iter().any(|&piece| self.scales[piece] > 0.0));
        let sides = pressed.flat_map(|&[a, b]| {
            let leaves = trees.close_leaves([a, b]);
            [([b, a], leaves.iter().map(|&[first, second]| [second, first]).collect()), ([a, b], leaves)]
        });
        let folds = self.surfaces.overlaps().folding_pieces.par_iter();
        (sides.flat_map_iter(|(pieces, leaves)| self.flood(trees, positions, pieces, leaves, &hints)))
            .chain(folds.flat_map_iter(|&(piece, _)| self.flood_fold(trees, positions, piece)))
            .collect()
    }

    /// The vertices that are not clear above a close leaf of the other piece, each with a triangle of that leaf.
    fn candidates(
        &self,
        trees: &TriangleTrees,
        positions: &[DVec3],
        [own, other]: [usize; 2],
        leaves: Vec<[u32; 2]>,
        seen: &mut BitSet,
    ) -> Vec<(u32, u32)> {
        let triangles = self.surfaces.overlaps().mesh.triangles();
        let mut support_planes: FxHashMap<u32, (DVec3, f64)> =
            FxHashMap::with_capacity_and_hasher(leaves.len() / 2, Default::default());
        let mut candidates = Vec::new();
        for [own_leaf, other_leaf] in leaves {
            let faces = trees.leaf_triangles(other, other_leaf);
            let (up, top) = *support_planes.entry(other_leaf).or_insert_with(|| {
                let up: DVec3 = faces.iter().map(|&face| area_normal(positions, triangles[face as usize])).sum();
                let heights =
                    trees.leaf_vertices(other, other_leaf).iter().map(|&vertex| up.dot(positions[vertex as usize]));
                (up, heights.fold(f64::NEG_INFINITY, f64::max))
            });
            for &vertex in trees.leaf_vertices(own, own_leaf) {
                if !seen.contains(vertex) && up.dot(positions[vertex as usize]) <= top {
                    seen.insert(vertex);
                    candidates.push((vertex, faces[0]));
                }
            }
        }
        candidates
    }

    /// As [`Self::flood`] within one piece, where the other body is whatever faces the vertex.
    fn flood_fold(&self, trees: &TriangleTrees, positions: &[DVec3], piece: usize) -> Vec<Proximity> {
        let (topology, scale) = (self.surfaces.overlaps().mesh.topology(), self.scales[piece]);
        let triangles = topology.triangles();
        let mut seen = FxHashSet::default();
        let crossing = crossings(trees, positions, [piece; 2]).into_iter().flat_map(|segment| segment.triangles);
        let mut waiting: Vec<u32> = crossing.flat_map(|t| triangles[t as usize]).filter(|&v| seen.insert(v)).collect();
        let mut proximities = Vec::new();
        while let Some(vertex) = waiting.pop() {
            let (point, normal) = (positions[vertex as usize], vertex_normal(topology, positions, vertex));
            let is_inside = trees.exits_along(positions, piece, point, normal + ASKEW, f64::INFINITY) > 0;
            if is_inside {
                waiting.extend(topology.neighbours()[vertex as usize].iter().filter(|&&next| seen.insert(next)));
            }
            let faces_it = |triangle: u32| {
                let corners = triangles[triangle as usize];
                let face = area_normal(positions, corners);
                face.dot(normal) < 0.0
                    && !corners.contains(&vertex)
                    && is_inside == (face.dot(point - positions[corners[0] as usize]) < 0.0)
            };
            let reach = if is_inside { scale } else { GUARD.fold_search_radius * scale };
            let Some(nearest) = trees.nearest_where(positions, piece, point, reach * reach, faces_it) else { continue };
            let (way, distance) = nearest.blend(triangles, |corner| positions[corner] - point).normalize_and_length();
            let face = area_normal(positions, triangles[nearest.triangle as usize]).normalize_or_zero();
            let (outward, depth) = if is_inside { (way, distance) } else { (-way, -distance) };
            // Faces come into view, and into reach, without a jump.
            let trust = smoothstep(0.0, GUARD.fold_opposing_cosine, -face.dot(normal))
                * smoothstep(GUARD.fold_facing_cosines[0], GUARD.fold_facing_cosines[1], face.dot(outward))
                * smoothstep(0.0, GUARD.fold_radius_fade, 1.0 - distance / reach);
            if trust > 0.0 {
                proximities.push(self.proximity(
                    vertex,
                    nearest,
                    outward,
                    if is_inside { depth * trust } else { depth / trust },
                    scale,
                ));
            }
        }
        proximities
    }

    fn proximity(&self, vertex: u32, nearest: SurfacePoint, outward: DVec3, depth: f64, scale: f64) -> Proximity {
        let corners = self.surfaces.overlaps().mesh.triangles()[nearest.triangle as usize];
        let other = self.stiffness([0, 1, 2].map(|corner| (corners[corner], nearest.weights[corner])));
        let depth = self.surfaces.residual_depth.get(&vertex).map_or(depth, |left| (depth - left).max(depth.min(0.0)));
        let depth = depth.min(depth * guard_share(self.strain.at(vertex as usize)));
        Proximity { vertex, nearest, outward, depth, scale, softness: softness(self.stiffness([(vertex, 1.0)]), other) }
    }

    /// Starts from the leaves that are close to the other piece, and goes on through whatever is inside it.
    fn flood(
        &self,
        trees: &TriangleTrees,
        positions: &[DVec3],
        [own, other]: [usize; 2],
        leaves: Vec<[u32; 2]>,
        hints: &FxHashMap<u32, u32>,
    ) -> Vec<Proximity> {
        let overlaps = self.surfaces.overlaps();
        let topology = overlaps.mesh.topology();
        let scale = self.scales[own].max(self.scales[other]);
        let mut seen = BitSet::new(positions.len());
        let mut waiting = self.candidates(trees, positions, [own, other], leaves, &mut seen);
        let (zones, resolving) =
            (self.zones.pieces.iter().find(|zones| zones.piece == own), self.resolving.get(&[own, other]));
        let (mut proximities, slack) = (Vec::with_capacity(waiting.len()), self.tolerance * scale);
        let mut nearest_points = NearestPoints::new(trees, positions, other);
        while let Some((vertex, hint)) = waiting.pop() {
            let point = positions[vertex as usize];
            // Most candidates are in a zone, and lie on the triangle that they were sent to.
            let target = || zones.and_then(|zones| Some(zones.members[*zones.member_at.get(vertex)?].target_triangle));
            let sent_to = hints.get(&vertex).copied().or_else(target);
            let sent_to = sent_to.filter(|&triangle| trees.piece_of_triangle(triangle) == other);
            let (squared_distance, nearest) = trees.nearest_on(positions, sent_to.unwrap_or(hint), point);
            if sent_to.is_some() && squared_distance <= slack * slack {
                let outward =
                    area_normal(positions, topology.triangles()[nearest.triangle as usize]).normalize_or_zero();
                let depth = outward.dot(nearest.blend(topology.triangles(), |corner| positions[corner] - point));
                proximities.push(self.proximity(vertex, nearest, outward, depth, scale));
                continue;
            }
            let nearest = nearest_points.find(point, (squared_distance, nearest));
            let Some(clearance) = clearance(topology, positions, point, nearest) else { continue };
            let mut depth = -clearance.distance;
            if depth > 0.0 && !resolving.is_some_and(|resolving| resolving.contains(vertex)) {
                depth -= self.depth_before(vertex, other, Some(nearest.triangle));
            }
            if depth > GUARD.negligible_depth * scale {
                depth *= self.plausibility([own, other], point, clearance.outward, depth / scale);
                // Where a thin part was squashed through itself, the nearest face looks the wrong way.
                let length = if trees.is_closed(other) { f64::INFINITY } else { 2.0 * (scale - clearance.distance) };
                if depth == 0.0 || trees.exits_along(positions, other, point, clearance.outward + ASKEW, length) < 1 {
                    continue;
                }
            }
            if depth > GUARD.negligible_depth * scale {
                let unseen = topology.neighbours()[vertex as usize].iter().filter(|&&next| seen.insert(next));
                waiting.extend(unseen.map(|&next| (next, nearest.triangle)));
            }
            proximities.push(self.proximity(vertex, nearest, clearance.outward, depth, scale));
        }
        proximities
    }

    /// 0 for a way out that leads on through the other body, or that is far longer than the contact is deep.
    fn plausibility(&self, pieces: [usize; 2], point: DVec3, outward: DVec3, relative_depth: f64) -> f64 {
        let pushes = self.pushes.get(&pieces).into_iter().flatten();
        let nearest = pushes.min_by(|a, b| a.0.distance_squared(point).total_cmp(&b.0.distance_squared(point)));
        let onward = nearest
            .map_or(1.0, |(_, push)| smoothstep(GUARD.exit_cosines[0], GUARD.exit_cosines[1], push.dot(outward)));
        onward * (1.0 - smoothstep(GUARD.exit_lengths[0], GUARD.exit_lengths[1], relative_depth))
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
