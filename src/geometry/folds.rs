//! Edges that a deformation has folded over.

use glam::DVec3;

use super::Topology;
use super::normals::area_normal;

/// The cosine of 120°, past which an edge counts as folded.
pub(crate) const FOLDED: f64 = -0.5;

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
