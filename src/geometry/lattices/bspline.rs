//! The uniform quadratic B-spline. A point at `t` cells from its nearest node, `|t| ≤ ½`, has the weights
//!
//! `½ (½ − t)²`, `¾ − t²`, `½ (½ + t)²`
//!
//! on the node before, that node and the next. They sum to 1, reproduce linear functions, and are C¹ between cells.

use std::ops::{Add, Mul, Sub};

use glam::{DVec3, Vec4};

/// A vector with a coordinate in each lane.
pub(crate) trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    const HALF: Self;
}

impl Lanes for DVec3 {
    const HALF: Self = Self::splat(0.5);
}

impl Lanes for Vec4 {
    const HALF: Self = Self::splat(0.5);
}

/// The three weights along each axis, for the offset `t`.
#[inline(always)]
pub(crate) fn weights<V: Lanes>(offset: V) -> [V; 3] {
    let (half, before, after) = (V::HALF, V::HALF - offset, V::HALF + offset);
    [before * before * half, half + half * half - offset * offset, after * after * half]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_sum_to_one_and_reproduce_the_point() {
        for offset in [DVec3::ZERO, DVec3::new(0.5, -0.5, 0.49), DVec3::new(-0.2, -0.3, 1e-3)] {
            let [before, own, after] = weights(offset);
            assert!(
                (before + own + after).abs_diff_eq(DVec3::ONE, 1e-14) && (after - before).abs_diff_eq(offset, 1e-14)
            );
        }
    }
}
