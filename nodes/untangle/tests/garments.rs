//! Cloth as garments are built: with walls, two sides and buttons.

use super::super::lift::Lift;
use super::*;
use crate::nodes::untangle::kernel::warp::Warp;

/// The cloth after the lift and the solver, and their warnings.
fn dressed(cloth: &Mesh, body: &Mesh, pinned: Scalars) -> (Mesh, String) {
    let (context, solver) = (Context::default(), solver(finder(cloth, Some(body))));
    let lift =
        Lift { stencils: solver.stencils.clone(), thickness: 0.0, pinned: pinned.clone(), spread: 1.5, passes: 24 };
    let solver = Solve { stencils: lift.run(&context).unwrap().stencils, pinned, ..solver };
    (solver.run(&context).unwrap().cloth, context.warnings().concat())
}

fn sleeve(radius: f64) -> Mesh {
    shapes::tube(radius, 2.4, [32, 20])
}

/// An arm of radius 0.5, with a muscle that swells by 0.2 at a height.
fn arm(at: f64) -> Mesh {
    let swelling = |p: DVec3| 0.2 * (-((p.y - at) / 0.4).powi(2)).exp() * (2.0 * p.x).max(0.0).powi(2);
    mapped(&shapes::capsule(0.5, 3.0, 32), |p| p + DVec3::X * swelling(p))
}

fn inside_out(mesh: &Mesh) -> Mesh {
    let faces = mesh.topology().polygons().faces.iter().map(|face| face.iter().rev().copied().collect::<Vec<_>>());
    Mesh::from_faces(mesh.positions().to_vec(), faces)
}

fn farthest(from: &Mesh, to: &Mesh) -> f64 {
    from.positions().iter().zip(to.positions()).map(|(from, to)| from.distance(*to)).fold(0.0, f64::max)
}

#[test]
fn a_warp_meets_one_demand_and_leaves_what_is_far() {
    let mut positions = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z, DVec3::X * 0.01, DVec3::X * 3.7];
    let (stencil, freedom) =
        (Stencil::vertex_face(0, [1, 2, 3], [1.0, 0.0, 0.0], Normal::Fixed(DVec3::Y)), [1.0, 0.0, 0.0, 0.0, 1.0, 1.0]);
    Warp::satisfying(&[(stencil, 0.2)], &positions, &freedom, 1.0).apply(&mut positions, &freedom);
    assert!(positions[0].abs_diff_eq(DVec3::Y * 0.2 / 1.02, 1e-9) && (positions[4].y - positions[0].y).abs() < 1e-4);
    assert_eq!([positions[1], positions[5]], [DVec3::X, DVec3::X * 3.7]);
}

#[test]
fn walls_and_buttons_are_lifted_in_their_order_at_any_scale() {
    let button =
        |y: f64| mapped(&shapes::icosphere(1.0, 1), |p| p * DVec3::new(0.015, 0.06, 0.06) + DVec3::new(0.58, y, 0.01));
    let cloth = Mesh::merged([&sleeve(0.56), &inside_out(&sleeve(0.555)), &button(0.01), &button(0.4)]);
    let count = sleeve(0.56).vertex_count();
    for scale in [1e-3, 1.0, 1e3] {
        let [cloth, body] = [&cloth, &arm(0.0)].map(|mesh| mapped(mesh, |p| p * scale));
        let (lifted, warnings) = dressed(&cloth, &body, 0.0.into());
        assert_eq!((warnings.as_str(), contours(&lifted, Some(&body)).count()), ("", 0));
        let radius = |vertex: usize| lifted.positions()[vertex].with_y(0.0).length() / scale;
        assert!((0..count).all(|vertex| radius(vertex) > radius(count + vertex)));
        assert!((0.13..0.2).contains(&(farthest(&cloth, &lifted) / scale)) && radius(2 * count) > 0.7);
    }
}

