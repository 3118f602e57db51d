//! The measures of one triangle, which need no mesh.

use glam::DVec3;

/// A triangle's normal, twice as long as its area.
#[inline]
pub(crate) fn area_normal(positions: &[DVec3], corners: [u32; 3]) -> DVec3 {
    let at = |corner: usize| positions[corners[corner] as usize];
    (at(1) - at(0)).cross(at(2) - at(0))
}
