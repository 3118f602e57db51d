//! The rotation within a linear map.

use glam::{DMat3, DQuat, DVec3, DVec4, Mat3A};
use nalgebra::Matrix4;
use rayon::prelude::*;

use super::simd::{SHARE, vectorized};

/// What rounding may leave of a zero, in a matrix whose largest entry is 1.
const ROUNDING: f64 = 1e-14;
/// Fits that differ by less, in the same unit, are as good as each other. Rounding would decide between closer ones.
const TIE: f64 = 1e-9;

/// The rotation of a polar decomposition, such as a joint's turn without its scale.
///
/// A matrix that mirrors gives the rotation of its negative, and leaves the mirroring to the stretch. Unlike the best
/// fit, that is unique and continuous. One that flattens space gives the best fit.
pub(crate) fn rotation_of(matrix: DMat3) -> DQuat {
    best_fit(if normalised(matrix).determinant() < -ROUNDING { -matrix } else { matrix })
}

/// The rotation nearest to any matrix, by Horn's eigenvector (1987). Of several that are as near, it is the least
/// turn. It is NaN if the matrix is not finite.
pub(crate) fn best_fit(target: DMat3) -> DQuat {
    // Most joints only turn. This is quicker, and keeps the sense of a half turn.
    if (target.transpose() * target).abs_diff_eq(DMat3::IDENTITY, ROUNDING) && target.determinant() > 0.0 {
        return DQuat::from_mat3(&target).normalize();
    }
    if !target.is_finite() {
        return DQuat::NAN;
    }
    let target = normalised(target);
    let (symmetric, twist, trace) = (target + target.transpose(), twist(target), trace(target));
    let horn = Matrix4::from_fn(|row, column| match (row, column) {
        (3, 3) => trace,
        (3, axis) | (axis, 3) => twist[axis],
        _ => symmetric.col(column)[row] - if row == column { trace } else { 0.0 },
    });
    let eigen = horn.symmetric_eigen();
    let (best, fit) = eigen.eigenvalues.argmax();
    let vector = |index: usize| DVec4::from_array(eigen.eigenvectors.column(index).into());
    // The identity, projected onto the best fits. Nothing is left of it if all are half turns.
    let tied = (0..4).filter(|&index| eigen.eigenvalues[index] >= fit - TIE).map(vector);
    let least: DVec4 = tied.map(|turn| turn * turn.w).sum();
    DQuat::from_vec4(if least.w > ROUNDING * ROUNDING { least.normalize() } else { vector(best) })
}

/// Brings a rotation that is already near closer to the best fit (after Müller et al. 2016), and gives its matrix.
/// The matrix to fit may be flat or inverted.
///
/// It is written by hand for loops over every tetrahedron on every iteration, where the last rotation is so good a
/// start that a few products replace a decomposition.
#[inline]
pub(crate) fn refit(turn: &mut DQuat, target: DMat3) -> DMat3 {
    for _ in 0..16 {
        let left = DMat3::from_quat(*turn).transpose() * target;
        // For a matrix that does not stretch, this is Newton's step.
        let step = twist(left) / (4.0 / 3.0 * trace(left).abs().max(twist(left).length())).max(f64::MIN_POSITIVE);
        *turn = (*turn * DQuat::from_xyzw(step.x, step.y, step.z, 1.0)).normalize();
        if step.length_squared() < 1e-10 {
            break;
        }
    }
    DMat3::from_quat(*turn)
}

