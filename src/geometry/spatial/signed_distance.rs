//! The signed distance to a surface, which may be open or in several pieces.

use std::sync::{Arc, OnceLock};

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

use super::box_tree::squared_distance;
use super::dipoles::WindingNumbers;
use super::triangle_tree::{SurfacePoint, TriangleTrees, sort_spatially};
use crate::geometry::normals::{area_normal, clearance};
use crate::geometry::{Mesh, SHARE, Topology};

/// One pose of a surface, ready for queries.
pub(crate) struct SignedDistance {
    pub mesh: Mesh,
    pub bounds: Aabb,
    /// -1 if the pose has turned a closed surface inside out, as a mirror does, and else 1.
    pub orientation: f64,
    trees: TriangleTrees,
    /// Which triangles count. Unless set, all do.
    accepted: Option<Arc<[bool]>>,
    pub is_closed: bool,
    winding: OnceLock<WindingNumbers>,
}

/// The point of a surface that is nearest to a query.
#[derive(Clone, Copy)]
pub(crate) struct Nearest {
    pub point: SurfacePoint,
    /// Negative behind the surface. Beside an open border it is the distance to the plane of the triangle there.
    pub distance: f64,
    /// The unit direction in which that distance grows.
    pub outward: DVec3,
    /// How far the query is from the point.
    pub length: f64,
    pub is_on_border: bool,
}

/// A mesh's vertices, each near the one before it at rest.
struct SpatialOrder(Vec<(DVec3, u32)>);

impl SpatialOrder {
    fn new(topology: &Topology) -> Self {
        let mut members: Vec<_> = topology.rest_positions().iter().copied().zip(0..).collect();
        sort_spatially(&mut members);
        Self(members)
    }
}

impl SignedDistance {
    pub fn new(mesh: Mesh, accepted: Option<Arc<[bool]>>) -> Self {
        let (trees, pieces) = (TriangleTrees::new(&mesh), 0..mesh.topology().piece_count());
        let bounds = pieces.clone().fold(Aabb::new_invalid(), |all, piece| all.merged(&trees.bounds(piece)));
        let is_closed = pieces.into_iter().all(|piece| trees.is_closed(piece));
        let orientation = if is_closed && mesh.volume() < 0.0 { -1.0 } else { 1.0 };
        Self { mesh, bounds, orientation, trees, accepted, is_closed, winding: OnceLock::new() }
    }

    /// None if no triangle is within `reach`.
    pub fn nearest(&self, query: DVec3, reach: f64) -> Option<Nearest> {
        self.nearest_after(query, reach * reach, None)
    }

    /// The nearest point to each vertex of a mesh, through `keep`. None if the surface has no triangle to offer.
    pub fn nearest_to_each<T: Copy + Default + Send>(
        &self,
        mesh: &Mesh,
        keep: impl Fn(Nearest) -> T + Sync,
    ) -> Option<Vec<T>> {
        let order = mesh.topology().derived(|| SpatialOrder::new(mesh.topology()));
        let run = |members: &[(DVec3, u32)]| {
            let mut hint = None;
            let found = members.iter().map(|&(_, vertex)| {
                let nearest = self.nearest_after(mesh.positions()[vertex as usize], f64::INFINITY, hint)?;
                hint = Some(nearest.point.triangle);
                Some(keep(nearest))
            });
            found.collect::<Option<Vec<T>>>()
        };
        let runs: Vec<Vec<T>> = order.0.par_chunks(SHARE).map(run).collect::<Option<_>>()?;
        let mut all = vec![T::default(); mesh.vertex_count()];
        order.0.iter().zip(runs.into_iter().flatten()).for_each(|(&(_, vertex), value)| all[vertex as usize] = value);
        Some(all)
    }

