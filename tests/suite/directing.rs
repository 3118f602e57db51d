//! What an artist sets: amounts by joint, limits, a bulge for each body, and dents that last.

use pliant::geometry::{DAffine3, DQuat, DVec3, Mesh, shapes};
use pliant::graph::{Document, Engine, Evaluation, Graph, Inputs, Live};
use pliant::io::write_obj;
use pliant::node::{Cancel, Figures, Port, Scalars};
use pliant::nodes::registry;

use crate::probes::assert_says;
use crate::scratch::Scratch;

fn stock(name: &str, inputs: Inputs, settings: &[(&str, &str)]) -> Graph {
    let inputs = settings.iter().fold(inputs, |inputs, (name, value)| inputs.set_typed(name, value));
    Graph::compile(&Document::open(name).unwrap(), &registry(), &inputs).unwrap()
}

fn run(engine: &Engine, graph: &Graph, frame: f64) -> ([Mesh; 2], Evaluation) {
    let done = engine.evaluate_exact(graph, graph.outputs(), frame, &Cancel::default()).unwrap();
    ([0, 1].map(|output| done.values[output].get().unwrap()), done)
}

fn warnings(done: &Evaluation) -> String {
    done.nodes.iter().flat_map(|node| node.messages()).collect()
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

fn distance(a: &Mesh, b: &Mesh) -> f64 {
    largest(a.positions().iter().zip(b.positions()).map(|(a, b)| a.distance(*b)))
}

fn ball(radius: f64, centre: DVec3) -> Mesh {
    shapes::icosphere(radius, 4).transformed(DAffine3::from_translation(centre))
}

/// The tutorial's legs at the bottom of their squat: the moves of the left leg and of the right.
fn squat(engine: &Engine, amounts: &str) -> ([Vec<DVec3>; 2], Evaluation) {
    let settings = [("character", "docs/legs.glb"), ("clip", "Deep squat"), ("samples", "2500"), ("amounts", amounts)];
    let ([skinned, resolved], done) = run(engine, &stock("skin-contact", Inputs::new(), &settings), 25.0);
    let pairs = || skinned.positions().iter().zip(resolved.positions());
    ([true, false].map(|left| pairs().filter(|pair| (pair.0.x > 0.0) == left).map(|(a, b)| b - a).collect()), done)
}

#[test]
fn amounts_scale_the_skin_of_their_joints_alone_and_can_be_keyed() {
    let engine = Engine::new();
    let ([left, right], _) = squat(&engine, "[]");
    assert!(largest(left.iter().map(|step| step.length())) > 0.01);
    let keyed = r#"Keys(Linear, [(1, [("*.L", 1)]), (49, [("*.L", 0)])])"#;
    for (amounts, share) in [(r#"[("*.L", 0)]"#, 0.0), (r#"[("*", 0.25), ("*.R", 1)]"#, 0.25), (keyed, 0.5)] {
        let ([own, other], done) = squat(&engine, amounts);
        assert!(own.iter().zip(&left).all(|(own, usual)| own.distance(share * usual) < 1e-12), "{amounts}");
        assert!(other.iter().zip(&right).all(|(own, usual)| own.distance(*usual) < 1e-12), "{amounts}");
        assert!(!warnings(&done).contains(".L"), "what was turned down is meant to stay sunk");
    }
    assert_says(warnings(&squat(&engine, r#"[("shim.L", 0)]"#).1), &["no joint is named `shim.L`", "`shin.L`"]);
}

#[test]
fn a_contact_is_named_by_its_joints_and_lies_in_its_bounds() {
    let done = squat(&Engine::new(), "[]").1;
    let rows: Vec<&Figures> =
        done.nodes.iter().flat_map(|node| &node.figures).filter(|row| row.bounds.is_some()).collect();
    assert!(rows.is_sorted_by(|a, b| a.numbers[0].1 >= b.numbers[0].1) && rows[0].numbers[0].0 == "depth");
    let knee = rows.iter().find(|row| row.names == ["shin.L", "thigh.L"]).unwrap();
    assert!(
        knee.bounds.unwrap()[0].x > 0.0
            && rows.iter().all(|row| row.names.concat().matches(".L").count() % row.names.len() == 0)
    );
}

#[test]
fn bodies_are_named_by_their_objects_or_else_their_files() {
    let scratch = Scratch::new();
    write_obj(&scratch.path("hand.0001.obj"), &ball(1.0, DVec3::ZERO)).unwrap();
    write_obj(&scratch.path("b.obj"), &ball(1.0, DVec3::Y * 1.8)).unwrap();
    scratch.write("b.obj", [b"o Beach ball\n", &scratch.read("b.obj")[..]].concat());
    let bodies = "eval contact --set a=hand.####.obj --set b=b.obj";
    scratch.succeeds(&format!("{bodies} --report r.json"));
    let report: serde_json::Value = serde_json::from_slice(&scratch.read("r.json")).unwrap();
    assert_eq!(report["frames"][0]["figures"][0]["names"], serde_json::json!(["hand", "Beach ball"]));
    let told = scratch.run(&format!("{bodies} --set stiffness_a=inf --set stiffness_b=inf"), 0).stderr;
    assert_says(String::from_utf8_lossy(&told), &["body 0 (`hand`) and body 1 (`Beach ball`)"]);
}

/// How deep each of two balls is dented, and its change of volume, when they overlap by 0.2.
fn pressed(more: impl Fn(Inputs, &Mesh) -> Inputs, settings: &[(&str, &str)]) -> ([f64; 2], [f64; 2]) {
    let centres = [DVec3::ZERO, DVec3::new(0.01, 1.8, 0.02)];
    let before = centres.map(|centre| ball(1.0, centre));
    let inputs = more(Inputs::new().set_value("a", before[0].clone()).set_value("b", before[1].clone()), &before[0]);
    let (after, done) = run(&Engine::new(), &stock("contact", inputs, settings), 1.0);
    assert_eq!(warnings(&done), "");
    let depth = |body: usize| largest(after[body].positions().iter().map(|p| 1.0 - p.distance(centres[body])));
    ([0, 1].map(depth), [0, 1].map(|body| after[body].volume() - before[body].volume()))
}

#[test]
fn a_dent_stops_at_its_limit_and_a_soft_neighbour_takes_the_rest() {
    let painted = |inputs: Inputs, mesh: &Mesh| {
        let limits: Vec<f64> = mesh.positions().iter().map(|p| if p.y > 0.0 { 0.04 } else { f64::INFINITY }).collect();
        inputs.set_value("limit_a", Scalars::on(mesh, limits))
    };
    for (stiffness, rest) in [("1", 0.16), ("inf", 0.0)] {
        let ([own, other], changes) = pressed(painted, &[("stiffness_b", stiffness)]);
        assert!((0.035..0.042).contains(&own) && (other - rest).abs() < 0.005, "{own} {other}");
        assert!(changes.iter().all(|change| change.abs() < 1e-5), "{changes:?}");
    }
}

#[test]
fn the_guard_keeps_to_the_limit_on_a_coarse_mesh() {
    for level in [1, 2, 3] {
        let soft = shapes::icosphere(1.0, level);
        let rigid = soft.transformed(DAffine3::from_translation(DVec3::new(0.06, 1.75, 0.01)));
        let inputs = Inputs::new().set_value("a", rigid).set_value("b", soft);
        let graph = stock("contact", inputs, &[("stiffness_b", "0"), ("limit_b", "0.1"), ("give_way", "0")]);
        let depth = largest(run(&Engine::new(), &graph, 1.0).0[1].positions().iter().map(|p| 1.0 - p.length()));
        assert!((0.08..0.102).contains(&depth), "{level}: {depth}");
    }
}

#[test]
fn skin_is_pressed_no_further_than_its_limit() {
    let rest = Mesh::merged([&ball(1.0, DVec3::ZERO), &ball(1.0, DVec3::Y * 3.0)]);
    let posed = Mesh::merged([
        &rest.body(0).unwrap(),
        &rest.body(1).unwrap().transformed(DAffine3::from_translation(DVec3::Y * -1.25)),
    ]);
    let limits: Vec<f64> = rest.positions().iter().map(|p| if p.y < 1.5 { 0.03 } else { f64::INFINITY }).collect();
    let inputs =
        Inputs::new().set_value("limit", Scalars::on(&rest, limits)).set_value("rest", rest).set_value("mesh", posed);
    let graph = stock("self-contact", inputs, &[("samples", "2000")]);
    let after: Mesh =
        Engine::new().evaluate(&graph, graph.outputs(), 1, &Cancel::default()).unwrap().values[0].get().unwrap();
    let depth = |body, centre| largest(after.body(body).unwrap().positions().iter().map(|p| 1.0 - p.distance(centre)));
    assert!((0.02..=0.0305).contains(&depth(0, DVec3::ZERO)) && depth(1, DVec3::Y * 1.75) > 0.15);
}

#[test]
fn each_body_has_its_own_gamma() {
    let flat =
        |inputs: Inputs, mesh: &Mesh| inputs.set_value("gamma_a", Scalars::on(mesh, vec![0.0; mesh.vertex_count()]));
    let [lost, kept] = pressed(flat, &[]).1;
    assert!(
        (lost - pressed(|inputs, _| inputs, &[("gamma", "0")]).1[0]).abs() < 1e-3 && lost < -0.02 && kept.abs() < 1e-3
    );
}

const DEPTH: f64 = 0.1;

/// A ball of radius 0.5 that rolls over a floor, by most of its radius in a frame, and lifts off after frame 7.
fn rolling(graph: &str, scale: f64, settings: &[(&str, &str)]) -> Graph {
    let (live, roller) = (Live::new(Mesh::port_type()), shapes::icosphere(0.5 * scale, 3));
    for frame in (2..=40).map(|half| 0.5 * f64::from(half)) {
        let centre = DVec3::new(0.4 * frame.min(7.0) - 1.6, 0.5 - DEPTH + (frame - 7.0).max(0.0), 0.0) * scale;
        let pose = DAffine3::from_rotation_translation(DQuat::from_rotation_z(-0.8 * frame.min(7.0)), centre);
        live.set(frame, roller.transformed(pose).into_value()).unwrap();
    }
    let inputs = Inputs::new().set_live("a", &live).set_value("b", shapes::grid([5.0 * scale, 3.0 * scale], [70, 42]));
    stock(graph, inputs.set("stiffness_b", 0), settings)
}

/// The heights along the middle of the trail, or beside it.
fn heights(floor: &Mesh, z: f64, scale: f64) -> [f64; 2] {
    let row = floor.positions().iter().map(|p| p / scale).filter(|p| p.x.abs() < 0.6 && (p.z - z).abs() < 0.036);
    row.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], p| [low.min(p.y / DEPTH), high.max(p.y / DEPTH)])
}

#[test]
fn a_fast_ball_leaves_an_even_trail_with_rims_that_keep_the_volume_at_any_scale() {
    for scale in [1.0, 1e3] {
        let ([_, floor], done) = run(&Engine::new(), &rolling("imprint", scale, &[]), 9.0);
        let ([deepest, shallowest], [low, high]) = (heights(&floor, 0.0, scale), heights(&floor, 0.5, scale));
        assert!(deepest > -1.02 && shallowest < -0.93 && shallowest - deepest < 0.03, "{deepest} {shallowest}");
        assert!(low > 0.1 && high - low < 0.03, "{low} {high}");
        let sum = |of: fn(f64) -> f64| floor.positions().iter().map(|p| of(p.y)).sum::<f64>();
        assert!(sum(|y| y).abs() < 1e-3 * sum(f64::abs) && warnings(&done).is_empty());
    }
}

#[test]
fn a_dent_falls_to_one_part_in_e_in_its_recovery_time() {
    let (engine, graph) = (Engine::new(), rolling("imprint", 1.0, &[("recovery", "0.25")]));
    let depth = |frame| heights(&run(&engine, &graph, frame).0[1], 0.0, 1.0)[0];
    assert!((depth(15.5) / depth(9.5) - (-1.0f64).exp()).abs() < 2e-3);
}

#[test]
fn with_no_past_an_imprint_is_plain_contact() {
    let floor = |graph, settings, frame| run(&Engine::new(), &rolling(graph, 1.0, settings), frame).0[1].clone();
    assert_eq!(distance(&floor("imprint", &[], 1.0), &floor("contact", &[], 1.0)), 0.0);
    assert_eq!(distance(&floor("imprint", &[("recovery", "0")], 4.0), &floor("contact", &[], 4.0)), 0.0);
}