/// Replaces each matrix with its [`best_fit`], in single precision; one that is too flat to tell gives the identity.
///
/// It is Newton's iteration for the polar decomposition, with the cofactors in place of the inverse:
/// `M ← M / |M| + cof M / |cof M|`. That keeps the singular vectors, and also converges on a flat or inverted matrix.
pub(crate) fn best_fits(matrices: &mut [Mat3A]) {
    const LANES: usize = 16;
    /// Enough for singular values that are a thousand times apart.
    const STEPS: usize = 6;
    matrices.par_chunks_mut(LANES).with_min_len(SHARE / LANES).for_each(|chunk| {
        let mut entries = [[0.0f32; LANES]; 9];
        for (lane, matrix) in chunk.iter().enumerate() {
            let largest = matrix.x_axis.abs().max(matrix.y_axis.abs()).max(matrix.z_axis.abs()).max_element();
            let scaled = (*matrix * (largest + f32::MIN_POSITIVE).recip()).to_cols_array();
            (0..9).for_each(|entry| entries[entry][lane] = scaled[entry]);
        }
        vectorized(
            #[inline(always)]
            || {
                for _ in 0..STEPS {
                    #[expect(clippy::needless_range_loop, reason = "the lane is the inner index")]
                    for lane in 0..LANES {
                        let next = polar_step(std::array::from_fn(|entry| entries[entry][lane]));
                        (0..9).for_each(|entry| entries[entry][lane] = next[entry]);
                    }
                }
            },
        );
        for (lane, matrix) in chunk.iter_mut().enumerate() {
            let fit = Mat3A::from_cols_array(&std::array::from_fn(|entry| entries[entry][lane]));
            *matrix = if fit.determinant() > 0.5 { fit } else { Mat3A::IDENTITY };
        }
    });
}

#[inline(always)]
fn polar_step([a, b, c, d, e, f, g, h, i]: [f32; 9]) -> [f32; 9] {
    let own = [a, b, c, d, e, f, g, h, i];
    let cofactors = [
        e * i - f * h,
        f * g - d * i,
        d * h - e * g,
        h * c - i * b,
        i * a - g * c,
        g * b - h * a,
        b * f - c * e,
        c * d - a * f,
        a * e - b * d,
    ];
    let (mut own_size, mut cofactor_size, mut next) = (1e-30, 1e-30, [0.0; 9]);
    for entry in 0..9 {
        own_size += own[entry] * own[entry];
        cofactor_size += cofactors[entry] * cofactors[entry];
    }
    // Each half then has half the norm of a rotation, which is √3.
    let (own_scale, cofactor_scale) = ((0.75 / own_size).sqrt(), (0.75 / cofactor_size).sqrt());
    for entry in 0..9 {
        next[entry] = own[entry] * own_scale + cofactors[entry] * cofactor_scale;
    }
    next
}

/// With 1 for its largest entry, unless it is zero.
fn normalised(matrix: DMat3) -> DMat3 {
    matrix / matrix.to_cols_array().into_iter().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max)
}

fn twist(m: DMat3) -> DVec3 {
    DVec3::new(m.y_axis.z - m.z_axis.y, m.z_axis.x - m.x_axis.z, m.x_axis.y - m.y_axis.x)
}

