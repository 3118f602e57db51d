//! The frame of a cloud of points, for a grid that must turn with the scene whatever the order of its vertices.

use glam::{DAffine3, DMat3, DVec3};
use nalgebra::Matrix3;

/// The mean of some points, or the origin if there are none.
pub(crate) fn centroid(points: impl Iterator<Item = DVec3>) -> DVec3 {
    let (sum, count) = points.fold((DVec3::ZERO, 0.0), |(sum, count), point| (sum + point, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// `world_from_own`: a rigid frame at the points' centroid, along their principal axes, the longest first.
///
/// The axes' signs are arbitrary, so what is built in it should be symmetric in each. Between equal moments, as around
/// a tube, so are their directions.
pub(crate) fn principal_axes(points: impl Iterator<Item = DVec3> + Clone) -> DAffine3 {
    let centre = centroid(points.clone());
    let offsets = points.map(|point| point - centre);
    let moments: DMat3 = offsets.map(|own| DMat3::from_cols(own * own.x, own * own.y, own * own.z)).sum();
    let trace = moments.x_axis.x + moments.y_axis.y + moments.z_axis.z;
    if !trace.is_normal() {
        return DAffine3::from_translation(centre);
    }
    let [x, y] = longest_axes(moments / trace);
    DAffine3::from_cols(x, y, x.cross(y), centre)
}

/// The eigenvectors of a symmetric matrix that have its two largest eigenvalues.
pub(super) fn longest_axes(moments: DMat3) -> [DVec3; 2] {
    let eigen = Matrix3::from_column_slice(&moments.to_cols_array()).symmetric_eigen();
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    [order[0], order[1]].map(|index| DVec3::from_slice(eigen.eigenvectors.column(index).as_slice()))
}

#[cfg(test)]
mod tests {
    use glam::DQuat;

    use super::*;

    #[test]
    fn the_axes_of_a_box_are_its_own_at_any_scale() {
        let turn = DQuat::from_scaled_axis(DVec3::new(0.3, 1.0, -2.2));
        for scale in [1e-20, 1.0, 1e20] {
            let corner = |k: u32| DVec3::new(f64::from(k & 1), f64::from(k & 2), f64::from(k & 4));
            let frame = principal_axes((0..8).map(|k| turn * corner(k) * scale));
            assert!((frame.translation / scale).abs_diff_eq(turn * corner(7) / 2.0, 1e-12));
            assert!(frame.x_axis.cross(turn * DVec3::Z).length() + frame.y_axis.cross(turn * DVec3::Y).length() < 1e-9);
        }
        assert_eq!(principal_axes(std::iter::empty()), DAffine3::IDENTITY);
    }
}
