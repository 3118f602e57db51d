//! The first triangle that a ray meets, with no gap at edges or vertices (after Woop et al. 2013).
//!
//! Each vertex is projected along the ray, to the same point whichever triangle asks. Exact orientations then tell
//! which triangles hold the origin, so a ray can't slip between two.

use std::cell::Cell;

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;
use robust::{Coord, orient2d};

use super::triangle_tree::{Hit, SurfacePoint, TriangleTrees};
use crate::geometry::Mesh;

impl TriangleTrees {
    /// The first hit whose distance along the unit `ray` is from `near` to `far`.
    pub fn first_hit(&self, mesh: &Mesh, [origin, ray]: [DVec3; 2], [near, far]: [f64; 2]) -> Option<Hit> {
        let (first, second) = ray.any_orthonormal_pair();
        // A zero would make a NaN of a box's side that the ray runs along.
        let inverse = ray.map(|part| if part.abs() < 1e-200 { 1e200 } else { part.recip() });
        let (far, mut best) = (Cell::new(far), None);
        let is_met = |bounds: &Aabb| {
            let (low, high) = (bounds.mins - origin, bounds.maxs - origin);
            let rounding = 1e-12 * low.abs().max(high.abs()).max_element();
            let (low, high) = ((low - rounding) * inverse, (high + rounding) * inverse);
            low.min(high).max_element().max(near) <= low.max(high).min_element().min(far.get())
        };
        for piece in 0..mesh.topology().piece_count() {
            self.tree(piece).visit(&is_met, &mut |leaf| {
                for &triangle in self.leaf_triangles(piece, leaf) {
                    let corners = self.corners(mesh.positions(), triangle).map(|corner| corner - origin);
                    let [a, b, c] = corners.map(|corner| Coord { x: first.dot(corner), y: second.dot(corner) });
                    let sides = DVec3::from(
                        [(b, c), (c, a), (a, b)].map(|(from, to)| orient2d(from, to, Coord { x: 0.0, y: 0.0 })),
                    );
                    if (sides.min_element() < 0.0) == (sides.max_element() > 0.0) {
                        continue;
                    }
                    let weights = sides / sides.element_sum();
                    let distance = weights.dot(corners.map(|corner| ray.dot(corner)).into());
                    if (near..=far.get()).contains(&distance) {
                        far.set(distance);
                        let point = SurfacePoint { triangle, weights: weights.to_array() };
                        best = Some(Hit { point, distance, leaves: sides.element_sum() > 0.0 });
                    }
                }
            });
        }
        best
    }
}
