//! The uniform quadratic B-spline. A point at `t` cells from its nearest node, `|t| ≤ ½`, has the weights
//!
//! `½ (½ − t)²`, `¾ − t²`, `½ (½ + t)²`
//!
//! on the node before, that node and the next. They sum to 1, reproduce linear functions, and are C¹ between cells.

use std::ops::{Add, Mul, Sub};

use glam::{DVec3, I64Vec3, Vec4};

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

/// The 27 nodes around a point that is given in cells, with their weights. Their x changes fastest.
pub(crate) fn nodes_around(point: DVec3) -> impl Iterator<Item = (I64Vec3, f64)> {
    let (nearest, weights) = (point.round().as_i64vec3(), weights(point - point.round()));
    (0..27).map(move |index| {
        let [x, y, z] = [index % 3, index / 3 % 3, index / 9];
        let step = I64Vec3::new(x as i64, y as i64, z as i64) - 1;
        (nearest.saturating_add(step), weights[x].x * weights[y].y * weights[z].z)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_sum_to_one_and_reproduce_the_point() {
        for point in [DVec3::ZERO, DVec3::new(0.5, -0.5, 7.49), DVec3::new(-3.2, 0.7, 1e3)] {
            assert!((nodes_around(point).map(|(_, weight)| weight).sum::<f64>() - 1.0).abs() < 1e-14);
            let mean: DVec3 = nodes_around(point).map(|(node, weight)| weight * node.as_dvec3()).sum();
            assert!(mean.abs_diff_eq(point, 1e-11), "{point}");
        }
    }
}
