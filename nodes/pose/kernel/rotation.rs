//! The rotations that best fit a matrix.

use faer::{Mat, Side};
use glam::{DMat3, DQuat, DVec3};

fn twist(m: DMat3) -> DVec3 {
    DVec3::new(m.y_axis.z - m.z_axis.y, m.z_axis.x - m.x_axis.z, m.x_axis.y - m.y_axis.x)
}

fn trace(m: DMat3) -> f64 {
    m.x_axis.x + m.y_axis.y + m.z_axis.z
}

/// Improves a rotation that is already near (after Müller et al. 2016), and gives its matrix. The matrix to fit may be
/// flat or inverted.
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

/// The best fit, by Horn's eigenvector (1987). Of several that are as good, it is the least turn.
pub(crate) fn best_fit(target: DMat3) -> DQuat {
    let scale = target.to_cols_array().into_iter().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
    let target = target / scale + DMat3::IDENTITY * 1e-9;
    let (symmetric, twist, trace) = (target + target.transpose(), twist(target), trace(target));
    let horn = Mat::from_fn(4, 4, |row, column| match (row, column) {
        (3, 3) => trace,
        (3, axis) | (axis, 3) => twist[axis],
        _ => symmetric.col(column)[row] - if row == column { trace } else { 0.0 },
    });
    let turn = horn
        .self_adjoint_eigen(Side::Lower)
        .map(|eigen| DQuat::from_array(std::array::from_fn(|row| eigen.U()[(row, 3)])));
    turn.map_or(DQuat::IDENTITY, |turn| turn * turn.w.signum())
}
