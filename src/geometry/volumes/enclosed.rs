//! The volume within a closed surface. For its change in a motion, see [`super::swept`].

use glam::DVec3;

/// Negative if the triangles face inward.
pub(crate) fn enclosed_volume(positions: &[DVec3], triangles: impl IntoIterator<Item = [u32; 3]>) -> f64 {
    let mut triangles = triangles.into_iter().peekable();
    // Measured from the surface, as the origin may be far away.
    let apex = triangles.peek().map_or(DVec3::ZERO, |corners| positions[corners[0] as usize]);
    let cones = triangles.map(|corners| {
        let [a, b, c] = corners.map(|corner| positions[corner as usize] - apex);
        a.dot(b.cross(c))
    });
    cones.sum::<f64>() / 6.0
}
