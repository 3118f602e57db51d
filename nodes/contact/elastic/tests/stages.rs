//! Each stage against a closed form.

use std::f64::consts::{PI, TAU};

use glam::DQuat;

use super::*;
use crate::nodes::contact::elastic::kernel::maps::Probe;
use crate::nodes::contact::elastic::kernel::threshold::thresholds;

/// A unit ball sunk by `depth` into a floor.
fn ball_on_floor(depth: f64, floor_cells: u32, [ball_stiffness, floor_stiffness]: [f64; 2]) -> Scene {
    Scene::new([(ball(5, 1.0, [0.0, 1.0 - depth, 0.0]), ball_stiffness), (floor(6.0, floor_cells), floor_stiffness)])
}

#[test]
fn a_plane_cuts_a_cap_and_a_disc_however_coarse_it_is() {
    for cells in [1, 7, 60] {
        let resolved = ball_on_floor(0.3, cells, [0.0, 1.0]).resolve();
        let [contact] = &resolved.surfaces().overlaps().contacts[..] else { panic!("one contact") };
        let [cap, disc] = contact.sides.each_ref().map(|side| side.area_and_cone(resolved.before(), DVec3::ZERO));
        assert_near(cap.0, TAU * 0.3, 0.003);
        assert_near(cap.1, PI * 0.09 * (1.0 - 0.1), 0.001);
        assert_near(disc.0, PI * 0.51, 0.003);
        let length: f64 = contact.curve.iter().map(|[from, to]| from.distance(*to)).sum();
        assert_near(length, TAU * 0.51f64.sqrt(), 0.005);
    }
}

#[test]
fn each_connected_overlap_is_one_contact() {
    let count =
        |body: Mesh| Scene::new([(body, 0.0), (floor(20.0, 1), 1.0)]).resolve().surfaces().overlaps().contacts.len();
    assert_eq!(count(joined(&[2.0, 4.5, 7.0].map(|x| ball(2, 1.0, [x, 0.8, -1.0])))), 3);
    assert_eq!(count(mapped(&shapes::torus(1.0, 0.3, [24, 12]), |p| p + DVec3::Y * 0.2)), 1);
}

#[test]
fn the_direction_is_the_flat_bodys_normal_or_the_chosen_one() {
    let turn = DQuat::from_rotation_z(0.7);
    let mut scene = ball_on_floor(0.2, 9, [1.0, 1.0]);
    scene.bodies = mapped(&scene.bodies, |p| turn * p);
    let contact_axis = scene.resolve().surfaces().contact_axes()[0].unwrap();
    assert!(contact_axis.direction.abs_diff_eq(turn * DVec3::Y, 1e-9));
    assert_near(contact_axis.radius, 0.6, 0.002);
    scene.direction = DVec3::new(-3.0, 4.0, 0.0);
    let contact_axis = scene.resolve().surfaces().contact_axes()[0].unwrap();
    assert!(contact_axis.direction.abs_diff_eq(scene.direction / 5.0, 1e-12));
}

#[test]
fn the_mapping_reaches_past_the_overlap_to_the_silhouette() {
    let resolved = ball_on_floor(1.5, 40, [1.0, 0.0]).resolve();
    let on_floor = &resolved.surfaces().maps.sides[0][1];
    let (rim, inner): (Vec<_>, Vec<_>) = on_floor.probes.iter().partition(|probe| !probe.is_penetrating);
    assert!(rim.len() > 40 && inner.len() > 120);
    rim.iter().for_each(|probe: &&Probe| assert_near(off_axis(probe.position), 1.0, 0.001));
    for probe in inner.iter().filter(|probe| off_axis(probe.position) < 0.97) {
        assert_near(probe.depth, 0.5 + (1.0 - off_axis(probe.position).powi(2)).sqrt(), 0.002);
    }
}

#[test]
fn rays_along_shared_edges_and_through_vertices_all_hit() {
    let bowl = mapped(&floor(4.0, 40), |p| DVec3::new(-p.x, 0.2 * off_axis(p).powi(2) - 0.3, p.z));
    let resolved = Scene::new([(bowl, 1.0), (floor(8.0, 160), 1.0)]).resolve();
    assert!(resolved.surfaces().sides().all(|side| side.map.probes.iter().all(|probe| probe.along == 0.0)));
    assert!(resolved.surfaces().sides().all(|side| side.map.penetrating().count() > 400));
}

#[test]
fn the_contact_surface_mixes_heights_and_slopes_by_stiffness() {
    for (stiffness, share) in [([3.0, 1.0], 0.75), ([RIGID, 1.0], 1.0), ([0.0, 1.0], 0.0)] {
        let resolved = ball_on_floor(0.3, 60, stiffness).resolve();
        for side in resolved.surfaces().sides() {
            for (_, index) in side.map.penetrating() {
                let landed = side.map.probes[index].position + side.push * side.travel(index);
                let below_centre = (1.0 - off_axis(landed).powi(2)).sqrt();
                assert_near(landed.y, share * (0.7 - below_centre), 0.001);
                let downward = (landed * share / below_centre).with_y(-1.0).normalize();
                assert!(side.projections[index].normal.abs_diff_eq(downward * side.push.y, 0.01));
            }
        }
    }
}

