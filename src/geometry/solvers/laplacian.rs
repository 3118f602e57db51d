//! The weights and masses of the cotangent Laplacian:
//!
//! `(L x)ᵢ = Σⱼ ½ (cot αᵢⱼ + cot βᵢⱼ) (xᵢ − xⱼ)`

use glam::DVec3;

use super::dissection::Dissection;
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;

/// Bounds on the weights. Neither changes a mesh of well-shaped acute triangles.
#[derive(Clone, Copy)]
pub(crate) struct Clamps {
    /// No cotangent is larger, so that a sliver can't drown the other terms of its rows in rounding.
    pub steepest: f64,
    /// No edge weighs less. A negative weight, as across from obtuse angles, lets values overshoot.
    pub lightest: f64,
}

impl Clamps {
    /// For values that diffuse from a boundary. Every edge conducts a little, so no vertex is cut off from it.
    pub const DIFFUSION: Self = Self { steepest: 1e4, lightest: 1e-3 };

    /// A triangle's part in the weight of each side: half the cotangent across from it. Side `k` is across from corner
    /// `k`, and they run around the triangle.
    #[inline(always)]
    pub fn half_cotangents(self, sides: [DVec3; 3], twice_area: f64) -> [f64; 3] {
        let products = [sides[1].dot(sides[2]), sides[2].dot(sides[0]), sides[0].dot(sides[1])];
        // A sliver counts as a triangle with the same sides and more area.
        let floor = f64::MIN_POSITIVE - self.steepest.recip() * (products[0] + products[1] + products[2]);
        let scale = -0.5 / if twice_area > floor { twice_area } else { floor };
        [scale * products[0], scale * products[1], scale * products[2]]
    }

    /// As [`Self::half_cotangents`], from the corners.
    #[inline]
    pub fn half_cotangents_at(self, [a, b, c]: [DVec3; 3]) -> [f64; 3] {
        self.half_cotangents([c - b, a - c, b - a], (b - a).cross(c - a).length())
    }

    /// The weight of each of a dissection's edges.
    pub fn edge_weights(self, mesh: &Mesh, order: &Dissection) -> Vec<f64> {
        let mut sums = vec![0.0; order.edges.len()];
        for (corners, edges) in mesh.triangles().iter().zip(&order.edges_of) {
            let halves = self.half_cotangents_at(corners.map(|corner| mesh.positions()[corner as usize]));
            edges.iter().zip(halves).for_each(|(&edge, half)| sums[edge as usize] += half);
        }
        sums.into_iter().map(|sum| self.weight(sum)).collect()
    }

    /// An edge's weight, from the sum of its triangles' parts.
    #[inline(always)]
    pub fn weight(self, sum: f64) -> f64 {
        if sum > self.lightest { sum } else { self.lightest }
    }
}

impl Mesh {
    /// The distance between vertices on most of the surface, or 0 if it has no area. It goes by area, as a face or a
    /// hand has many short edges on little of the skin.
    pub(crate) fn vertex_spacing(&self) -> f64 {
        let areas = self.vertex_areas();
        areas.iter().map(|area| area * area.sqrt()).sum::<f64>() / areas.iter().sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// A third of the area of the triangles around each vertex.
    pub(crate) fn vertex_areas(&self) -> Vec<f64> {
        let mut areas = vec![0.0; self.vertex_count()];
        for &corners in self.triangles() {
            let third = area_normal(self.positions(), corners).length() / 6.0;
            corners.iter().for_each(|&corner| areas[corner as usize] += third);
        }
        areas
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cotangents_are_those_of_the_angles_at_any_scale() {
        for unit in [1e-30, 1.0, 1e30] {
            let corners = [DVec3::ZERO, 4.0 * unit * DVec3::X, 3.0 * unit * DVec3::Y];
            let halves = DVec3::from(Clamps::DIFFUSION.half_cotangents_at(corners));
            assert!(halves.abs_diff_eq(DVec3::new(0.0, 4.0 / 3.0, 3.0 / 4.0) / 2.0, 1e-14), "{halves}");
        }
    }

    #[test]
    fn slivers_have_bounded_weights() {
        for third in [DVec3::ZERO, DVec3::X, 0.5 * DVec3::X, DVec3::new(1.0, 1e-12, 0.0)] {
            let halves = Clamps::DIFFUSION.half_cotangents_at([DVec3::ZERO, DVec3::X, third]);
            assert!(halves.iter().all(|half| 2.0 * half.abs() <= Clamps::DIFFUSION.steepest), "{halves:?}");
        }
        assert_eq!(Clamps::DIFFUSION.half_cotangents_at([DVec3::X; 3]), [0.0; 3]);
    }
}
