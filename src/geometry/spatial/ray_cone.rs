//! The thickness beneath a point, as the median of a cone of rays: a single ray may slip through a gap or graze a wall.

use std::f64::consts::TAU;

use glam::DVec3;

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
}
