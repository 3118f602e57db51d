//! Implicit skinning on an elbow: contact, sliding, stillness, and layers.

use std::f64::consts::TAU;

use pliant::geometry::{DAffine3, DQuat, DVec3, Mesh, shapes};
use pliant::graph::{Engine, Inputs};
use pliant::node::Cancel;

use crate::crease::overlap;
use crate::probes::{compile, graph_text};

fn arm() -> Mesh {
    shapes::capsule(0.5, 3.6, 20)
}

/// The plain and the implicit skinning of each frame. The elbow's `keys` are shares of 140°, and `then` ends the graph.
fn played(mesh: &Mesh, keys: &str, then: &str, frames: &[i32]) -> Vec<[Mesh; 2]> {
    played_in(DAffine3::IDENTITY, mesh, keys, then, frames)
}

/// The same with the skeleton moved by `map`, which must keep the z axis, that of the hinge.
fn played_in(map: DAffine3, mesh: &Mesh, keys: &str, then: &str, frames: &[i32]) -> Vec<[Mesh; 2]> {
    let points = [-2.2, 0.0, 2.2].map(|y| <(f64, f64, f64)>::from(map.transform_point3(y * DVec3::Y)));
    let nodes = format!(
        r#"bones: (node: "skin.skeleton", points: {points:?}),
        weights: (node: "skin.harmonic_weights", mesh: Input("rest"), skeleton: Wire("bones"), blend: 0.3),
        pose: (node: "skin.pose", skeleton: Wire("bones"), rotate: [("joint1", (0, 0, -140))], amount: Keys(Linear, {keys})),
        plain: (node: "skin.linear_blend", mesh: Input("rest"), weights: Wire("weights"), skeleton: Wire("pose")),
        elastic: (graph: "elastic-skin", weights: Wire("weights"), skeleton: Wire("pose")),
        hull: (node: "contact.hull", rest: Input("rest"), samples: 1500),
        last: (node: "contact.follow", mesh: Wire("elastic"), reference: Wire("plain"), hull: Wire("hull"), {then})"#
    );
    let graph = compile(&graph_text("rest: ()", &nodes), &Inputs::new().set_value("rest", mesh.clone())).unwrap();
    let (engine, targets) = (Engine::new(), ["plain.mesh", "last.mesh"].map(|name| graph.target(name).unwrap()));
    let at = |&frame: &i32| {
        let done = engine.evaluate(&graph, &targets, frame, &Cancel::default()).unwrap();
        [0, 1].map(|which| done.values[which].get().unwrap())
    };
    frames.iter().map(at).collect()
}

fn farthest(from: &Mesh, to: &Mesh) -> f64 {
    from.positions().iter().zip(to.positions()).map(|(from, to)| from.distance(*to)).fold(0.0, f64::max)
}

#[test]
fn the_two_sides_of_a_bend_meet_on_the_plane_between_them() {
    let (rest, [plain, bent]) = (arm(), played(&arm(), "[(1, 0), (8, 1)]", "", &[8]).remove(0));
    assert!(overlap(&bent) < 0.05 * overlap(&plain));
    let across = DQuat::from_rotation_z(-70f64.to_radians()) * DVec3::Y;
    let upper = (0..rest.vertex_count()).filter(|&vertex| rest.positions()[vertex].y > 0.5);
    let lowest =
        |pose: &Mesh| upper.clone().map(|vertex| across.dot(pose.positions()[vertex])).fold(f64::MAX, f64::min);
    assert!(lowest(&plain) < -0.2 && lowest(&bent).abs() < 0.05, "{} {}", lowest(&plain), lowest(&bent));
}

#[test]
fn skin_slides_towards_the_outside_of_a_bend_and_stays_on_the_limb() {
    let (rest, [plain, bent]) = (arm(), played(&arm(), "[(1, 0), (8, 1)]", "", &[8]).remove(0));
    let behind = |vertex: &usize| rest.positions()[*vertex].distance(DVec3::new(-0.5, -0.9, 0.0)) < 0.2;
    let patch: Vec<usize> = (0..rest.vertex_count()).filter(behind).collect();
    assert!(!patch.is_empty());
    for vertex in patch {
        let [was, by_weights, is] = [&rest, &plain, &bent].map(|pose| pose.positions()[vertex]);
        assert!(by_weights.distance(was) < 0.02 && is.y - was.y > 0.05, "{was} {by_weights} {is}");
        assert!((is.x.hypot(is.z) - 0.5).abs() < 0.02, "{is}");
    }
}

#[test]
fn a_pose_that_is_all_but_held_is_all_but_still() {
    let poses = played(&arm(), "[(1, 0), (3, 1), (13, 1.0001)]", "", &[3, 4, 5, 6]);
    for pair in poses.windows(2) {
        assert!(farthest(&pair[0][1], &pair[1][1]) < 3.0 * farthest(&pair[0][0], &pair[1][0]));
    }
}