fn trace(m: DMat3) -> f64 {
    m.x_axis.x + m.y_axis.y + m.z_axis.z
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn many_fits_at_once_agree_with_horns() {
        let mut random = fastrand::Rng::with_seed(29);
        let mut turn = || DMat3::from_quat(DQuat::from_array([(); 4].map(|()| random.f64() - 0.5)).normalize());
        let stretches = [[1.0, 1.0, 1.0], [3.0, 1.0, 0.0], [1.0, 0.5, -0.2], [1e-9, 1e-11, 0.0], [1e9, 1e8, 1e7]];
        let all: Vec<DMat3> =
            (0..100).map(|k| turn() * DMat3::from_diagonal(stretches[k % 5].into()) * turn()).collect();
        let mut fits: Vec<Mat3A> = all.iter().map(|matrix| matrix.as_mat3().into()).chain([Mat3A::ZERO]).collect();
        best_fits(&mut fits);
        assert_eq!(fits.pop(), Some(Mat3A::IDENTITY));
        for (matrix, fit) in all.into_iter().zip(fits) {
            assert!(fit.abs_diff_eq(DMat3::from_quat(best_fit(matrix)).as_mat3().into(), 1e-4), "{matrix}: {fit}");
        }
    }

    fn turns() -> impl Iterator<Item = DQuat> {
        let mut random = fastrand::Rng::with_seed(1);
        let axes = (0..300).map(move |_| DVec3::from_array([(); 3].map(|()| 4.0 * random.f64() - 2.0)));
        let special = [DVec3::ZERO, 1e-9 * DVec3::Y, PI * DVec3::X, PI / 2.0 * DVec3::Z, PI * DVec3::ONE.normalize()];
        special.into_iter().chain(axes).map(DQuat::from_scaled_axis)
    }

    /// A stretch along slanted axes, and then the turn.
    fn matrix(turn: DQuat, stretch: [f64; 3]) -> DMat3 {
        let axes = DMat3::from_quat(DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, -0.2)));
        DMat3::from_quat(turn) * axes * DMat3::from_diagonal(stretch.into()) * axes.transpose()
    }

    #[track_caller]
    fn assert_same(found: DQuat, turn: DQuat, tolerance: f64) {
        assert!(found.abs_diff_eq(turn, tolerance) || found.abs_diff_eq(-turn, tolerance), "{found}, not {turn}");
    }

    #[test]
    fn a_stretch_is_taken_out_at_any_scale_even_if_it_flattens() {
        for stretch in [[1.0; 3], [1.0, 1.0, 1.0 + 1e-8], [1.0, 1.5, 0.7], [50.0, 1.0, 0.02], [1.0, 1.2, 0.0]] {
            for (turn, scale) in turns().zip([1.0, 1e-200, 1e200].into_iter().cycle()) {
                assert_same(rotation_of(matrix(turn, stretch) * scale), turn, 1e-12);
                assert_same(best_fit(matrix(turn, stretch) * scale), turn, 1e-12);
            }
        }
        assert_eq!(rotation_of(DMat3::from_diagonal(DVec3::new(2.0, 3.0, 0.5))), DQuat::IDENTITY);
    }

    #[test]
    fn a_mirror_is_left_to_the_stretch_or_to_the_thinnest_axis() {
        for turn in turns() {
            assert_same(rotation_of(matrix(turn, [-1.0; 3])), turn, 1e-12);
            assert_same(rotation_of(matrix(turn, [-1.0, -2.0, -0.5])), turn, 1e-12);
            assert_same(best_fit(matrix(turn, [1.0, 1.2, -0.1])), turn, 1e-12);
        }
        let mirror = DMat3::from_diagonal(DVec3::new(-1.0, 1.0, 1.0));
        assert_same(rotation_of(mirror), DQuat::from_rotation_x(PI), 1e-12);
        assert_same(best_fit(mirror), DQuat::IDENTITY, 1e-12);
    }

    #[test]
    fn a_line_takes_the_least_turn_and_a_point_none() {
        let from = DVec3::new(2.0, -1.0, 2.0) / 3.0;
        let onto = |to: DVec3| DMat3::from_cols(to * from.x, to * from.y, to * from.z);
        for to in turns().map(|turn| turn * from) {
            assert_same(
                rotation_of(onto(to)),
                DQuat::from_vec4(from.cross(to).extend(1.0 + from.dot(to))).normalize(),
                1e-10,
            );
        }
        assert!((rotation_of(onto(-from)) * from).abs_diff_eq(-from, 1e-12));
        assert_eq!(rotation_of(DMat3::ZERO), DQuat::IDENTITY);
        assert!(rotation_of(DMat3::NAN).is_nan());
    }

    #[test]
    fn refitting_reaches_the_best_fit() {
        let turn = DQuat::from_scaled_axis(DVec3::new(0.4, -0.9, 0.3));
        for stretch in [[1.0, 1.5, 0.7], [1.0, 1.2, 0.0], [1.0, 1.2, -0.1]] {
            let mut refitted = DQuat::IDENTITY;
            (0..3).for_each(|_| _ = refit(&mut refitted, matrix(turn, stretch)));
            assert_same(refitted, turn, 1e-4);
        }
    }
}
