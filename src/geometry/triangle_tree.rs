//! A bounding volume hierarchy for each connected piece of a mesh: built once for the topology, refitted to each pose.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy, BvhWorkspace};
use parry3d_f64::query::PointQueryWithLocation;
use parry3d_f64::shape::Triangle;

use super::{Lists, Mesh, Topology};

/// Several triangles to a leaf make refits cheap, and those run on every frame.
const LEAF_SIZE: usize = 8;

struct PieceLayout {
    /// In the order of a k-d tree, so that each aligned run of 2ⁿ leaves is compact.
    triangles: Vec<u32>,
    leaf_vertices: Lists,
    rest_tree: Bvh,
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
            let boxes: Vec<Aabb> = leaf_vertices.iter().map(|vertices| bounds(rest, vertices)).collect();
            PieceLayout {
                rest_tree: Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes),
                body: bodies.partition_point(|body| body.end <= leaf_vertices[0][0] as usize),
                closed: !leaf_vertices.items().iter().any(|&v| topology.on_border()[v as usize]),
                triangles: order,
                leaf_vertices,
            }
        });
        Self { pieces: pieces.collect(), leaf_of_triangle }
    }
}

fn sort_spatially(members: &mut [(DVec3, u32)]) {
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
fn bounds(positions: &[DVec3], vertices: &[u32]) -> Aabb {
    let first = positions[vertices[0] as usize];
    vertices[1..].iter().fold(Aabb::new(first, first), |all, &vertex| {
        let position = positions[vertex as usize];
        Aabb::new(all.mins.min(position), all.maxs.max(position))
    })
}

fn squared_distance(low: DVec3, high: DVec3, point: DVec3) -> f64 {
    (low - point).max(point - high).max(DVec3::ZERO).length_squared()
}

/// A point on a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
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

/// The trees of all pieces, fitted to one pose. Queries take that pose's positions.
#[derive(Clone)]
pub(crate) struct TriangleTrees {
    topology: Arc<Topology>,
    layout: Arc<Layout>,
    trees: Vec<Arc<Bvh>>,
}

impl TriangleTrees {
    pub fn new(mesh: &Mesh) -> Self {
        let topology = mesh.topology().clone();
        let layout = topology.derived(|| Layout::new(&topology));
        let trees = layout.pieces.iter().map(|piece| {
            let mut tree = piece.rest_tree.clone();
            for (vertices, leaf) in piece.leaf_vertices.iter().zip(0..) {
                tree.insert_or_update_partially(bounds(mesh.positions(), vertices), leaf, 0.0);
            }
            tree.refit_without_opt();
            Arc::new(tree)
        });
        Self { trees: trees.collect(), topology, layout }
    }

    /// Follows a change of pose in which only these triangles of each piece moved.
    pub fn refit(&mut self, positions: &[DVec3], moved_triangles: &BTreeMap<usize, Vec<u32>>) {
        for (&piece, triangles) in moved_triangles {
            let mut stale = vec![false; self.leaf_count(piece)];
            triangles
                .iter()
                .for_each(|&triangle| stale[self.layout.leaf_of_triangle[triangle as usize] as usize] = true);
            let tree = Arc::make_mut(&mut self.trees[piece]);
            for leaf in (0..stale.len()).filter(|&leaf| stale[leaf]) {
                let vertices = &self.layout.pieces[piece].leaf_vertices[leaf];
                tree.insert_or_update_partially(bounds(positions, vertices), leaf as u32, 0.0);
            }
            tree.refit_without_opt();
        }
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
        self.trees[piece].root_aabb()
    }

    pub fn leaf_vertices(&self, piece: usize, leaf: u32) -> &[u32] {
        &self.layout.pieces[piece].leaf_vertices[leaf as usize]
    }

    pub fn leaf_count(&self, piece: usize) -> usize {
        self.layout.pieces[piece].leaf_vertices.len()
    }

    pub fn leaf_triangles(&self, piece: usize, leaf: u32) -> &[u32] {
        let (all, start) = (&self.layout.pieces[piece].triangles, leaf as usize * LEAF_SIZE);
        &all[start..all.len().min(start + LEAF_SIZE)]
    }

    /// A leaf that holds the vertex. Leaves whose numbers differ in the low bits only lie close together.
    pub fn leaf_at(&self, vertex: u32) -> u32 {
        self.layout.leaf_of_triangle[self.topology.triangles_at()[vertex as usize][0] as usize]
    }

    pub fn heap_size(&self) -> usize {
        self.trees.iter().map(|tree| tree.heap_memory_size()).sum()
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

    /// The pairs of leaves whose boxes overlap.
    pub fn close_leaves(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = (u32, u32)> {
        self.trees[a].leaf_pairs(&self.trees[b], |a, b| a.intersects(b))
    }

    /// The pairs of one piece's leaves whose boxes overlap, each once, and each leaf with itself.
    pub fn close_leaves_within(&self, piece: usize) -> Vec<[u32; 2]> {
        let mut pairs: Vec<[u32; 2]> = (0..self.leaf_count(piece) as u32).map(|leaf| [leaf; 2]).collect();
        self.trees[piece]
            .traverse_bvtt_single_tree::<false>(&mut BvhWorkspace::default(), &mut |a, b| pairs.push([a, b]));
        pairs
    }

    /// Visits the pairs of triangles whose boxes overlap.
    pub fn close_triangles(&self, positions: &[DVec3], pieces: [usize; 2], mut visit: impl FnMut([u32; 2])) {
        self.close_leaves(pieces)
            .for_each(|leaves| self.close_triangles_of(positions, pieces, leaves.into(), &mut visit));
    }

    /// As [`Self::close_triangles`], for one pair of leaves.
    pub fn close_triangles_of(
        &self,
        positions: &[DVec3],
        pieces: [usize; 2],
        leaves: [u32; 2],
        visit: &mut impl FnMut([u32; 2]),
    ) {
        let triangle_box = |triangle: u32| bounds(positions, &self.topology.triangles()[triangle as usize]);
        let first_box = bounds(positions, self.leaf_vertices(pieces[0], leaves[0]));
        let (mut near, mut count) = ([(0, first_box); LEAF_SIZE], 0);
        for &second in self.leaf_triangles(pieces[1], leaves[1]) {
            near[count] = (second, triangle_box(second));
            count += usize::from(near[count].1.intersects(&first_box));
        }
        for &first in self.leaf_triangles(pieces[0], leaves[0]).iter().filter(|_| count > 0) {
            let first_box = triangle_box(first);
            near[..count]
                .iter()
                .filter(|second| second.1.intersects(&first_box))
                .for_each(|second| visit([first, second.0]));
        }
    }

    /// How many more times a ray of the given length leaves a piece than enters it. The ray is not watertight, so
    /// it should be aimed at no edge or vertex.
    pub fn exits_along(&self, positions: &[DVec3], piece: usize, origin: DVec3, ray: DVec3, length: f64) -> i32 {
        let inverse = ray.recip();
        let leaves = self.trees[piece].leaves(|node| {
            let (low, high) = ((node.mins() - origin) * inverse, (node.maxs() - origin) * inverse);
            low.min(high).max_element().max(0.0) <= low.max(high).min_element().min(length)
        });
        let exits = leaves.flat_map(|leaf| self.leaf_triangles(piece, leaf)).map(|&triangle| {
            let [a, b, c] = self.topology.triangles()[triangle as usize].map(|v| positions[v as usize] - origin);
            let sides = DVec3::new(ray.dot(b.cross(c)), ray.dot(c.cross(a)), ray.dot(a.cross(b)));
            let is_hit = (sides.min_element() > 0.0 || sides.max_element() < 0.0)
                && (0.0..length).contains(&(a.dot(b.cross(c)) / sides.element_sum()));
            if is_hit { sides.x.signum() as i32 } else { 0 }
        });
        exits.sum()
    }

    /// The point of a piece that is nearest to `point`. A triangle close to the answer, as `hint`, saves time.
    pub fn nearest(&self, positions: &[DVec3], piece: usize, point: DVec3, hint: Option<u32>) -> SurfacePoint {
        let first = hint.unwrap_or(self.layout.pieces[piece].triangles[0]);
        let (squared_distance, on_hint) = self.nearest_on(positions, first, point);
        self.nearest_where(positions, piece, point, squared_distance, |_| true).unwrap_or(on_hint)
    }

    /// The nearest point of one triangle, with its squared distance.
    pub fn nearest_on(&self, positions: &[DVec3], triangle: u32, point: DVec3) -> (f64, SurfacePoint) {
        let (squared_distance, weights) = project(self.corners(positions, triangle), point);
        (squared_distance, SurfacePoint { triangle, weights })
    }

    fn corners(&self, positions: &[DVec3], triangle: u32) -> [DVec3; 3] {
        self.topology.triangles()[triangle as usize].map(|vertex| positions[vertex as usize])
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
        let best = std::cell::Cell::new((squared_reach, None));
        self.trees[piece].find_best(
            squared_reach,
            |node, _| squared_distance(node.mins(), node.maxs(), point),
            |leaf, _| {
                for &triangle in self.leaf_triangles(piece, leaf) {
                    let [a, b, c] = self.corners(positions, triangle);
                    if squared_distance(a.min(b).min(c), a.max(b).max(c), point) < best.get().0 && accepted(triangle) {
                        let (distance, weights) = project([a, b, c], point);
                        if distance < best.get().0 {
                            best.set((distance, Some(SurfacePoint { triangle, weights })));
                        }
                    }
                }
                Some(best.get().0)
            },
        );
        best.get().1
    }
}

/// The squared distance to a triangle's nearest point, and that point's weights.
fn project([a, b, c]: [DVec3; 3], point: DVec3) -> (f64, [f64; 3]) {
    // In the triangle's own scale, since parry's tolerances are absolute.
    let scale = (b - a).abs().max((c - a).abs()).max_element().max(f64::MIN_POSITIVE).recip();
    let triangle = Triangle::new(DVec3::ZERO, (b - a) * scale, (c - a) * scale);
    let location = triangle.project_local_point_and_get_location((point - a) * scale, true).1;
    let weights = location.barycentric_coordinates().filter(|w| w.iter().all(|w| w.is_finite()));
    let weights = weights.unwrap_or([1.0, 0.0, 0.0]);
    (((b - a) * weights[1] + (c - a) * weights[2]).distance_squared(point - a), weights)
}
