//! A bounding volume hierarchy for each connected piece of a mesh: built once for the topology, refitted to each pose.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy};

use super::box_tree::{BoxTree, squared_distance};
use crate::geometry::{BitSet, Lists, Mesh, Topology};

/// Several triangles to a leaf make refits cheap, and those run on every frame.
pub(super) const LEAF_SIZE: usize = 8;

struct PieceLayout {
    /// In the order of a k-d tree, so that each aligned run of 2ⁿ leaves is compact.
    triangles: Vec<u32>,
    leaf_vertices: Lists,
    body: usize,
    closed: bool,
}

struct Layout {
    pieces: Vec<PieceLayout>,
    leaf_of_triangle: Vec<u32>,
}

impl Layout {
    fn new(topology: &Topology) -> Self {
        let (rest, triangles) = (topology.rest_positions(), topology.triangles());
        let mut members = vec![Vec::new(); topology.piece_count()];
        for (corners, triangle) in triangles.iter().zip(0..) {
            let centre: DVec3 = corners.iter().map(|&v| rest[v as usize]).sum();
            members[topology.piece_of()[corners[0] as usize] as usize].push((centre, triangle));
        }
        let bodies = topology.body_ranges();
        let mut leaf_of_triangle = vec![0; triangles.len()];
        let pieces = members.into_iter().map(|mut members| {
            sort_spatially(&mut members);
            let order: Vec<u32> = members.into_iter().map(|member| member.1).collect();
            let mut leaf_vertices = Lists::default();
            for (members, leaf) in order.chunks(LEAF_SIZE).zip(0..) {
                members.iter().for_each(|&triangle| leaf_of_triangle[triangle as usize] = leaf);
                let mut vertices: Vec<u32> = members.iter().flat_map(|&t| triangles[t as usize]).collect();
                vertices.sort_unstable();
                vertices.dedup();
                leaf_vertices.push(vertices);
            }
            PieceLayout {
                body: bodies.partition_point(|body| body.end <= leaf_vertices[0][0] as usize),
                closed: !leaf_vertices.items().iter().any(|&v| topology.on_border()[v as usize]),
                triangles: order,
                leaf_vertices,
            }
        });
        Self { pieces: pieces.collect(), leaf_of_triangle }
    }
}

/// Puts numbered points in the order of a k-d tree, as a [`BoxTree`] wants its leaves.
pub(crate) fn sort_spatially(members: &mut [(DVec3, u32)]) {
    if members.len() <= LEAF_SIZE {
        return members.sort_unstable_by_key(|member| member.1);
    }
    let axis = Aabb::from_points(members.iter().map(|member| member.0)).extents().max_position();
    let half = members.len().next_power_of_two() / 2;
    members.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (low, high) = members.split_at_mut(half);
    sort_spatially(low);
    sort_spatially(high);
}

#[inline]
pub(crate) fn bounds(positions: &[DVec3], vertices: &[u32]) -> Aabb {
    let first = positions[vertices[0] as usize];
    vertices[1..].iter().fold(Aabb::new(first, first), |all, &vertex| {
        let position = positions[vertex as usize];
        Aabb::new(all.mins.min(position), all.maxs.max(position))
    })
}

/// A point on a triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SurfacePoint {
    pub triangle: u32,
    pub weights: [f64; 3],
}

impl SurfacePoint {
    /// Interpolates a value that is known at the vertices.
    #[inline]
    pub fn blend<T>(&self, triangles: &[[u32; 3]], mut at: impl FnMut(usize) -> T) -> T
    where
        T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
    {
        let [a, b, c] = triangles[self.triangle as usize].map(|vertex| at(vertex as usize));
        a * self.weights[0] + b * self.weights[1] + c * self.weights[2]
    }
}

/// Where a ray meets a triangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub point: SurfacePoint,
    pub distance: f64,
    /// Whether it goes from behind the triangle to its front.
    pub leaves: bool,
}

/// Turns a ray off the edge or vertex that it would otherwise be aimed at.
pub(crate) const ASKEW: DVec3 = DVec3::new(0.013_7, -0.007_1, 0.009_3);