    /// A triangle near the answer, as `hint`, saves most of the search. Its piece must be accepted whole.
    fn nearest_after(&self, query: DVec3, mut squared: f64, hint: Option<u32>) -> Option<Nearest> {
        let (positions, triangles) = (self.mesh.positions(), self.mesh.triangles());
        let is_accepted = |triangle: u32| self.accepted.as_ref().is_none_or(|all| all[triangle as usize]);
        let squared_to = |point: SurfacePoint| point.blend(triangles, |v| positions[v] - query).length_squared();
        let hinted = hint.map(|hint| self.trees.piece_of_triangle(hint));
        let mut best = hinted.map(|piece| self.trees.nearest(positions, piece, query, hint));
        squared = best.map_or(squared, squared_to);
        for piece in (0..self.mesh.topology().piece_count()).filter(|&piece| Some(piece) != hinted) {
            let bounds = self.trees.bounds(piece);
            // A piece that is collapsed to a point is hidden.
            if bounds.mins != bounds.maxs
                && squared_distance(bounds.mins, bounds.maxs, query) < squared
                && let Some(point) = self.trees.nearest_where(positions, piece, query, squared, is_accepted)
            {
                (squared, best) = (squared_to(point), Some(point));
            }
        }
        let (point, length) = (best?, squared.sqrt());
        let found = clearance(self.mesh.topology(), positions, query, point);
        let (distance, outward) = found.map(|own| (own.distance, own.outward)).unwrap_or_else(|| {
            let normal = area_normal(positions, triangles[point.triangle as usize]).normalize_or_zero();
            (point.blend(triangles, |v| query - positions[v]).dot(normal), normal)
        });
        let (distance, outward) = (distance * self.orientation, outward * self.orientation);
        Some(Nearest { point, distance, outward, length, is_on_border: found.is_none() })
    }

    /// The gradient by central differences along the axes of `frame`, each `step` long. It turns smoothly past an edge,
    /// and shrinks to nothing midway between two opposite walls.
    pub fn gradient(&self, query: DVec3, nearest: &Nearest, frame: [DVec3; 3], step: f64) -> DVec3 {
        let at = |point| self.nearest(point, nearest.length + 2.0 * step).map_or(0.0, |own| own.distance);
        frame.iter().map(|axis| axis * (at(query + axis * step) - at(query - axis * step)) / (2.0 * step)).sum()
    }

    /// The winding number just behind the surface, carried on continuously to a query in front of it: 1 for a solid,
    /// ½ for a wide sheet, and near 0 where being behind a triangle means nothing, as far from a narrow strip.
    pub fn solidity(&self, query: DVec3, nearest: &Nearest) -> f64 {
        if self.is_closed {
            return 1.0;
        }
        // Off the surface, where the winding number's side is beyond doubt.
        let aside = 1e-6 * self.bounds.extents().max_element();
        let side = if nearest.distance < 0.0 { -1.0 } else { 1.0 };
        let winding = self.winding.get_or_init(|| WindingNumbers::new(&self.mesh));
        winding.at(query + nearest.outward * (side * aside)) + f64::from(side > 0.0)
    }

    /// The triangles in the tree's leaves whose boxes, and all boxes above them, pass a test.
    pub fn triangles_where(&self, passes: impl Fn(&Aabb) -> bool) -> Vec<u32> {
        let mut found = Vec::new();
        for piece in 0..self.mesh.topology().piece_count() {
            self.trees.tree(piece).visit(&passes, &mut |leaf| found.extend(self.trees.leaf_triangles(piece, leaf)));
        }
        found
    }

    pub fn heap_size(&self) -> usize {
        self.trees.heap_size() + size_of_val(self.mesh.positions())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn a_ball_has_its_closed_form_even_when_mirrored() {
        let (ball, mut random) = (shapes::icosphere(1.0, 4), fastrand::Rng::with_seed(31));
        for mesh in [ball.clone(), ball.with_positions(ball.positions().iter().map(|p| -*p).collect())] {
            let surface = SignedDistance::new(mesh, None);
            for _ in 0..200 {
                let way = (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5).normalize();
                let radius = 0.5 + random.f64();
                let nearest = surface.nearest(way * radius, 1.0).unwrap();
                assert!((nearest.distance - (radius - 1.0)).abs() < 2e-3);
                assert!(surface.gradient(way * radius, &nearest, DVec3::AXES, 0.1).distance(way) < 0.03);
            }
        }
    }

    #[test]
    fn a_sheet_is_half_solid_on_both_sides_and_not_at_all_far_behind() {
        let sheet = SignedDistance::new(shapes::grid([2.0; 2], [1; 2]), None);
        let solidity = |query| sheet.solidity(query, &sheet.nearest(query, 100.0).unwrap());
        for height in [-1e-4, 0.0, 1e-4] {
            assert!((solidity(DVec3::new(0.1, height, 0.3)) - 0.5).abs() < 1e-3);
        }
        assert!(solidity(DVec3::new(0.1, -20.0, 0.3)) < 0.01);
        let beside = sheet.nearest(DVec3::new(5.0, -3.0, 0.0), 100.0).unwrap();
        assert!(beside.is_on_border && (beside.distance + 3.0).abs() < 1e-12 && (beside.length - 5.0).abs() < 1e-12);
    }
}