/// An arm whose only symmetry, in its triangles too, is the plane in which it bends.
fn tapered_arm(rings: u32) -> Mesh {
    let around = 16;
    let on_ring = |vertex: u32| {
        let y = 2.3 * (f64::from(vertex / around) / f64::from(rings) * 2.0 - 1.0);
        let radius = 0.5 * (1.0 - (y / 2.31).powi(8)).sqrt();
        DQuat::from_rotation_y(TAU * f64::from(vertex % around) / f64::from(around)) * DVec3::new(radius, y, 0.0)
    };
    let mut positions: Vec<DVec3> = (0..around * (rings + 1)).map(on_ring).collect();
    let next = |vertex: u32| vertex - vertex % around + (vertex + 1) % around;
    let sides = (0..around * rings).map(|own| vec![own, next(own), next(own) + around, own + around]);
    let ends = [(0..around).rev().collect(), (around * rings..around * (rings + 1)).collect()];
    let mut faces = Vec::new();
    // A fan from its middle cuts a face the same way on both sides.
    for face in sides.chain(ends) {
        let middle = positions.len() as u32;
        positions.push(face.iter().map(|&corner| positions[corner as usize]).sum::<DVec3>() / face.len() as f64);
        faces.extend((0..face.len()).map(|k| [face[k], face[(k + 1) % face.len()], middle]));
    }
    let shaped = |p: &DVec3| p * DVec3::new(1.0 + 0.07 * p.y, 1.0, 0.85 + 0.2 * p.x);
    Mesh::from_faces(positions.iter().map(shaped).collect(), faces)
}

#[test]
fn a_bend_is_symmetric_and_the_same_when_turned_scaled_and_renumbered() {
    assert_invariant(&tapered_arm(21), 0.01);
    // With an edge loop exactly on the joint, rounding still has a say.
    assert_invariant(&tapered_arm(20), 0.05);
}

fn assert_invariant(rest: &Mesh, share_of_move: f64) {
    let keys = "[(1, 0), (4, 0.9)]";
    let [plain, bent] = played(rest, keys, "", &[4]).remove(0);
    let tolerance = share_of_move * farthest(&plain, &bent);
    let mirror = DVec3::new(1.0, 1.0, -1.0);
    for (was, is) in rest.positions().iter().zip(bent.positions()) {
        let image = rest.positions().iter().position(|other| other.abs_diff_eq(was * mirror, 1e-9)).unwrap();
        assert!(bent.positions()[image].distance(is * mirror) < tolerance, "{was}");
    }

    let map = DAffine3::from_scale_rotation_translation(DVec3::splat(30.0), DQuat::from_rotation_z(0.7), DVec3::ONE);
    let mut order: Vec<usize> = (0..rest.vertex_count()).collect();
    fastrand::Rng::with_seed(4).shuffle(&mut order);
    let mut positions = rest.positions().to_vec();
    order.iter().zip(rest.positions()).for_each(|(&new, &at)| positions[new] = map.transform_point3(at));
    let faces = rest.triangles().iter().rev().map(|face| face.map(|old| order[old as usize] as u32));
    let [_, other] = played_in(map, &Mesh::from_faces(positions, faces), keys, "", &[4]).remove(0);
    let back = order.iter().map(|&new| map.inverse().transform_point3(other.positions()[new]));
    let change = farthest(&bent, &rest.with_positions(back.collect()));
    assert!(change < tolerance, "{change} {tolerance}");
}

#[test]
fn bare_skin_passes_and_a_sleeve_moves_with_the_skin_under_it() {
    let bent = |mesh: &Mesh, then: &str| played(mesh, "[(1, 0), (6, 0.8)]", then, &[6]).remove(0);
    assert_eq!(farthest(&bent(&arm(), "")[1], &bent(&arm(), "bypass: true")[1]), 0.0);

    let skin = arm();
    let sleeve = skin.with_positions(skin.positions().iter().map(|p| p * DVec3::new(1.04, 1.01, 1.04)).collect());
    let dressed = Mesh::merged([&skin, &sleeve]);
    let dressed = Mesh::from_faces(dressed.positions().to_vec(), dressed.triangles());
    let parting = |[plain, posed]: [Mesh; 2]| {
        let step = |vertex: usize| posed.positions()[vertex] - plain.positions()[vertex];
        assert!(farthest(&plain, &posed) > 0.1);
        (0..skin.vertex_count()).map(|v| step(v).distance(step(v + skin.vertex_count()))).fold(0.0, f64::max)
    };
    let [together, apart] = ["", "bypass: true"].map(|then| parting(bent(&dressed, then)));
    assert!(together < 0.5 * apart, "{together} {apart}");
}
