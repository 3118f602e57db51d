//! A mesh in a frame of its own, so that choices made on it don't depend on where it stands or on its unit.

use glam::{DMat3, DVec3};

use super::Mesh;
use super::principal_axes::longest_axes;

/// The step that coordinates are rounded to, in the mesh's size. Turning a mesh changes their last bits, which would
/// otherwise break exact ties, as between its two halves, another way.
const STEP: f64 = 1.0 / (1 << 20) as f64;
/// How much the vertices' weights vary, which gives even a ball three distinct axes. With more, a symmetric mesh leans.
const JITTER: f64 = 0.05;

impl Mesh {
    /// The mesh about its centre, along its principal axes and in units of its size; and that size. A copy that was
    /// turned, moved or scaled gives the same bits, except with a small chance.
    pub(crate) fn canonical(&self) -> (Self, f64) {
        let (areas, positions) = (self.vertex_areas(), self.positions());
        let total: f64 = areas.iter().sum();
        let centre: DVec3 = positions.iter().zip(&areas).map(|(position, area)| position * (area / total)).sum();
        let (mut moments, mut lean) = (DMat3::ZERO, DVec3::ZERO);
        for (vertex, (position, area)) in positions.iter().zip(&areas).enumerate() {
            let noise = xxhash_rust::xxh3::xxh3_64(&(vertex as u64).to_le_bytes()) as i64 as f64 / i64::MAX as f64;
            let (offset, weight) = (position - centre, area / total * (1.0 + JITTER * noise));
            moments += DMat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z) * weight;
            lean += offset * (noise * area / total);
        }
        let size = (moments.x_axis.x + moments.y_axis.y + moments.z_axis.z).sqrt();
        if !size.is_normal() {
            return (self.clone(), 1.0);
        }
        let [x, y] = longest_axes(moments / (size * size)).map(|axis| axis * axis.dot(lean).signum());
        let own_from_world = DMat3::from_cols(x, y, x.cross(y)).transpose() / (size * STEP);
        // Adding 0 turns -0 into 0.
        let own = positions.iter().map(|position| (own_from_world * (position - centre)).round() * STEP + 0.0);
        (self.with_positions(own.collect()), size)
    }
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DQuat};

    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn a_turned_moved_and_scaled_copy_has_the_same_bits_however_symmetric_it_is() {
        let turn = DQuat::from_scaled_axis(DVec3::new(0.3, 1.0, -2.2));
        let map = DAffine3::from_scale_rotation_translation(DVec3::splat(100.0), turn, DVec3::splat(7.0));
        for mesh in [shapes::icosphere(1.0, 3), shapes::capsule(0.5, 2.0, 16), shapes::grid([1.0; 2], [8; 2])] {
            let [(here, size), (there, scaled)] = [mesh.clone(), mesh.transformed(map)].map(|own| own.canonical());
            assert_eq!(here.positions(), there.positions());
            assert!((scaled / size - 100.0).abs() < 1e-9);
            assert!((here.volume() * size.powi(3) - mesh.volume()).abs() < 1e-4);
        }
    }
}
