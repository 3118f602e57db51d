//! A skin against itself by the paper's stages, through the stock graph `crease`.

use pliant::geometry::{DQuat, DVec3, Mesh, shapes};
use pliant::graph::{Engine, Evaluation, Graph, Inputs};
use pliant::node::{Cancel, Scalars, Vectors};

use crate::probes::{compile, graph_text};

/// Along y, from -2.3 to 2.3.
fn limb() -> Mesh {
    shapes::capsule(0.5, 3.6, 28)
}

/// A limb whose joint at the origin turns by one degree a frame, from frame 1 on.
fn elbow(mesh: &Mesh, skinning: &str, settings: &str) -> Graph {
    let nodes = format!(
        r#"bones: (node: "skin.skeleton", points: [(0, -2.2, 0), (0, 0, 0), (0, 2.2, 0)]),
        weights: (node: "skin.harmonic_weights", mesh: Input("mesh"), skeleton: Wire("bones"), blend: 0.7),
        pose: (node: "skin.pose", skeleton: Wire("bones"), rotate: [("joint1", (0, 0, -1))], amount: Keys(Linear, [(1, 0), (181, 180)])),
        skinned: (node: "skin.{skinning}", mesh: Input("mesh"), weights: Wire("weights"), skeleton: Wire("pose")),
        last: (graph: "crease", mesh: Wire("skinned"), rest: Input("mesh"), weights: Wire("weights"), skeleton: Wire("pose"), {settings})"#
    );
    compile(&graph_text("mesh: ()", &nodes), &Inputs::new().set_value("mesh", mesh.clone())).unwrap()
}

fn ports(engine: &Engine, graph: &Graph, names: &[&str], degrees: i32) -> Evaluation {
    let targets: Vec<_> = names.iter().map(|name| graph.target(name).unwrap()).collect();
    engine.evaluate(graph, &targets, degrees + 1, &Cancel::default()).unwrap()
}

fn before_and_after(engine: &Engine, graph: &Graph, degrees: i32) -> [Mesh; 2] {
    let values = ports(engine, graph, &["skinned.mesh", "last/guard.mesh"], degrees).values;
    [0, 1].map(|index| values[index].get().unwrap())
}

/// The volume that a mesh encloses twice or inside out, from the stretches of lines along z that are in it.
pub fn overlap(mesh: &Mesh) -> f64 {
    const STEP: f64 = 0.04;
    let mut lines = std::collections::BTreeMap::<[i64; 2], Vec<(f64, i32)>>::new();
    for corners in mesh.triangles() {
        let [a, b, c] =
            corners.map(|vertex| (mesh.positions()[vertex as usize] + DVec3::new(0.013, 0.0071, 0.0)) / STEP);
        let (low, high) = (a.min(b).min(c).ceil(), a.max(b).max(c));
        for (x, y) in (low.x as i64..=high.x.floor() as i64)
            .flat_map(|x| (low.y as i64..=high.y.floor() as i64).map(move |y| (x, y)))
        {
            let [p, q, r] = [a, b, c].map(|corner| (corner - DVec3::new(x as f64, y as f64, 0.0)).truncate());
            let areas = DVec3::new(q.perp_dot(r), r.perp_dot(p), p.perp_dot(q));
            if areas.min_element() > 0.0 || areas.max_element() < 0.0 {
                let height = areas.dot(DVec3::new(a.z, b.z, c.z)) / areas.element_sum();
                lines.entry([x, y]).or_default().push((height, -areas.x.signum() as i32));
            }
        }
    }
    let lengths = lines.into_values().map(|mut hits| {
        hits.sort_by(|a, b| a.0.total_cmp(&b.0));
        let stretches = hits.windows(2).scan(0, |layers, pair| {
            *layers += pair[0].1;
            Some(if (0..=1).contains(layers) { 0.0 } else { pair[1].0 - pair[0].0 })
        });
        stretches.sum::<f64>()
    });
    lengths.sum::<f64>() * STEP.powi(3)
}

#[test]
fn an_elbow_creases_without_overlap_and_keeps_its_volume() {
    for skinning in ["linear_blend", "dual_quaternion"] {
        let (engine, graph) = (Engine::new(), elbow(&limb(), skinning, ""));
        for degrees in [105, 125, 145] {
            let [skinned, resolved] = before_and_after(&engine, &graph, degrees);
            assert!(overlap(&skinned) > 0.01 && overlap(&resolved) < 0.03 * overlap(&skinned), "{skinning} {degrees}");
            assert!((resolved.volume() - skinned.volume()).abs() < 1e-12, "{skinning} {degrees}");
        }
    }
}

#[test]
fn nothing_moves_at_rest_and_the_cut_does_not_flicker() {
    let (engine, graph) = (Engine::new(), elbow(&limb(), "linear_blend", ""));
    let offsets = |degrees| {
        let [skinned, resolved] = before_and_after(&engine, &graph, degrees);
        resolved.positions().iter().zip(skinned.positions()).map(|(after, before)| after - before).collect::<Vec<_>>()
    };
    assert!(offsets(0).iter().all(|&offset| offset == DVec3::ZERO));
    let frames: Vec<_> = (50..=120).map(offsets).collect();
    assert!(frames[70].iter().any(|offset| offset.length() > 0.1));
    let jumps = frames.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| a.distance(*b)));
    let jump = jumps.fold(0.0, f64::max);
    assert!(jump < 0.04, "{jump}");
}

