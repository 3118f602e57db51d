//! Skeletons made in a graph: posing, automatic weights, and the two ways of skinning.

use std::sync::Arc;

use pliant::geometry::{DQuat, DVec3, Mesh, shapes};
use pliant::graph::{Engine, Error, Inputs};
use pliant::node::Port;
use pliant::nodes::skin::{Skeleton, Weights};

use crate::probes::{assert_says, compile, evaluate, graph_text};

fn result<T: Port>(nodes: &str, mesh: &Mesh, frame: i32) -> Result<T, Error> {
    let graph = compile(&graph_text("mesh: ()", nodes), &Inputs::new().set_value("mesh", mesh.clone()))?;
    Ok(evaluate(&Engine::new(), &graph, frame)?.values[0].get().unwrap())
}

/// Along y, from -2 to 2.
fn limb() -> Mesh {
    shapes::capsule(0.5, 3.0, 24)
}

fn bound(mesh: &Mesh, skeleton: &str, blend: f64) -> Arc<Weights> {
    let nodes = format!(
        r#"bones: (node: "skin.skeleton", {skeleton}),
        last: (node: "skin.harmonic_weights", mesh: Input("mesh"), skeleton: Wire("bones"), blend: {blend})"#
    );
    result(&nodes, mesh, 1).unwrap()
}

fn skinned(kind: &str, pose: &str) -> Mesh {
    let nodes = format!(
        r#"bones: (node: "skin.skeleton"),
        weights: (node: "skin.harmonic_weights", mesh: Input("mesh"), skeleton: Wire("bones")),
        pose: (node: "skin.pose", skeleton: Wire("bones"), {pose}),
        last: (node: "skin.{kind}", mesh: Input("mesh"), weights: Wire("weights"), skeleton: Wire("pose"))"#
    );
    result(&nodes, &limb(), 1).unwrap()
}

fn posed(skeleton: &str, pose: &str, frame: i32) -> Result<Arc<Skeleton>, Error> {
    let nodes = format!(
        r#"bones: (node: "skin.skeleton", {skeleton}), last: (node: "skin.pose", skeleton: Wire("bones"), {pose})"#
    );
    result(&nodes, &limb(), frame)
}

