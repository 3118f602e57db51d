//! The inverse of a matrix that may be nearly singular, as a blend of joints' matrices is.

use glam::DMat3;

/// `(AᵀA + λ²I)⁻¹Aᵀ`, where `λ` is `damping` times the root mean square of the singular values of `A`.
pub(crate) fn damped_inverse(matrix: DMat3, damping: f64) -> DMat3 {
    let size = (matrix.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>() / 3.0).sqrt();
    let unit = matrix / size;
    (unit.transpose() * unit + DMat3::IDENTITY * damping.powi(2)).inverse() * unit.transpose() / size
}
