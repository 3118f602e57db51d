//! The shape diameter: the thickness beneath a point `p` of a surface with the normal `n`, by a cone of rays.
//!
//! `thickness(p) = median over rays r around −n of the distance from p along r to where r leaves the solid`
//!
//! It takes the median because a single ray may slip through a gap or graze a wall.

use std::f64::consts::TAU;

use glam::DVec3;

use super::triangle_tree::TriangleTrees;
use crate::geometry::normals::area_normal;

/// One ray about along the axis, and the others in a ring around it. Angles are in radians.
pub(crate) struct Cone<const RAYS: usize> {
    /// How far the first ray leans from the axis, and how far the others do.
    pub tilts: [f64; 2],
    /// How far the ring is turned about the axis.
    pub turn: f64,
}

impl<const RAYS: usize> Cone<RAYS> {
    /// What the ray of median `length` finds. `cast` is given a direction, and its cosine to the axis.
    pub fn median<T: Copy>(&self, axis: DVec3, cast: impl Fn(DVec3, f64) -> T, length: impl Fn(&T) -> f64) -> T {
        let (side, up) = axis.any_orthonormal_pair();
        let mut found: [T; RAYS] = std::array::from_fn(|index| {
            let (sine, cosine) = (self.turn + index as f64 * TAU / (RAYS - 1) as f64).sin_cos();
            let (across, along) = self.tilts[usize::from(index > 0)].sin_cos();
            cast((side * cosine + up * sine) * across + axis * along, along)
        });
        found.sort_by(|a, b| length(a).total_cmp(&length(b)));
        found[RAYS / 2]
    }

    /// The thickness of a triangle's own piece under its centre. It is infinite if most rays find no way out, as
    /// under a sheet.
    pub fn thickness_under(&self, trees: &TriangleTrees, positions: &[DVec3], triangle: u32) -> f64 {
        let corners = trees.triangles()[triangle as usize];
        let centre = corners.iter().map(|&corner| positions[corner as usize]).sum::<DVec3>() / 3.0;
        let cast = |ray: DVec3, _| {
            let mut nearest = f64::INFINITY;
            trees.visit_hits(positions, trees.piece_of_triangle(triangle), [centre, ray], f64::INFINITY, |hit| {
                if hit.point.triangle != triangle && hit.leaves {
                    nearest = nearest.min(hit.distance);
                }
            });
            nearest
        };
        self.median(-area_normal(positions, corners).normalize_or(DVec3::Y), cast, |&length| length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Mesh, shapes};

    #[test]
    fn a_ball_is_as_thick_as_the_chord_of_the_ring_and_a_sheet_has_no_far_side() {
        let cone = Cone::<5> { tilts: [1e-3, 0.4], turn: 0.3 };
        let under = |mesh: Mesh| cone.thickness_under(&TriangleTrees::new(&mesh), mesh.positions(), 0);
        assert!((under(shapes::icosphere(1.0, 4)) - 2.0 * 0.4f64.cos()).abs() < 0.02);
        assert_eq!(under(shapes::grid([1.0; 2], [2, 2])), f64::INFINITY);
    }
}
