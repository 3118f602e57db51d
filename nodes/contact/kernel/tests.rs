//! The kernel against closed forms.

use glam::{DAffine3, DVec3, Vec3, Vec4};

use super::hull::Hull;
use crate::geometry::{Mesh, shapes};

fn beside(mesh: &Mesh, x: f64) -> Mesh {
    mesh.transformed(DAffine3::from_translation(DVec3::X * x))
}

#[test]
fn samples_share_out_the_area_and_find_the_radius_at_any_resolution() {
    for subdivisions in [2, 5] {
        let ball = shapes::icosphere(1.0, subdivisions);
        let hull = Hull::new(ball.clone(), 2000, true);
        let area = f64::from(hull.at_rest.areas.iter().sum::<f32>()) * hull.spacing().powi(2);
        assert!((area / ball.vertex_areas().iter().sum::<f64>() - 1.0).abs() < 1e-4);
        assert!((1000..2500).contains(&hull.outer.len()) && hull.outer.iter().all(|&outer| outer == 1.0));
        assert!(hull.radii.iter().all(|&radius| (f64::from(radius) * hull.spacing() - 1.0).abs() < 0.05));
    }
}

#[test]
fn every_level_of_the_lattice_sums_to_one_and_keeps_near_pieces_apart() {
    let limb = shapes::capsule(0.5, 2.0, 16);
    let hull = Hull::new(Mesh::merged([&limb, &beside(&limb, 1.02)]), 1500, true);
    let first: Vec<Vec4> =
        (0..hull.rest.vertex_count()).map(|v| Vec4::splat(f32::from(v < limb.vertex_count()))).collect();
    for level in 0..hull.reaches.len() {
        let mut levels = hull.lattice.gather(&first, level + 1);
        levels[..level].iter_mut().for_each(|finer| finer.fill(Vec4::ZERO));
        levels[level].iter_mut().for_each(|sum| *sum = Vec4::splat(f32::from(sum.x > 0.0)));
        assert!(hull.lattice.at_vertices(levels).iter().zip(&first).all(|(a, b)| a.abs_diff_eq(*b, 1e-5)), "{level}");
    }
}

#[test]
fn cover_is_the_smeared_winding_number_of_the_other_ball() {
    let ball = shapes::icosphere(1.0, 4);
    let hull = Hull::new(Mesh::merged([&ball, &beside(&ball, 3.0)]), 4000, true);
    let cloud = hull.cloud(Mesh::merged([&ball, &beside(&ball, 1.4)]).positions());
    for (position, cover) in cloud.positions.iter().zip(hull.cover(&cloud, |_| true)) {
        let centres = [-0.7, 0.7].map(|x| (position * cloud.unit as f32).distance(Vec3::X * x) - 1.0);
        let depth = -(centres[0] + centres[1]) / cloud.unit as f32;
        // That of a plane whose samples have the usual area of 1.6.
        let expected = 0.5 + 0.5 * depth / (depth * depth + 0.2 * 1.6).sqrt();
        assert!((cover - expected).abs() < 0.13, "{depth} {cover}");
    }
}