/// The trees of all pieces, fitted to one pose. Queries take that pose's positions.
#[derive(Clone)]
pub(crate) struct TriangleTrees {
    topology: Arc<Topology>,
    layout: Arc<Layout>,
    trees: Vec<Arc<BoxTree>>,
}

impl TriangleTrees {
    pub fn new(mesh: &Mesh) -> Self {
        Self::padded(mesh, 0.0)
    }

    /// With every box wider by `margin` on each side.
    #[inline]
    pub fn padded(mesh: &Mesh, margin: f64) -> Self {
        let pad = |bounds: Aabb| Aabb::new(bounds.mins - margin, bounds.maxs + margin);
        let topology = mesh.topology().clone();
        let layout = topology.derived(|| Layout::new(&topology));
        let trees = layout.pieces.iter().map(|piece| {
            let leaves = piece.leaf_vertices.iter().map(|vertices| pad(bounds(mesh.positions(), vertices)));
            Arc::new(BoxTree::new(leaves.collect()))
        });
        Self { trees: trees.collect(), topology, layout }
    }

    /// Follows a change of pose in which only these triangles of each piece moved.
    pub fn refit(&mut self, positions: &[DVec3], moved_triangles: &BTreeMap<usize, Vec<u32>>) {
        for (&piece, triangles) in moved_triangles {
            let (mut stale, leaves) = (BitSet::new(self.leaf_count(piece)), &self.layout.pieces[piece].leaf_vertices);
            triangles.iter().for_each(|&triangle| _ = stale.insert(self.layout.leaf_of_triangle[triangle as usize]));
            let stale = stale.to_vec();
            let boxes = stale.iter().map(|&leaf| bounds(positions, &leaves[leaf as usize])).collect();
            Arc::make_mut(&mut self.trees[piece]).update(stale, boxes);
        }
    }

    #[inline]
    pub fn triangles(&self) -> &[[u32; 3]] {
        self.topology.triangles()
    }

    pub fn piece_of_triangle(&self, triangle: u32) -> usize {
        self.topology.piece_of()[self.topology.triangles()[triangle as usize][0] as usize] as usize
    }

    pub fn body_of(&self, piece: usize) -> usize {
        self.layout.pieces[piece].body
    }

    pub fn is_closed(&self, piece: usize) -> bool {
        self.layout.pieces[piece].closed
    }

    pub fn bounds(&self, piece: usize) -> Aabb {
        self.trees[piece].bounds()
    }

    pub fn leaf_vertices(&self, piece: usize, leaf: u32) -> &[u32] {
        &self.layout.pieces[piece].leaf_vertices[leaf as usize]
    }

    pub fn leaf_count(&self, piece: usize) -> usize {
        self.layout.pieces[piece].leaf_vertices.len()
    }

    #[inline]
    pub fn leaf_triangles(&self, piece: usize, leaf: u32) -> &[u32] {
        let (all, start) = (&self.layout.pieces[piece].triangles, leaf as usize * LEAF_SIZE);
        &all[start..all.len().min(start + LEAF_SIZE)]
    }

    /// A leaf that holds the vertex. Leaves whose numbers differ in the low bits only lie close together.
    pub fn leaf_at(&self, vertex: u32) -> u32 {
        self.layout.leaf_of_triangle[self.topology.triangles_at()[vertex as usize][0] as usize]
    }

    pub fn heap_size(&self) -> usize {
        self.trees.iter().map(|tree| tree.heap_size()).sum()
    }

