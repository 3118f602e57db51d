//! Gradient noise (Perlin 2002), whose gradients come from a hash of the lattice's points.

use glam::DVec3;

use crate::geometry::lattices::jitter::jitter;

/// Spreads the values over most of the range. With more, they would be clamped often enough to be seen.
const GAIN: f64 = 1.3;

/// From -1 to 1, with features about 1 wide. It has a continuous second derivative.
pub(super) fn noise(point: DVec3) -> f64 {
    let (cell, within) = (point.floor(), point - point.floor());
    let ease = within * within * within * (within * (within * 6.0 - 15.0) + 10.0);
    let corners = (0..8).map(|corner| {
        let step = DVec3::new(f64::from(corner & 1), f64::from(corner >> 1 & 1), f64::from(corner >> 2));
        let weight = (DVec3::ONE - step - ease).abs().element_product();
        weight * (2.0 * jitter(cell + step, 0) - 1.0).dot(within - step)
    });
    (GAIN * corners.sum::<f64>()).clamp(-1.0, 1.0)
}

/// From 0 up to 1, and unrelated for any two pairs of numbers.
pub(super) fn random(index: f64, seed: f64) -> f64 {
    jitter(DVec3::new(index, seed, 0.0), 1).x
}
