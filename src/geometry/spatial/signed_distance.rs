//! The signed distance to a surface, which may be open or in several pieces.

use std::sync::{Arc, OnceLock};

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

use super::box_tree::squared_distance;
use super::dipoles::WindingNumbers;
use super::order::SpatialOrder;
use super::packet::{PACKET, Packed, nearest_points};
use super::triangle_tree::{SurfacePoint, TriangleTrees};
use crate::geometry::normals::{area_normal, clearance};
use crate::geometry::{Mesh, SHARE};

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

/// Where a gradient is taken, and along which unit axes.
pub(crate) struct Stencil {
    pub centre: DVec3,
    /// How far that is from the surface.
    pub distance: f64,
    pub axes: [DVec3; 3],
    pub step: f64,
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
        let (positions, mut squared, mut best) = (self.mesh.positions(), reach * reach, None);
        for piece in 0..self.mesh.topology().piece_count() {
            let bounds = self.trees.bounds(piece);
            // A piece that is collapsed to a point is hidden.
            if bounds.mins != bounds.maxs
                && squared_distance(bounds.mins, bounds.maxs, query) < squared
                && let Some(point) =
                    self.trees.nearest_where(positions, piece, query, squared, |own| self.is_accepted(own))
            {
                (squared, best) = (self.offset(query, point).length_squared(), Some(point));
            }
        }
        Some(self.measured(query, best?))
    }

    /// The same for up to [`PACKET`] queries, and several times as fast if they lie together.
    pub fn nearest_to_all<'a>(
        &'a self,
        queries: &'a [DVec3],
        reach: f64,
    ) -> impl Iterator<Item = Option<Nearest>> + 'a {
        let points =
            nearest_points((&self.mesh, &self.trees, &self.bounds), queries, reach, |own| self.is_accepted(own));
        queries.iter().zip(points).map(|(&query, point)| Some(self.measured(query, point?)))
    }

    /// The nearest point to each vertex of a mesh, through `keep`. None if the surface has no triangle to offer.
    pub fn nearest_to_each<T: Copy + Default + Send + Sync>(
        &self,
        mesh: &Mesh,
        keep: impl Fn(Nearest) -> T + Sync,
    ) -> Option<Vec<T>> {
        let (order, mut found) = (SpatialOrder::of(mesh.topology()), vec![T::default(); mesh.vertex_count()]);
        let packets = found.par_chunks_mut(PACKET).zip(order.vertex_at.par_chunks(PACKET)).with_min_len(SHARE / PACKET);
        packets.try_for_each(|(found, vertices)| {
            let queries: Packed<DVec3> = vertices.iter().map(|&own| mesh.positions()[own as usize]).collect();
            let mut pairs = found.iter_mut().zip(self.nearest_to_all(&queries, f64::INFINITY));
            pairs.try_for_each(|(found, nearest)| nearest.map(|nearest| *found = keep(nearest)))
        })?;
        Some(order.place_of.iter().map(|&place| found[place as usize]).collect())
    }

    /// Whether a triangle may be within `margin` of a box. It goes by each triangle's own box and plane.
    pub fn may_be_near(&self, bounds: &Aabb, margin: f64) -> bool {
        let (near, centre, half) = (bounds.loosened(margin), bounds.center(), bounds.half_extents());
        let is_near = |&triangle: &u32| {
            let [a, b, c] = self.trees.corners(self.mesh.positions(), triangle);
            near.intersects(&Aabb::new(a.min(b).min(c), a.max(b).max(c))) && self.is_accepted(triangle) && {
                let normal = (b - a).cross(c - a).normalize_or_zero();
                normal.dot(centre - a).abs() <= normal.abs().dot(half) + margin
            }
        };
        let is_piece_near = |piece| {
            let is_leaf_near = |leaf| self.trees.leaf_triangles(piece, leaf).iter().any(is_near);
            self.trees.tree(piece).any(|own| own.intersects(&near), is_leaf_near)
        };
        near.intersects(&self.bounds) && (0..self.mesh.topology().piece_count()).any(is_piece_near)
    }

    #[inline]
    fn is_accepted(&self, triangle: u32) -> bool {
        self.accepted.as_ref().is_none_or(|all| all[triangle as usize])
    }

    #[inline]
    fn offset(&self, query: DVec3, point: SurfacePoint) -> DVec3 {
        point.blend(self.mesh.triangles(), |vertex| query - self.mesh.positions()[vertex])
    }

    fn measured(&self, query: DVec3, point: SurfacePoint) -> Nearest {
        let (positions, triangles, offset) = (self.mesh.positions(), self.mesh.triangles(), self.offset(query, point));
        let found = clearance(self.mesh.topology(), positions, query, point);
        let (distance, outward) = found.map(|own| (own.distance, own.outward)).unwrap_or_else(|| {
            let normal = area_normal(positions, triangles[point.triangle as usize]).normalize_or_zero();
            (offset.dot(normal), normal)
        });
        let (distance, outward) = (distance * self.orientation, outward * self.orientation);
        Nearest { point, distance, outward, length: offset.length(), is_on_border: found.is_none() }
    }

    /// For up to [`PACKET`] stencils, the gradient of a `value` of the nearest point, by central differences. That of the
    /// distance turns smoothly past an edge, and shrinks to nothing midway between two opposite walls.
    pub fn gradients(&self, stencils: &[Stencil], value: impl Fn(Nearest) -> f64) -> [DVec3; PACKET] {
        let reach = stencils.iter().map(|own| own.distance + 2.0 * own.step).fold(0.0, f64::max);
        let mut all = [DVec3::ZERO; PACKET];
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let points: Packed<DVec3> =
                stencils.iter().map(|own| own.centre + own.axes[axis] * (sign * own.step)).collect();
            for ((sum, own), nearest) in all.iter_mut().zip(stencils).zip(self.nearest_to_all(&points, reach)) {
                *sum += own.axes[axis] * (sign * nearest.map_or(0.0, &value) / (2.0 * own.step));
            }
        }
        all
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
        let winding = self.winding.get_or_init(|| WindingNumbers::from_trees(&self.mesh, &self.trees));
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
                let stencil = Stencil { centre: way * radius, distance: nearest.length, axes: DVec3::AXES, step: 0.1 };
                assert!(surface.gradients(&[stencil], |own| own.distance)[0].distance(way) < 0.03);
            }
        }
    }

    #[test]
    fn a_box_that_is_not_near_holds_no_near_point() {
        let (surface, mut random) =
            (SignedDistance::new(shapes::icosphere(1.0, 1), None), fastrand::Rng::with_seed(35));
        let mut point = || DVec3::new(random.f64(), random.f64(), random.f64());
        let boxes: Vec<Aabb> = (0..300).map(|_| Aabb::from_half_extents(2.4 * point() - 1.2, 0.2 * point())).collect();
        let far: Vec<&Aabb> = boxes.iter().filter(|own| !surface.may_be_near(own, 0.05)).collect();
        assert!(far.len() > 100);
        for bounds in far {
            let within = (0..30).map(|_| bounds.mins + bounds.extents() * point()).chain(bounds.vertices());
            assert!(within.filter_map(|query| surface.nearest(query, 0.05)).next().is_none());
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