    /// The pairs of different pieces whose boxes overlap, in ascending order.
    pub fn close_pieces(&self) -> Vec<[usize; 2]> {
        let boxes: Vec<Aabb> = (0..self.trees.len()).map(|piece| self.bounds(piece)).collect();
        let all = Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes);
        let mut pairs = Vec::new();
        for (piece, bounds) in boxes.iter().enumerate() {
            let others = all.intersect_aabb(bounds).map(|other| other as usize);
            pairs.extend(others.filter(|&other| other > piece).map(|other| [piece, other]));
        }
        pairs.sort_unstable();
        pairs
    }

    /// The pairs of leaves whose boxes overlap. Within one piece each comes once, and each leaf with itself.
    pub fn close_leaves(&self, [a, b]: [usize; 2]) -> Vec<[u32; 2]> {
        if a == b { self.trees[a].pairs_within() } else { self.trees[a].pairs_with(&self.trees[b]) }
    }

    /// The same, unless they are more than `most`.
    pub fn close_leaves_up_to(&self, most: usize, [a, b]: [usize; 2]) -> Option<Vec<[u32; 2]>> {
        self.trees[a].pairs_up_to(most, (a != b).then(|| &*self.trees[b]))
    }

    /// Whether two leaves of a piece have a vertex in common.
    #[inline]
    pub fn are_joined(&self, piece: usize, leaves: [u32; 2]) -> bool {
        let [firsts, seconds] = leaves.map(|leaf| self.leaf_vertices(piece, leaf));
        firsts.iter().any(|vertex| seconds.contains(vertex))
    }

    /// How many more times a ray of the given length leaves a piece than enters it. The ray is not watertight, so
    /// it should be aimed at no edge or vertex.
    pub fn exits_along(&self, positions: &[DVec3], piece: usize, origin: DVec3, ray: DVec3, length: f64) -> i32 {
        let mut exits = 0;
        self.visit_hits(positions, piece, [origin, ray], length, |hit| exits += if hit.leaves { 1 } else { -1 });
        exits
    }

    /// Visits, in no order, the triangles that a ray meets within `length`.
    pub fn visit_hits(
        &self,
        positions: &[DVec3],
        piece: usize,
        [origin, ray]: [DVec3; 2],
        length: f64,
        mut visit: impl FnMut(Hit),
    ) {
        let (inverse, (first, second)) = (ray.recip(), ray.normalize_or(DVec3::X).any_orthonormal_pair());
        let is_met = |bounds: &Aabb| {
            let (low, high) = ((bounds.mins - origin) * inverse, (bounds.maxs - origin) * inverse);
            let (entry, exit) = (low.min(high).max_element(), low.max(high).min_element());
            !((entry > exit) | (exit < 0.0) | (entry > length))
        };
        self.trees[piece].visit(&is_met, &mut |leaf| {
            for &triangle in self.leaf_triangles(piece, leaf) {
                let [a, b, c] = self.corners(positions, triangle);
                let (a, b, c) = (a - origin, b - origin, c - origin);
                // Most triangles lie to one side of the ray.
                let is_beside = |across: DVec3| {
                    let offsets = DVec3::new(across.dot(a), across.dot(b), across.dot(c));
                    (offsets.min_element() > 0.0) | (offsets.max_element() < 0.0)
                };
                if is_beside(first) || is_beside(second) {
                    continue;
                }
                let sides = DVec3::new(ray.dot(b.cross(c)), ray.dot(c.cross(a)), ray.dot(a.cross(b)));
                if sides.min_element() > 0.0 || sides.max_element() < 0.0 {
                    let distance = a.dot(b.cross(c)) / sides.element_sum();
                    if (0.0..length).contains(&distance) {
                        let point = SurfacePoint { triangle, weights: (sides / sides.element_sum()).to_array() };
                        visit(Hit { point, distance, leaves: sides.x > 0.0 });
                    }
                }
            }
        });
    }

    /// The point of a piece that is nearest to `point`. A triangle close to the answer, as `hint`, saves time.
    pub fn nearest(&self, positions: &[DVec3], piece: usize, point: DVec3, hint: Option<u32>) -> SurfacePoint {
        let first = hint.unwrap_or(self.layout.pieces[piece].triangles[0]);
        let (squared_distance, on_hint) = self.nearest_on(positions, first, point);
        let start = (piece, hint.and_then(|hint| self.leaf_within(piece, hint)));
        self.nearest_from(positions, start, point, squared_distance, |other| other != first).unwrap_or(on_hint)
    }

    /// The leaf of a triangle, if it is in this piece.
    pub(super) fn leaf_within(&self, piece: usize, triangle: u32) -> Option<u32> {
        (self.piece_of_triangle(triangle) == piece).then(|| self.layout.leaf_of_triangle[triangle as usize])
    }

    pub(super) fn tree(&self, piece: usize) -> &BoxTree {
        &self.trees[piece]
    }

    /// The nearest point of one triangle, with its squared distance.
    #[inline]
    pub fn nearest_on(&self, positions: &[DVec3], triangle: u32, point: DVec3) -> (f64, SurfacePoint) {
        let (squared_distance, weights) = project(self.corners(positions, triangle), point);
        (squared_distance, SurfacePoint { triangle, weights })
    }

    #[inline(always)]
    pub(super) fn corners(&self, positions: &[DVec3], triangle: u32) -> [DVec3; 3] {
        let [a, b, c] = self.topology.triangles()[triangle as usize];
        [positions[a as usize], positions[b as usize], positions[c as usize]]
    }

    /// The nearest point on the triangles that are `accepted`, if it is within the square root of `squared_reach`.
    pub fn nearest_where(
        &self,
        positions: &[DVec3],
        piece: usize,
        point: DVec3,
        squared_reach: f64,
        accepted: impl Fn(u32) -> bool,
    ) -> Option<SurfacePoint> {
        self.nearest_from(positions, (piece, None), point, squared_reach, accepted)
    }

    fn nearest_from(
        &self,
        positions: &[DVec3],
        (piece, first_leaf): (usize, Option<u32>),
        point: DVec3,
        squared_reach: f64,
        accepted: impl Fn(u32) -> bool,
    ) -> Option<SurfacePoint> {
        let mut best = None;
        self.trees[piece].visit_near(point, first_leaf, squared_reach, |leaf, reach| {
            for &triangle in self.leaf_triangles(piece, leaf) {
                let [a, b, c] = self.corners(positions, triangle);
                if squared_distance(a.min(b).min(c), a.max(b).max(c), point) < *reach && accepted(triangle) {
                    let (distance, weights) = project([a, b, c], point);
                    if distance < *reach {
                        (*reach, best) = (distance, Some(SurfacePoint { triangle, weights }));
                    }
                }
            }
        });
        best
    }
}

