//! Awkward input gives finite output, and what can't be resolved is named.

use glam::DQuat;

use super::*;

fn cube(centre: [f64; 3]) -> Mesh {
    let corners = (0..8).map(|i| DVec3::from(centre) + DVec3::from([i & 1, i >> 1 & 1, i >> 2].map(f64::from)) - 0.5);
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    Mesh::from_faces(corners.collect(), faces)
}

#[test]
fn faces_that_merely_touch_stay_as_they_are() {
    for other in [floor(3.0, 12), cube([0.0, -0.5, 0.0]), cube([0.5, -0.5, 0.25]), cube([1.0, -0.5, 1.0])] {
        let scene = Scene::new([(cube([0.0, 0.5, 0.0]), 1.0), (other, 1.0)]);
        assert_eq!(scene.resolve().mesh.positions(), scene.bodies.positions());
    }
}

#[test]
fn a_flat_face_presses_a_flat_print() {
    let resolved = Scene::new([(cube([0.0, 0.4, 0.0]), 1.0), (floor(5.0, 73), 0.0)]).resolve();
    let floor = resolved.mesh.body(1).unwrap();
    let under = floor.positions().iter().filter(|p| p.x.abs().max(p.z.abs()) < 0.35);
    under.for_each(|p| assert_near(p.y, -0.1, 0.003));
    assert!(resolved.penetration < 0.002, "{}", resolved.penetration);
    assert_near(resolved.volume_change(1), 0.0, 1e-12);
}

#[test]
fn a_ball_off_centre_on_a_coarse_box_is_pushed_straight_up() {
    let resolved = Scene::new([(ball(4, 0.15, [0.25, 0.12, -0.2]), 0.0), (cube([0.0, -0.5, 0.0]), 1.0)]).resolve();
    assert!(resolved.surfaces().contact_axes()[0].unwrap().direction.abs_diff_eq(DVec3::Y, 0.01));
    assert!(resolved.penetration < 1e-4);
}

#[test]
fn what_cannot_be_resolved_is_named_and_let_be() {
    let rod = mapped(&shapes::capsule(0.1, 4.0, 12), |p| p + 0.01);
    for (other, stiffness, warning) in [
        (ball(2, 0.3, [0.1; 3]), 1.0, "body 1 is wholly inside body 0"),
        (ball(2, 1.0, [1.5, 0.0, 0.0]), RIGID, "body 0 and body 1 are both rigid"),
        (rod, 1.0, "pass right through each other"),
    ] {
        let scene = Scene::new([(ball(3, 1.0, [0.0; 3]), stiffness), (other, stiffness)]);
        let resolved = scene.resolve();
        resolved.assert_warns(warning);
        assert_eq!(resolved.mesh.positions(), scene.bodies.positions());
    }
}

#[test]
fn with_no_room_the_bodies_still_part_and_the_lost_volume_is_named() {
    let resolved =
        Scene { extent: 0.1, ..Scene::new([(ball(4, 1.0, [0.0, 0.5, 0.0]), 0.0), (floor(6.0, 1), 1.0)]) }.resolve();
    resolved.assert_warns("body 0 has no room");
    assert!(resolved.penetration < 0.005, "{}", resolved.penetration);
    assert!(resolved.displacements().iter().all(|moved| moved.length() < 0.6));
}

#[test]
fn a_ball_on_a_sheets_edge_presses_the_edge_down() {
    let resolved = Scene::new([(ball(4, 0.5, [1.0, 0.4, 0.01]), 1.0), (floor(2.0, 40), 0.0)]).resolve();
    assert_near(resolved.mesh.body(1).unwrap().bounds()[0].y, -0.1, 0.005);
    assert!(resolved.penetration < 0.002, "{}", resolved.penetration);
}

#[test]
fn mangled_meshes_give_finite_bounded_results() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut changed = 0;
    for _ in 0..300 {
        let mut body = || {
            let shape = match random.u8(0..4) {
                0 => shapes::icosphere(1.0, random.u32(0..3)),
                1 => floor(3.0, random.u32(1..9)),
                2 => shapes::torus(0.8, 0.3, [12, 6]),
                _ => cube([0.0; 3]),
            };
            let turn = DQuat::from_rotation_x(f64::from(random.u8(0..8)) * std::f64::consts::FRAC_PI_4);
            let offset = DVec3::from([(); 3].map(|()| f64::from(random.i8(-3..4)) / 4.0));
            // Snapping makes slivers, faces of no area and exact links; the edits make holes and fins.
            let snap = [4.0, 16.0, 1e9][random.usize(0..3)];
            let positions = shape.positions().iter().map(|&p| ((turn * p + offset) * snap).round() / snap);
            let mut faces = shape.triangles().to_vec();
            for _ in 0..random.u8(0..4) {
                let face = random.usize(0..faces.len());
                faces[face][0] = random.u32(0..shape.vertex_count() as u32);
            }
            (Mesh::from_faces(positions.collect(), faces), [0.0, 1.0, 5.0, RIGID][random.usize(0..4)])
        };
        let moves = Scene::new([body(), body(), body()]).resolve().displacements();
        let largest = moves.iter().map(|moved| moved.length()).max_by(f64::total_cmp).unwrap();
        assert!(moves.iter().all(|moved| moved.is_finite()) && largest < 10.0, "{largest}");
        changed += usize::from(largest > 0.0);
    }
    assert!(changed > 150);
}