#[test]
fn both_skinnings_keep_the_rest_pose_exactly_and_follow_a_rigid_motion() {
    for kind in ["linear_blend", "dual_quaternion"] {
        assert_eq!(skinned(kind, "").positions(), limb().positions());
        let moved = skinned(kind, r#"rotate: [("joint0", (200, 0, 0))], translate: [("joint0", (1, 2, 3))]"#);
        for (&p, q) in limb().positions().iter().zip(moved.positions()) {
            let expected = DQuat::from_rotation_x(200_f64.to_radians()) * (p + DVec3::Y) + DVec3::new(1.0, 1.0, 3.0);
            assert!(q.abs_diff_eq(expected, 1e-12), "{kind}");
        }
    }
}

#[test]
fn a_twist_narrows_a_linear_blend_by_its_closed_form_and_a_dual_quaternion_blend_not_at_all() {
    let weights = bound(&limb(), "", 1.5);
    // 240° is the short way round by -120°.
    let [linear, dual] = ["linear_blend", "dual_quaternion"].map(|k| skinned(k, r#"rotate: [("*1", (0, 240, 0))]"#));
    for (vertex, &p) in limb().positions().iter().enumerate() {
        let (w, radius) = (weights.weight(vertex, 1), |p: DVec3| p.x.hypot(p.z));
        assert!((radius(linear.positions()[vertex]) - radius(p) * (1.0 - 3.0 * w * (1.0 - w)).sqrt()).abs() < 1e-12);
        let angle = -2.0 * (w * 0.75_f64.sqrt()).atan2(1.0 - 0.5 * w);
        assert!(dual.positions()[vertex].abs_diff_eq(DQuat::from_rotation_y(angle) * p, 1e-12));
    }
}

#[test]
fn turns_add_up_carry_children_and_can_be_keyframed() {
    let chain = r#"points: [(3, 0, 0), (0, 0, 0), (1, 0, 0)], parents: [2, -1, 1], names: ["tip", "a1", "a2"]"#;
    for pose in [
        r#"rotate: [("a*", (0, 0, 60)), ("a1", (0, 0, 30)), ("*2", (0, 0, 30))]"#,
        r#"rotate: [("a*", (0, 0, 180))], amount: Keys(Linear, [(1, 0), (3, 1)])"#,
        r#"rotate: Keys(Smooth, [(1, [("a*", (0, 0, 0))]), (3, [("a*", (0, 0, 180))])])"#,
    ] {
        assert!(posed(chain, pose, 2).unwrap().head(0).abs_diff_eq(DVec3::new(-2.0, 1.0, 0.0), 1e-12), "{pose}");
    }
    let carried = posed(chain, r#"rotate: [("a1", (0, 0, 90)), ("a2", (0, 90, 0))]"#, 1).unwrap();
    assert!(carried.head(0).abs_diff_eq(DVec3::new(0.0, 1.0, -2.0), 1e-12));
}

#[test]
fn a_faulty_skeleton_or_pose_is_named() {
    for (skeleton, pose, cause) in [
        ("points: []", "", "at least one joint"),
        ("parents: [-1, 0]", "", "it lists 2, but `points` lists 3"),
        ("parents: [-1, 0, 3]", "", "the parent of `joint2` is 3"),
        ("parents: [1, 1, -1]", "", "`joint1` is its own ancestor"),
        ("", r#"rotate: [("jiont1", (0, 0, 1))]"#, "did you mean `joint1`? The joints are `joint0`, `joint1`"),
        ("", r#"rotate: [("joint1", 90)]"#, "expected a vector"),
        ("", r#"rotate: [("joint1", (inf, 0, 0))]"#, "must be finite"),
        ("", r#"rotate: Keys(Linear, [(1, [("*0", (0, 0, 0))]), (2, [("*1", (0, 0, 0))])])"#, "can't be interpolated"),
    ] {
        assert_says(posed(skeleton, pose, 1).unwrap_err(), &[cause]);
    }
}

#[test]
fn weights_are_even_monotone_and_reach_as_far_as_asked_at_any_scale_and_resolution() {
    for (unit, segments, blend) in [(1.0, 24, 1.5), (1.0, 48, 1.5), (1e-5, 24, 2.0), (1e5, 48, 0.75)] {
        let mesh = shapes::capsule(0.5 * unit, 3.0 * unit, segments);
        let points = format!("points: [(0, {}, 0), (0, 0, 0), (0, {}, 0)]", -1.5 * unit, 1.5 * unit);
        let weights = bound(&mesh, &points, blend);
        let mut profile: Vec<_> =
            mesh.positions().iter().enumerate().map(|(v, p)| (p.y / unit, weights.weight(v, 1))).collect();
        profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        assert!(profile.array_windows().all(|[a, b]| b.1 > a.1 - 1e-6));
        assert!(profile.iter().zip(profile.iter().rev()).all(|(a, b)| (a.1 + b.1 - 1.0).abs() < 0.01));
        let reach = profile.iter().find(|(_, weight)| *weight == 1.0).unwrap().0 / 0.5;
        assert!((0.9..1.3).contains(&(reach / blend)), "{reach} for {blend}");
    }
}

#[test]
fn a_thin_limb_takes_nothing_of_the_thick_one_beside_it() {
    let thin = shapes::capsule(0.05, 3.0, 8).transformed(pliant::geometry::DAffine3::from_translation(0.6 * DVec3::X));
    let bones = "points: [(0, -1.5, 0), (0, 1.5, 0), (0.6, -1.5, 0), (0.6, 1.5, 0)], parents: [-1, 0, -1, 2]";
    let (weights, thick) = (bound(&Mesh::merged([&limb(), &thin]), bones, 1.5), limb().vertex_count());
    for vertex in 0..weights.rest().vertex_count() {
        assert_eq!(weights.at(vertex), [(if vertex < thick { 0 } else { 2 }, 1.0)]);
    }
}

#[test]
fn any_skeleton_gives_weights_that_sum_to_one() {
    let mut random = fastrand::Rng::with_seed(3);
    let stray = Mesh::from_faces(vec![DVec3::X, DVec3::X, DVec3::X, DVec3::Y], [[0, 1, 2]]);
    let mesh = Mesh::merged([&shapes::torus(1.0, 0.3, [12, 6]), &shapes::grid([2.0; 2], [4; 2]), &stray]);
    for count in 1..20 {
        let mut number = || f64::from(random.i32(-2..=2)) / 2.0;
        let points: Vec<_> = (0..count).map(|_| (number(), number(), number())).collect();
        let weights = bound(&mesh, &format!("points: {points:?}"), [0.0, 1.5, 100.0][count % 3]);
        for list in (0..mesh.vertex_count()).map(|vertex| weights.at(vertex)) {
            assert!((list.iter().map(|(_, weight)| weight).sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}