/// The squared distance to a triangle's nearest point, and that point's weights (Ericson 2005, §5.1.5). It has no
/// tolerances, so it holds at any scale.
#[inline]
pub(crate) fn project([a, b, c]: [DVec3; 3], point: DVec3) -> (f64, [f64; 3]) {
    let (ab, ac) = (b - a, c - a);
    let along = |corner: DVec3| (ab.dot(point - corner), ac.dot(point - corner));
    let ((a1, a2), (b1, b2), (c1, c2)) = (along(a), along(b), along(c));
    let (area_a, area_b, area_c) = (b1 * c2 - c1 * b2, c1 * a2 - a1 * c2, a1 * b2 - b1 * a2);
    let parts = if a1 <= 0.0 && a2 <= 0.0 {
        DVec3::X
    } else if b1 >= 0.0 && b2 <= b1 {
        DVec3::Y
    } else if c2 >= 0.0 && c1 <= c2 {
        DVec3::Z
    } else if area_c <= 0.0 && a1 >= 0.0 && b1 <= 0.0 {
        DVec3::new(-b1, a1, 0.0)
    } else if area_b <= 0.0 && a2 >= 0.0 && c2 <= 0.0 {
        DVec3::new(-c2, 0.0, a2)
    } else if area_a <= 0.0 && b2 >= b1 && c1 >= c2 {
        DVec3::new(0.0, c1 - c2, b2 - b1)
    } else {
        DVec3::new(area_a, area_b, area_c).max(DVec3::ZERO)
    };
    let total = parts.element_sum();
    let weights = if total > f64::MIN_POSITIVE { parts / total } else { DVec3::X };
    ((ab * weights.y + ac * weights.z).distance_squared(point - a), weights.to_array())
}

#[cfg(test)]
mod tests {
    use parry3d_f64::query::PointQuery;
    use parry3d_f64::shape::Triangle;

    use super::*;

    #[test]
    fn the_nearest_point_is_parrys() {
        let mut random = fastrand::Rng::with_seed(10);
        for _ in 0..2000 {
            let [a, b, c, point] = [(); 4].map(|()| DVec3::new(random.f64(), random.f64(), random.f64()));
            let expected = Triangle::new(a, b, c).distance_to_local_point(point, true);
            assert!((project([a, b, c], point).0.sqrt() - expected).abs() < 1e-10);
        }
    }
}
