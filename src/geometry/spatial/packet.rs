//! Nearest points for several neighbouring queries at once, one in each vector lane.
//!
//! The lanes choose a triangle in single precision, from an origin among the queries. The point on it is exact.

use glam::{DVec3, Vec3};
use parry3d_f64::bounding_volume::Aabb;
use smallvec::SmallVec;

use super::triangle_tree::{SurfacePoint, TriangleTrees};
use crate::geometry::{Mesh, bounds_of, vectorized};

/// With more, the queries lie too far apart to share their triangles.
pub(crate) const PACKET: usize = 16;

/// A value for each query of a packet.
pub(crate) type Packed<T> = SmallVec<[T; PACKET]>;

/// The squared sine under which a triangle's normal is rounding noise, and only its sides count.
const SLIVER: f32 = 1e-10;
const NONE: u32 = u32::MAX;

struct Packet {
    origin: DVec3,
    /// Brings all that can be met within the range of single precision.
    scale: f64,
    points: [[f32; PACKET]; 3],
    squared_distances: [f32; PACKET],
    triangles: [u32; PACKET],
}

/// For each of up to [`PACKET`] queries, the nearest point within `reach` on the triangles that are `accepted`. `bounds`
/// is the box around `mesh`. A piece that is collapsed to a point is hidden.
pub(super) fn nearest_points(
    (mesh, trees, bounds): (&Mesh, &TriangleTrees, &Aabb),
    queries: &[DVec3],
    reach: f64,
    accepted: impl Fn(u32) -> bool,
) -> [Option<SurfacePoint>; PACKET] {
    let (mut packet, positions) = (Packet::new(queries, reach, bounds), mesh.positions());
    vectorized(
        #[inline(always)]
        || {
            for piece in 0..mesh.topology().piece_count() {
                let Aabb { mins, maxs } = trees.bounds(piece);
                if mins != maxs {
                    packet.search(trees, positions, piece, &accepted);
                }
            }
        },
    );
    std::array::from_fn(|lane| {
        let (&query, triangle) = (queries.get(lane)?, Some(packet.triangles[lane]).filter(|&own| own != NONE)?);
        let mut best = trees.nearest_on(positions, triangle, query);
        // On a side or a corner, rounding may have passed over a neighbour that is a little nearer.
        let corners = mesh.triangles()[triangle as usize];
        let mut support = corners.into_iter().zip(best.1.weights).filter(|own| own.1 > 0.0).map(|own| own.0);
        if let (Some(from), to, None) = (support.next(), support.next(), support.next()) {
            for &other in &mesh.topology().triangles_at()[from as usize] {
                if other != triangle
                    && to.is_none_or(|to| mesh.triangles()[other as usize].contains(&to))
                    && accepted(other)
                {
                    let next = trees.nearest_on(positions, other, query);
                    best = if next.0 < best.0 { next } else { best };
                }
            }
        }
        Some(best.1)
    })
}

impl Packet {
    fn new(queries: &[DVec3], reach: f64, surface: &Aabb) -> Self {
        let [low, high] = bounds_of(queries.iter().copied());
        let (origin, extent) = (low.midpoint(high), high.max(surface.maxs) - low.min(surface.mins));
        let scale = extent.max_element().max(1e-300).recip();
        let mut packet = Self {
            origin,
            scale,
            points: Default::default(),
            squared_distances: [0.0; PACKET],
            triangles: [NONE; PACKET],
        };
        for (lane, &query) in queries.iter().enumerate() {
            [packet.points[0][lane], packet.points[1][lane], packet.points[2][lane]] = packet.local(query).to_array();
            packet.squared_distances[lane] = (reach * scale).powi(2) as f32;
        }
        packet
    }

    #[inline(always)]
    fn local(&self, point: DVec3) -> Vec3 {
        ((point - self.origin) * self.scale).as_vec3()
    }

    #[inline(always)]
    fn point(&self, lane: usize) -> Vec3 {
        Vec3::new(self.points[0][lane], self.points[1][lane], self.points[2][lane])
    }