#[test]
fn beta_is_linear_along_a_tube_and_the_cut_and_direction_halve_the_joint() {
    let (mesh, names) = (limb(), ["last/shared.beta", "last/crease.parts", "last/bisector.direction"]);
    let values = ports(&Engine::new(), &elbow(&mesh, "linear_blend", ""), &names, 120).values;
    let (beta, parts, direction): (Scalars, Scalars, Vectors) =
        (values[0].get().unwrap(), values[1].get().unwrap(), values[2].get().unwrap());
    let shared = || (0..mesh.vertex_count()).filter(|&vertex| direction.at(vertex) != DVec3::ZERO);
    let height = |vertex: usize| mesh.positions()[vertex].y;
    let (low, high) = (shared().map(height).fold(0.0, f64::min), shared().map(height).fold(0.0, f64::max));
    assert!((1.2..1.7).contains(&(high - low)), "1.5 radii to either side: {low} {high}");
    for vertex in shared() {
        // The region's ends are ragged by one ring of vertices.
        assert!((beta.at(vertex) - (high - height(vertex)) / (high - low)).abs() < 0.08);
        assert!(direction.at(vertex).abs_diff_eq(DQuat::from_rotation_z(-60f64.to_radians()) * -DVec3::Y, 1e-3));
        assert!(height(vertex).abs() < 0.3 || parts.at(vertex) == f64::from(height(vertex) > 0.0));
    }
}

#[test]
fn the_blend_alone_keeps_the_volume() {
    let tapered =
        limb().with_positions(limb().positions().iter().map(|p| p * DVec3::new(1.0 - 0.15 * p.y, 1.0, 1.0)).collect());
    let names = ["skinned.mesh", "last/displace.mesh", "last/profile.bulge", "last/blend.bulge"];
    let values = ports(&Engine::new(), &elbow(&tapered, "linear_blend", ""), &names, 125).values;
    let [before, after] = [0, 1].map(|index| values[index].get::<Mesh>().unwrap().volume());
    assert!((after - before).abs() < 1e-12);
    let [plain, blended] = [2, 3].map(|index| values[index].get::<Vectors>().unwrap());
    assert!((0..tapered.vertex_count()).any(|vertex| plain.at(vertex).distance(blended.at(vertex)) > 1e-4));
}

fn with_ball(centre: DVec3) -> Mesh {
    let (limb, ball) = (limb(), shapes::icosphere(0.4, 3));
    let positions = limb.positions().iter().copied().chain(ball.positions().iter().map(|p| p + centre));
    let ball_faces = ball.triangles().iter().map(|face| face.map(|vertex| vertex + limb.vertex_count() as u32));
    Mesh::from_faces(positions.collect(), limb.triangles().iter().copied().chain(ball_faces))
}

#[test]
fn what_overlaps_at_rest_is_left_alone_unless_asked() {
    let mesh = with_ball(DVec3::new(0.75, -1.2, 0.0));
    let [skinned, resolved] = before_and_after(&Engine::new(), &elbow(&mesh, "linear_blend", ""), 10);
    assert_eq!(resolved.positions(), skinned.positions());
    let [skinned, resolved] = before_and_after(&Engine::new(), &elbow(&mesh, "linear_blend", "resolve_rest: true"), 10);
    assert!(overlap(&resolved) < 0.03 * overlap(&skinned));
}

#[test]
fn a_separate_piece_is_pressed_in_the_same_pass() {
    let graph = elbow(&with_ball(DVec3::new(1.3, -1.4, 0.0)), "linear_blend", "");
    let [skinned, resolved] = before_and_after(&Engine::new(), &graph, 115);
    let mut of_ball = skinned.positions().iter().zip(resolved.positions()).skip(limb().vertex_count());
    assert!(of_ball.any(|(before, after)| before.distance(*after) > 0.03));
    assert!(overlap(&resolved) < 0.05 * overlap(&skinned));
}

#[test]
fn the_ends_of_a_ring_meet_far_from_any_joint() {
    let curled = |radius: f64| {
        let rod = shapes::capsule(0.3, 6.0, 24);
        rod.with_positions(
            rod.positions()
                .iter()
                .map(|p| DQuat::from_rotation_z(p.y / radius) * DVec3::new(radius + p.x, 0.0, p.z + 0.01 * p.y))
                .collect(),
        )
    };
    let nodes = r#"all: (node: "field.sphere_mask", mesh: Input("rest"), radius: 100),
        last: (graph: "crease", mesh: Input("mesh"), rest: Input("rest"), masks: [Wire("all")])"#;
    let (rest, posed) = (curled(2.0), curled(1.02));
    let inputs =
        Inputs::new().set_value("mesh", rest.with_positions(posed.positions().to_vec())).set_value("rest", rest);
    let graph = compile(&graph_text("mesh: (), rest: ()", nodes), &inputs).unwrap();
    let resolved: Mesh = ports(&Engine::new(), &graph, &["last/guard.mesh"], 0).values[0].get().unwrap();
    assert!(overlap(&posed) > 0.005 && overlap(&resolved) < 0.02 * overlap(&posed));
    assert!((resolved.volume() - posed.volume()).abs() < 1e-12);
}
