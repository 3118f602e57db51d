//! The kernel against closed forms.

use glam::{DAffine3, DVec3, Mat3, Vec3, Vec4};

use super::hull::Hull;
use super::self_contact::pair::{End, PairQuery, Row};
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
    for level in 0..hull.supports.len() {
        let mut levels = hull.lattice.gather(&first, level + 1);
        levels[..level].iter_mut().for_each(|finer| finer.fill(Vec4::ZERO));
        levels[level].iter_mut().for_each(|sum| *sum = Vec4::splat(f32::from(sum.x > 0.0)));
        assert!(hull.lattice.at_vertices(levels).iter().zip(&first).all(|(a, b)| a.abs_diff_eq(*b, 1e-5)), "{level}");
    }
}

fn noise(random: &mut fastrand::Rng, count: usize) -> Vec<Vec4> {
    (0..count).map(|_| Vec4::from_array([(); 4].map(|()| random.f32() - 0.5))).collect()
}

fn limbs() -> Hull {
    let limb = shapes::capsule(0.5, 2.0, 16);
    Hull::new(Mesh::merged([&limb, &beside(&limb, 1.02)]), 600, true)
}

#[test]
fn gathering_is_the_transpose_of_summing_on_the_lattice_and_on_any_part() {
    let (hull, mut random) = (limbs(), fastrand::Rng::with_seed(21));
    let some: Vec<u32> = (0..hull.rest.vertex_count() as u32).rev().filter(|_| random.u8(..) < 40).collect();
    let part = hull.lattice.part(&some).0;
    for (lattice, count) in [(&hull.lattice, hull.rest.vertex_count()), (&part, some.len())] {
        let forces = noise(&mut random, count);
        let gathered = lattice.gather(&forces, lattice.level_count());
        let fields: Vec<_> = gathered.iter().map(|level| noise(&mut random, level.len())).collect();
        let work = |a: &[Vec4], b: &[Vec4]| a.iter().zip(b).map(|(a, b)| f64::from(a.dot(*b))).sum::<f64>();
        let at_nodes = work(&gathered.concat(), &fields.concat());
        assert!((at_nodes - work(&forces, &lattice.at_vertices(fields))).abs() < 1e-4);
    }
}

#[test]
fn the_broad_levels_alone_give_what_they_give_through_the_finest() {
    let (hull, mut random) = (limbs(), fastrand::Rng::with_seed(22));
    let mut levels: Vec<_> = hull.supports.iter().map(|level| noise(&mut random, level.len())).collect();
    levels[0].fill(Vec4::ZERO);
    let direct = hull.broad.interpolate(&hull.lattice.summed(1, levels[1..].to_vec()));
    assert!(hull.lattice.at_vertices(levels).iter().zip(direct).all(|(a, b)| a.abs_diff_eq(b, 1e-5)));
}

#[test]
fn no_pair_with_weight_is_sifted_out() {
    let (hull, mut random, limb) = (limbs(), fastrand::Rng::with_seed(23), shapes::capsule(0.5, 2.0, 16));
    let cloud = hull.cloud(Mesh::merged([&limb, &beside(&limb, 0.7)]).positions()).0;
    let exposed_distances: Vec<f32> = hull.outer.iter().map(|_| 3.0 * random.f32()).collect();
    let end = |sample: usize| {
        let mut row = Row::default();
        row.fill(&hull, &cloud, &exposed_distances, sample..sample + 1);
        row.at(0)
    };
    let ends: Vec<End> = (0..exposed_distances.len()).map(end).collect();
    let (mut weighted, mut candidates) = (0, 0);
    for &own in &ends {
        let mean_direction = Mat3::from_diagonal(Vec3::new(1.0, random.f32().powi(3), random.f32().powi(3)));
        let (query, aside) =
            (PairQuery::new(own, mean_direction, f32::INFINITY, false), noise(&mut random, 1)[0].truncate());
        for other in &ends {
            let (has_weight, has_candidate) = (query.pair(other).0 > 1e-9, query.may_pair(other) > 0.0);
            assert!(
                !has_weight || (has_candidate && own.position.distance(other.position) <= query.reach(other.extents))
            );
            assert!(!has_weight || query.may_pair_in(other.position + aside, aside.length(), other.extents) > 0.0);
            (weighted, candidates) = (weighted + usize::from(has_weight), candidates + usize::from(has_candidate));
        }
    }
    assert!(weighted > 300 && candidates < weighted + weighted / 4, "{weighted} {candidates}");
}

#[test]
fn cover_is_the_smeared_winding_number_of_the_other_ball() {
    let ball = shapes::icosphere(1.0, 4);
    let hull = Hull::new(Mesh::merged([&ball, &beside(&ball, 3.0)]), 4000, true);
    let cloud = hull.cloud(Mesh::merged([&ball, &beside(&ball, 1.4)]).positions()).0;
    for (position, cover) in cloud.positions.iter().zip(hull.cover(&cloud, |_| true)) {
        let centres = [-0.7, 0.7].map(|x| (position * cloud.unit as f32).distance(Vec3::X * x) - 1.0);
        let depth = -(centres[0] + centres[1]) / cloud.unit as f32;
        // That of a plane whose samples have the usual area of 1.6.
        let expected = 0.5 + 0.5 * depth / (depth * depth + 0.2 * 1.6).sqrt();
        assert!((cover - expected).abs() < 0.13, "{depth} {cover}");
    }
}