#[test]
fn the_zone_of_a_shallow_cap_has_its_closed_form() {
    // By area, the depths of a paraboloid are spread evenly between 0 and the deepest.
    let resolved = ball_on_floor(0.05, 200, [0.0, 1.0]).resolve();
    let level = thresholds(resolved.surfaces(), -0.5)[0].level;
    assert_near(level, 0.05 * (0.5 - 0.5 / 12f64.sqrt()), 3e-4);
    for zones in &resolved.regions.zones.pieces {
        assert!(zones.boundary.len() > 40);
        let radius = (1.0 - (0.95 + level).powi(2)).sqrt();
        zones.boundary.iter().for_each(|point| assert_near(off_axis(point.position), radius, 0.002));
    }
}

/// The largest error of `u` on the soft body, where `along` is the exact distance from the axis over its surface.
fn distance_error(scene: Scene, along: impl Fn(DVec3) -> f64) -> f64 {
    let resolved = Scene { extent: 1.5, ..scene }.resolve();
    let [region] = &resolved.regions.pieces[..] else { panic!("one soft body") };
    let boundary = &resolved.regions.zones_of(region).boundary;
    let start = boundary.iter().map(|point| along(point.position)).sum::<f64>() / boundary.len() as f64;
    let errors = region.patch.vertices.iter().map(|&vertex| {
        let exact = (along(resolved.before().positions()[vertex as usize]) - start) / 1.5;
        (resolved.u.at(vertex as usize) - exact.clamp(0.0, 1.0)).abs()
    });
    errors.fold(0.0, f64::max)
}

#[test]
fn heat_distance_converges_on_a_plane() {
    let [coarse, fine] = [30, 120].map(|cells| distance_error(ball_on_floor(0.3, cells, [1.0, 0.0]), off_axis));
    assert!(fine < 0.003 && fine < coarse / 3.0, "{coarse} {fine}");
}

#[test]
fn heat_distance_is_the_arc_on_a_sphere() {
    let error = distance_error(ball_on_floor(0.3, 1, [0.0, 1.0]), |p| (p - DVec3::Y * 0.7).angle_between(-DVec3::Y));
    assert!(error < 0.003, "{error}");
}

#[test]
fn directions_turn_from_each_contacts_own_to_the_normal() {
    let pokers = joined(&[ball(3, 0.5, [1.4, 0.0, 0.0]), ball(3, 0.5, [0.0, 1.4, 0.0])]);
    let resolved = Scene { smoothing: 0.0, ..Scene::new([(ball(4, 1.0, [0.0; 3]), 0.0), (pokers, 1.0)]) }.resolve();
    let mut counts = [0; 2];
    for (vertex, normal) in resolved.before().body(0).unwrap().positions().iter().enumerate() {
        let (u, direction) = (resolved.u.at(vertex), resolved.direction.at(vertex));
        if u < 0.03 {
            counts[0] += 1;
            assert!(direction.abs_diff_eq(if normal.x > normal.y { DVec3::X } else { DVec3::Y }, 0.05));
        } else if (0.7..0.9).contains(&u) {
            counts[1] += 1;
            assert!(direction.angle_between(*normal) < 0.03);
        }
    }
    assert!(counts.iter().all(|&count| count > 40), "{counts:?}");
}

#[test]
fn the_grouped_bulge_map_matches_the_plain_sum() {
    let resolved = ball_on_floor(0.3, 1, [0.0, 1.0]).resolve();
    let region = &resolved.regions.pieces[0];
    let (patch, members) = (&region.patch, &resolved.regions.zones_of(region).members);
    assert!(members.len() > 500);
    let plain = |target: usize| -> f64 {
        let terms = members.iter().zip(&patch.member_vertices).map(|(member, &source)| {
            let (way, distance) = (patch.positions[target] - patch.positions[source]).normalize_and_length();
            patch.areas[source] * member.coverage * member.amplitude * (way.y.max(0.0).powi(2) + 0.02) / distance
        });
        terms.sum()
    };
    let sums: Vec<f64> = (0..patch.free_count()).map(plain).collect();
    let largest = sums.iter().copied().fold(0.0, f64::max);
    for (&vertex, sum) in patch.vertices.iter().zip(sums).filter(|(vertex, _)| resolved.u.at(**vertex as usize) > 0.1) {
        assert_near(resolved.bulge_map.at(vertex as usize), sum / largest, 0.03);
    }
}