#[test]
fn two_sides_stay_one_and_pins_hold() {
    let (cloth, count) = (Mesh::merged([&sleeve(0.56), &inside_out(&sleeve(0.56))]), sleeve(0.56).vertex_count());
    let pins: Vec<f64> = cloth.positions().iter().map(|p| f64::from(p.y > 0.6)).collect();
    let (lifted, warnings) = dressed(&cloth, &arm(0.0), Scalars::on(&cloth, pins.clone()));
    assert_eq!((warnings.as_str(), contours(&lifted, Some(&arm(0.0))).count()), ("", 0));
    assert_eq!(lifted.positions()[..count], lifted.positions()[count..]);
    assert!(lifted.triangles() == cloth.triangles() && farthest(&cloth, &lifted) > 0.13);
    assert!((0..count).all(|vertex| pins[vertex] == 0.0 || lifted.positions()[vertex] == cloth.positions()[vertex]));
}

#[test]
fn cloth_follows_a_sliding_muscle_at_about_its_pace() {
    let mut random = fastrand::Rng::with_seed(15);
    for _ in 0..6 {
        let at = random.f64() - 0.5;
        let bodies = [arm(at), arm(at + 0.01)];
        let [first, second] = bodies.each_ref().map(|body| dressed(&sleeve(0.56), body, 0.0.into()).0);
        assert!(farthest(&first, &second) < 2.5 * farthest(&bodies[0], &bodies[1]), "{at}");
    }
}

#[test]
fn a_sleeve_that_a_limb_passes_right_through_is_not_torn() {
    let (cloth, rod) = (sleeve(0.3), mapped(&shapes::capsule(0.25, 6.0, 16), |p| DVec3::new(p.y, -p.x, p.z + 0.1)));
    let (after, warnings) = dressed(&cloth, &rod, 0.0.into());
    let length = |pose: &Mesh, [a, b]: [u32; 2]| pose.positions()[a as usize].distance(pose.positions()[b as usize]);
    assert!(cloth.topology().edges().all(|edge| length(&after, edge) < 2.5 * length(&cloth, edge)));
    let [before, left] = [&cloth, &after].map(|pose| contours(pose, Some(&rod)).count());
    assert!(left <= before && (left == 0 || warnings.contains("still cross")), "{before} {left} {warnings}");
}

#[test]
fn turning_scaling_and_renumbering_the_scene_hardly_change_the_result() {
    let (cloth, body) = (Mesh::merged([&sleeve(0.56), &inside_out(&sleeve(0.555))]), arm(0.03));
    let [cloth, body] = [cloth, body].map(|mesh| Mesh::from_faces(mesh.positions().to_vec(), mesh.triangles()));
    let (expected, mut random) = (dressed(&cloth, &body, 0.0.into()).0, fastrand::Rng::with_seed(4));
    for scale in [0.01, 30.0] {
        let turn = glam::DQuat::from_scaled_axis(3.0 * DVec3::new(random.f64(), random.f64(), random.f64()));
        let map = DAffine3::from_scale_rotation_translation(DVec3::splat(scale), turn, DVec3::splat(scale));
        let [(new_cloth, order), (new_body, _)] = [&cloth, &body].map(|mesh| {
            let mut order: Vec<usize> = (0..mesh.vertex_count()).collect();
            random.shuffle(&mut order);
            let mut positions = mesh.positions().to_vec();
            order.iter().zip(mesh.positions()).for_each(|(&new, &at)| positions[new] = map.transform_point3(at));
            let faces = mesh.triangles().iter().rev().map(|face| face.map(|old| order[old as usize] as u32));
            (Mesh::from_faces(positions, faces), order)
        });
        let result = dressed(&new_cloth, &new_body, 0.0.into()).0.transformed(map.inverse());
        let result = cloth.with_positions(order.iter().map(|&new| result.positions()[new]).collect());
        assert!(farthest(&result, &expected) < 0.01 * farthest(&cloth, &expected));
    }
}
