//! The rotation within a linear map.

use glam::{DMat3, DQuat};

/// The rotation of a matrix's polar decomposition; none at all if the matrix flattens space.
pub(crate) fn rotation_of(matrix: DMat3) -> DQuat {
    let mut nearest = matrix;
    // Newton's iteration, scaled to unit determinant (Higham 1986). That also takes out a reflection.
    for _ in 0..30 {
        let scaled = nearest / nearest.determinant().cbrt();
        if !scaled.is_finite() {
            return DQuat::IDENTITY;
        }
        nearest = 0.5 * (scaled + scaled.inverse().transpose());
        if nearest.abs_diff_eq(scaled, 1e-9) {
            return DQuat::from_mat3(&nearest).normalize();
        }
    }
    DQuat::IDENTITY
}