    #[inline(always)]
    fn search(&mut self, trees: &TriangleTrees, positions: &[DVec3], piece: usize, accepted: &impl Fn(u32) -> bool) {
        trees.tree(piece).visit_from(
            self.origin,
            #[inline(always)]
            |bounds, leaf| {
                if !self.reaches(self.local(bounds.mins), self.local(bounds.maxs)) {
                    return false;
                }
                for &triangle in leaf.map_or(&[][..], |leaf| trees.leaf_triangles(piece, leaf)) {
                    let [a, b, c] = trees.corners(positions, triangle);
                    let [a, b, c] = [self.local(a), self.local(b), self.local(c)];
                    if self.reaches(a.min(b).min(c), a.max(b).max(c)) && accepted(triangle) {
                        self.try_triangle(triangle, [a, b, c]);
                    }
                }
                true
            },
        );
    }

    /// Whether a box is nearer to some query than its nearest point so far.
    #[inline(always)]
    fn reaches(&self, low: Vec3, high: Vec3) -> bool {
        let mut any = false;
        for lane in 0..PACKET {
            let point = self.point(lane);
            any |= (point - point.max(low).min(high)).length_squared() < self.squared_distances[lane];
        }
        any
    }

    /// The distance is to the plane above the triangle's face, and elsewhere to the nearest side.
    #[inline(always)]
    fn try_triangle(&mut self, triangle: u32, corners @ [a, b, c]: [Vec3; 3]) {
        let sides = [b - a, c - b, a - c];
        let lengths = Vec3::new(sides[0].length_squared(), sides[1].length_squared(), sides[2].length_squared());
        let normal = sides[0].cross(sides[1]);
        let is_flat = normal.length_squared() > (SLIVER * lengths.x * lengths.y).max(f32::MIN_POSITIVE);
        let normal = if is_flat { normal * normal.length_recip() } else { Vec3::ZERO };
        let inward = [normal.cross(sides[0]), normal.cross(sides[1]), normal.cross(sides[2])];
        let inverses = lengths.max(Vec3::splat(f32::MIN_POSITIVE)).recip().to_array();
        for lane in 0..PACKET {
            let (point, mut to_sides, mut is_above) = (self.point(lane), f32::INFINITY, true);
            for side in 0..3 {
                let offset = point - corners[side];
                let along = offset.dot(sides[side]) * inverses[side];
                let along = if along > 0.0 { along } else { 0.0 };
                let squared = (offset - sides[side] * if along < 1.0 { along } else { 1.0 }).length_squared();
                to_sides = if squared < to_sides { squared } else { to_sides };
                is_above &= offset.dot(inward[side]) > 0.0;
            }
            let height = (point - a).dot(normal);
            let (squared, known) = (if is_above { height * height } else { to_sides }, self.squared_distances[lane]);
            self.triangles[lane] = if squared < known { triangle } else { self.triangles[lane] };
            self.squared_distances[lane] = if squared < known { squared } else { known };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn the_points_are_those_of_a_search_in_double_precision_at_any_scale_and_place() {
        let mut random = fastrand::Rng::with_seed(3);
        for (unit, place) in [(1.0, 0.0), (1e-9, 0.0), (1e12, 0.0), (1.0, 1e5)] {
            let mut point = || DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5;
            let ball = shapes::icosphere(1.0, 3);
            let mesh =
                ball.with_positions(ball.positions().iter().map(|own| (own + 0.1 * point()) * unit + place).collect());
            let trees = TriangleTrees::new(&mesh);
            for count in (1..=PACKET).cycle().take(100) {
                let (centre, reach) = (3.0 * point(), 0.5 * unit);
                let queries: Vec<DVec3> = (0..count).map(|_| (centre + 0.3 * point()) * unit + place).collect();
                let found =
                    nearest_points((&mesh, &trees, &trees.bounds(0)), &queries, reach, |triangle| triangle % 5 > 0);
                for (&query, found) in queries.iter().zip(found) {
                    let exact =
                        trees.nearest_where(mesh.positions(), 0, query, reach * reach, |triangle| triangle % 5 > 0);
                    let [found, exact] = [found, exact].map(|own| {
                        own.map_or(reach, |own| own.blend(mesh.triangles(), |v| mesh.positions()[v] - query).length())
                    });
                    assert!((found - exact).abs() < 1e-9 * unit, "{found} {exact}");
                }
            }
        }
    }
}
