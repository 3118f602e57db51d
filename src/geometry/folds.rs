//! Edges that a deformation has folded over.

use glam::DVec3;

use super::Topology;
use super::normals::area_normal;

/// The cosine of 120°, past which an edge counts as folded.
pub(crate) const FOLDED: f64 = -0.5;
/// To fold from 45° to 120°, one of two faces must turn by more than the angle with this cosine.
pub(crate) const TURNED: f64 = 0.8;

/// The two triangles along an edge, if they met at under 45° and the cosine between them is now under `sharp`.
pub(crate) fn new_fold(topology: &Topology, poses: [&[DVec3]; 2], edge: [u32; 2], sharp: f64) -> Option<[u32; 2]> {
    let mut sides = topology.triangles_along(edge);
    let sides = [sides.next()?, sides.next()?];
    let [before, after] = poses.map(|pose| {
        let [left, right] =
            sides.map(|side| area_normal(pose, topology.triangles()[side as usize]).normalize_or_zero());
        left.dot(right)
    });
    (before > std::f64::consts::FRAC_1_SQRT_2 && after < sharp).then_some(sides)
}

/// Whether a face has turned past [`TURNED`] from one normal to the other. They may have any length.
#[inline]
pub(crate) fn is_turned(old: DVec3, new: DVec3) -> bool {
    old.dot(new) * old.dot(new).abs() < TURNED * TURNED * old.length_squared() * new.length_squared()
}
