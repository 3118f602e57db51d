//! Where surfaces pass through each other or themselves. A filter in single precision, on a leaf's triangles at once,
//! leaves few pairs for the exact tests.

use glam::{DVec3, Vec3};

use super::predicates::{Segment, cross_touching_triangles};
use super::triangle_tree::{LEAF_SIZE, TriangleTrees};
use crate::geometry::{ones, vectorized};

/// More than rounding can change a height by, where no coordinate exceeds 1.
const ROUNDING: f32 = 16.0 * f32::EPSILON;

/// A patch whose normals all lie within a half turn of each other cannot cross itself (Volino and Magnenat-Thalmann
/// 1994). This cosine to their mean leaves a margin.
const SAFE_COSINE: f32 = 0.36;

type Lanes<T = f32> = [T; LEAF_SIZE];

/// A leaf's triangles side by side. Spare lanes repeat the last.
struct Leaf {
    triangles: Lanes<u32>,
    count: usize,
    /// By corner.
    vertices: [Lanes<u32>; 3],
    /// By corner, then by axis.
    corners: [[Lanes; 3]; 3],
    /// By axis. A sliver has none, so nothing is taken to lie on one side of it.
    normals: [Lanes; 3],
    /// The height of the triangle itself along its normal.
    levels: Lanes,
    low: [Lanes; 3],
    high: [Lanes; 3],
    mean_normal: Vec3,
}

#[inline(always)]
fn lanes<T: Copy>(at: impl Fn(usize) -> T) -> Lanes<T> {
    // `array::from_fn` is not always inlined, and would then not be vectorised.
    let mut all = [at(0); LEAF_SIZE];
    for (k, lane) in all.iter_mut().enumerate() {
        *lane = at(k);
    }
    all
}

#[inline(always)]
fn dot(first: &[Lanes; 3], [x, y, z]: [f32; 3]) -> Lanes {
    lanes(|k| first[0][k] * x + first[1][k] * y + first[2][k] * z)
}

impl Leaf {
    #[inline(always)]
    fn new(members: &[u32], triangles: &[[u32; 3]], local: impl Fn(u32) -> DVec3) -> Self {
        let numbers = lanes(|k| members[k.min(members.len() - 1)]);
        let (mut vertices, mut exact) = ([[0; LEAF_SIZE]; 3], [[[0.0; LEAF_SIZE]; 3]; 3]);
        for (k, &triangle) in numbers.iter().enumerate() {
            for (corner, &vertex) in triangles[triangle as usize].iter().enumerate() {
                vertices[corner][k] = vertex;
                [exact[corner][0][k], exact[corner][1][k], exact[corner][2][k]] = local(vertex).to_array();
            }
        }
        let zeros = [[0.0; LEAF_SIZE]; 3];
        let (mut corners, mut normals, mut low, mut high, mut levels) = ([zeros; 3], zeros, zeros, zeros, zeros[0]);
        for k in 0..LEAF_SIZE {
            let at = |corner: usize| DVec3::new(exact[corner][0][k], exact[corner][1][k], exact[corner][2][k]);
            let (first, second) = (at(1) - at(0), at(2) - at(0));
            let normal = first.cross(second);
            let is_sound = normal.length_squared() > 1e-14 * (first.length_squared() + second.length_squared());
            let normal = normal * if is_sound { normal.length_recip() } else { 0.0 };
            levels[k] = normal.dot(at(0)) as f32;
            [normals[0][k], normals[1][k], normals[2][k]] = normal.as_vec3().to_array();
        }
        for axis in 0..3 {
            for corner in 0..3 {
                corners[corner][axis] = lanes(|k| exact[corner][axis][k] as f32);
            }
            low[axis] = lanes(|k| corners[0][axis][k].min(corners[1][axis][k]).min(corners[2][axis][k]));
            high[axis] = lanes(|k| corners[0][axis][k].max(corners[1][axis][k]).max(corners[2][axis][k]));
        }
        let mean_normal = Vec3::from(normals.map(|axis| axis.iter().sum())).normalize_or_zero();
        Self { triangles: numbers, count: members.len(), vertices, corners, normals, levels, low, high, mean_normal }
    }

    #[inline(always)]
    fn is_flat_with(&self, other: &Self) -> bool {
        let axis = (self.mean_normal + other.mean_normal).normalize_or_zero().to_array();
        let cosines = [dot(&self.normals, axis), dot(&other.normals, axis)];
        cosines.as_flattened().iter().fold(true, |all, &cosine| all & (cosine > SAFE_COSINE))
    }