#[test]
fn the_surface_leaves_the_zone_without_a_kink() {
    // A kink keeps its angle as the mesh gets finer. On a smooth surface the angle between faces vanishes.
    let sharpest_turn = |cells: u32| {
        let ridge = mapped(&shapes::grid([2.0, 1.0], [cells, 4]), |p| DVec3::new(-p.x, 0.5 * p.x * p.x - 0.1, p.z));
        let scene = Scene::new([(ridge, 1.0), (shapes::grid([6.0, 0.5], [3 * cells, 2]), 0.0)]);
        let soft = Scene { extent: 4.0, direction: DVec3::Y, gamma: 0.0, ..scene }.resolve().unguarded.body(1).unwrap();
        let mut row: Vec<DVec3> =
            soft.positions().iter().copied().filter(|p| p.z.abs() < 0.1 && p.x.abs() < 0.6).collect();
        row.sort_by(|a, b| a.x.total_cmp(&b.x));
        row.windows(3).map(|p| (p[1] - p[0]).angle_between(p[2] - p[1])).fold(0.0, f64::max)
    };
    let [coarse, fine] = [100, 800].map(sharpest_turn);
    assert!(fine < 0.02 && fine < coarse / 2.0, "{coarse} {fine}");
}

#[test]
fn volume_is_exact_and_gamma_scales_the_bulge() {
    let scene = || Scene::new([(ball(4, 1.0, [0.1, 0.7, 0.0]), 1.0), (ball(4, 1.2, [0.0, -1.2, 0.0]), 2.0)]);
    let [none, kept, doubled] = [0.0, 1.0, 2.0].map(|gamma| Scene { gamma, ..scene() }.resolve());
    for body in 0..2 {
        assert_near(kept.volume_change(body), 0.0, 1e-12);
        assert!(none.volume_change(body) < -0.03);
        assert_near(doubled.volume_change(body) / none.volume_change(body), -1.0, 0.15);
    }
    assert!(kept.context.warnings().is_empty());
}

#[test]
fn a_painted_map_steers_the_bulge_and_may_dig_in() {
    let mut scene = ball_on_floor(0.2, 60, [1.0, 0.0]);
    scene.paint = scene.field(|p| 0.5 + p.x);
    let resolved = scene.resolve();
    let height = |x: f64| {
        let vertex = resolved.before().positions().iter().position(|p| p.abs_diff_eq(DVec3::X * x, 1e-9));
        resolved.mesh.positions()[vertex.unwrap()].y
    };
    assert!(height(1.1) > 0.02 && height(-1.1) < -0.01, "{} {}", height(1.1), height(-1.1));
    assert_near(resolved.volume_change(1), 0.0, 1e-12);
}

#[test]
fn distant_contacts_each_get_their_own_volume_back() {
    let pokers = joined(&[ball(3, 1.0, [-4.0, 0.7, 0.0]), ball(3, 1.0, [4.0, 0.95, 0.0])]);
    let resolved = Scene::new([(pokers, 1.0), (shapes::grid([16.0, 8.0], [160, 80]), 0.0)]).resolve();
    let floor = resolved.unguarded.body(1).unwrap();
    let light_side = || floor.positions().iter().filter(|p| p.x > 0.0).map(|p| p.y);
    assert!(light_side().sum::<f64>().abs() < 0.03 * light_side().map(f64::abs).sum::<f64>());
}

#[test]
fn the_guard_keeps_a_tight_bulge_out_of_the_floor_and_the_volume_in() {
    let resolved = Scene { extent: 0.8, ..ball_on_floor(0.3, 1, [0.0, 1.0]) }.resolve();
    let lowest = |mesh: &Mesh| mesh.body(0).unwrap().bounds()[0].y;
    assert!(lowest(&resolved.unguarded) < -0.01, "{}", lowest(&resolved.unguarded));
    assert!(lowest(&resolved.mesh) > -0.002, "{}", lowest(&resolved.mesh));
    assert_near(resolved.penetration, -lowest(&resolved.mesh), 1e-12);
    assert_near(resolved.volume_change(0), 0.0, 1e-12);
}

#[test]
fn three_bodies_press_on_each_other() {
    let resolved = Scene::new([0.0, 1.0, 2.0].map(|k| {
        let (sin, cos) = (k * TAU / 3.0).sin_cos();
        (ball(4, 1.0, [1.05 * cos, 1.05 * sin, 0.0]), 1.0 + k)
    }))
    .resolve();
    assert_eq!(resolved.context.figures().len(), 3);
    assert!(resolved.penetration < 0.001);
    (0..3).for_each(|body| assert_near(resolved.volume_change(body), 0.0, 1e-12));
}

#[test]
fn masks_and_borders_stay_put() {
    let mut scene = Scene::new([(ball(4, 1.0, [0.0, 0.8, 0.0]), 1.0), (floor(2.6, 40), 1.0)]);
    scene.mask = Some(scene.field(|p| f64::from(p.y < 0.5)));
    let resolved = scene.resolve();
    for (position, moved) in resolved.before().positions().iter().zip(resolved.displacements()) {
        assert!(moved == DVec3::ZERO || (position.y < 0.5 && position.abs().max_element() < 1.29), "{position}");
    }
    assert!(resolved.penetration < 0.001);
    (0..2).for_each(|body| assert_near(resolved.volume_change(body), 0.0, 1e-12));
    scene.mask = Some(scene.field(|p| f64::from(p.y > 0.5)));
    assert_eq!(scene.resolve().mesh.positions(), scene.bodies.positions());
}