    /// A bit for each triangle that might cross triangle `own` of another leaf.
    #[inline(always)]
    fn candidates(&self, leaf: &Self, own: usize) -> u32 {
        let bits = |flags: Lanes<bool>| (0..LEAF_SIZE).fold(0, |bits, k| bits | u32::from(flags[k]) << k);
        let spans = |axis: usize, k: usize| {
            (self.low[axis][k] <= leaf.high[axis][own]) & (leaf.low[axis][own] <= self.high[axis][k])
        };
        let near = bits(lanes(|k| spans(0, k) & spans(1, k) & spans(2, k))) & ((1 << self.count) - 1);
        if near == 0 {
            return 0;
        }
        let pick = |axes: &[Lanes; 3]| [axes[0][own], axes[1][own], axes[2][own]];
        let own_vertices = [leaf.vertices[0][own], leaf.vertices[1][own], leaf.vertices[2][own]];
        // For each triangle of a pair, whether it has a corner that is not clearly below, or above, the other.
        let (mut rises, mut sinks, mut shared) = ([[false; LEAF_SIZE]; 2], [[false; LEAF_SIZE]; 2], [0; LEAF_SIZE]);
        for corner in 0..3 {
            let over_own = dot(&self.corners[corner], pick(&leaf.normals));
            let over_others = dot(&self.normals, pick(&leaf.corners[corner]));
            for k in 0..LEAF_SIZE {
                let (vertex, own_vertex) = (self.vertices[corner][k], own_vertices[corner]);
                let counts = [
                    (vertex != own_vertices[0]) & (vertex != own_vertices[1]) & (vertex != own_vertices[2]),
                    (own_vertex != self.vertices[0][k])
                        & (own_vertex != self.vertices[1][k])
                        & (own_vertex != self.vertices[2][k]),
                ];
                let heights = [over_own[k] - leaf.levels[own], over_others[k] - self.levels[k]];
                for side in 0..2 {
                    rises[side][k] |= counts[side] & (heights[side] >= -ROUNDING);
                    sinks[side][k] |= counts[side] & (heights[side] <= ROUNDING);
                }
                shared[k] += u32::from(!counts[0]);
            }
        }
        near & bits(lanes(|k| rises[0][k] & sinks[0][k] & rises[1][k] & sinks[1][k] & (shared[k] < 2)))
    }
}

/// The segments along which two pieces cross, or one crosses itself if both are the same, in the order of their
/// triangles. `trees` must fit `positions`.
pub(crate) fn crossings(trees: &TriangleTrees, positions: &[DVec3], pieces: [usize; 2]) -> Vec<Segment> {
    let pairs = vectorized(
        #[inline(always)]
        || candidate_pairs(trees, positions, pieces, true),
    );
    cross_all(trees, positions, pairs)
}

fn cross_all(trees: &TriangleTrees, positions: &[DVec3], pairs: Vec<[u32; 2]>) -> Vec<Segment> {
    let segments = pairs.into_iter().filter_map(|pair| cross_touching_triangles(positions, trees.triangles(), pair));
    let mut segments: Vec<Segment> = segments.collect();
    segments.sort_unstable_by_key(|segment| segment.triangles);
    segments
}

/// The pairs of triangles that might cross.
#[inline(always)]
fn candidate_pairs(trees: &TriangleTrees, positions: &[DVec3], pieces: [usize; 2], skips_flat: bool) -> Vec<[u32; 2]> {
    let (is_same, close) = (pieces[0] == pieces[1], trees.close_leaves(pieces));
    let [first, second] = pieces.map(|piece| trees.bounds(piece));
    let (low, high) = (first.mins.min(second.mins), first.maxs.max(second.maxs));
    let (centre, scale) = (low.midpoint(high), 2.0 / (high - low).max_element().max(f64::MIN_POSITIVE));

    // Places in `leaves` plus one. The second piece's follow the first's.
    let starts = [0, if is_same { 0 } else { trees.leaf_count(pieces[0]) }];
    let mut slots = vec![0u32; starts[1] + trees.leaf_count(pieces[1])];
    let (mut leaves, mut pairs) = (Vec::with_capacity(slots.len().min(2 * close.len())), Vec::new());
    for numbers in close {
        let places = [starts[0] + numbers[0] as usize, starts[1] + numbers[1] as usize];
        for side in 0..2 {
            if slots[places[side]] == 0 {
                let members = trees.leaf_triangles(pieces[side], numbers[side]);
                leaves.push(Leaf::new(members, trees.triangles(), |vertex| {
                    (positions[vertex as usize] - centre) * scale
                }));
                slots[places[side]] = leaves.len() as u32;
            }
        }
        let (first, second) = (&leaves[slots[places[0]] as usize - 1], &leaves[slots[places[1]] as usize - 1]);
        if is_same && skips_flat && first.is_flat_with(second) && trees.are_joined(pieces[0], numbers) {
            continue;
        }
        for own in 0..first.count {
            let mut candidates = second.candidates(first, own);
            if places[0] == places[1] {
                candidates &= u32::MAX << own;
            }
            for other in ones(candidates.into()) {
                let (a, b) = (first.triangles[own], second.triangles[other]);
                pairs.push(if is_same && b < a { [b, a] } else { [a, b] });
            }
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Mesh, shapes};

    #[test]
    fn the_sieve_loses_no_crossing_and_agrees_with_its_scalar_form() {
        let mut random = fastrand::Rng::with_seed(8);
        let both = Mesh::merged([&shapes::icosphere(1.0, 1), &shapes::torus(1.0, 0.4, [9, 7])]);
        for (noise, lattice, offset) in [(0.1, 1e9, 0.0), (0.8, 1e9, 1e6), (0.5, 2.0, 0.0)] {
            let mut shake = |p: &DVec3| p + noise * DVec3::new(random.f64(), random.f64(), random.f64());
            let shaken = both.positions().iter().map(|p| (shake(p) * lattice).round() / lattice + offset);
            let mesh = both.with_positions(shaken.collect());
            let (trees, positions, mut found) = (TriangleTrees::new(&mesh), mesh.positions(), 0);
            for pieces in [[0, 1], [0, 0], [1, 1]] {
                let count = mesh.triangles().len() as u32;
                let all = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b]));
                let all = all.filter(|pair| pair.map(|triangle| trees.piece_of_triangle(triangle)) == pieces);
                let sifted = vectorized(
                    #[inline(always)]
                    || candidate_pairs(&trees, positions, pieces, false),
                );
                assert_eq!(sifted, candidate_pairs(&trees, positions, pieces, false));
                let expected = cross_all(&trees, positions, all.collect());
                assert_eq!(cross_all(&trees, positions, sifted), expected);
                found += expected.len();
            }
            assert!(found > 50);
        }
    }
}
