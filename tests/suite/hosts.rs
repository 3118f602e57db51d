//! What a host program needs: live inputs, nodes declared at run time, and constructors that refuse bad data.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use pliant::geometry::{DAffine3, DVec3, Mesh, Polygons, shapes};
use pliant::graph::{Document, Engine, Error, Graph, Inputs, Interface, Live};
use pliant::node::{self, Cancel, InputPort, NodeKind, OutputPort, Port, Registry, Value};
use pliant::nodes::registry;
use pliant::nodes::skin::{Joint, Skeleton, Weights};

use crate::probes::assert_says;
use crate::scratch::Scratch;

fn number_node(
    version: &str,
    run: impl Fn(f64, &node::Context) -> node::Result<Value> + Send + Sync + 'static,
) -> NodeKind {
    let inputs = vec![InputPort::of_type("x", "", f64::port_type())];
    let outputs = vec![OutputPort::of_type("y", "", f64::port_type())];
    NodeKind::at_run_time("host.f", version, "", inputs, outputs, move |x, context| {
        Ok(vec![run(x[0].get().unwrap(), context)?])
    })
}

fn compiled(kind: NodeKind, inputs: &Inputs) -> Graph {
    let text = r#"(version: 1, inputs: {x: (default: 2, range: (0, 99))}, nodes: {f: (node: "host.f", x: Input("x"))},
        outputs: {y: Wire("f")})"#;
    let mut registry = Registry::new();
    registry.insert(kind).unwrap();
    Graph::compile(&Document::parse(text).unwrap(), &registry, inputs).unwrap()
}

fn first<T: Port>(engine: &Engine, graph: &Graph, frame: f64) -> Result<T, Error> {
    Ok(engine.evaluate_exact(graph, graph.outputs(), frame, &Cancel::default())?.values[0].get().unwrap())
}

#[test]
fn a_live_mesh_has_a_past_and_a_frame_that_was_not_given_is_an_error() {
    let text = r#"(version: 1, inputs: {m: ()}, nodes: {e: (node: "scene.earlier", mesh: Input("m"))}, outputs: {e: Wire("e")})"#;
    let (live, engine, ball) = (Live::new(Mesh::port_type()), Engine::new(), shapes::icosphere(1.0, 0));
    let graph =
        Graph::compile(&Document::parse(text).unwrap(), &registry(), &Inputs::new().set_live("m", &live)).unwrap();
    let give =
        |frame, size| live.set(frame, ball.transformed(DAffine3::from_scale(DVec3::splat(size))).into_value()).unwrap();
    let size_at = |frame| first::<Mesh>(&engine, &graph, frame).map(|mesh| mesh.positions()[0].length().round());
    assert_eq!(graph.frames_needed("m", graph.outputs(), 1001.5).unwrap(), [1000.5, 1001.5]);
    give(1001.5, 3.0);
    assert_says(size_at(1001.5).unwrap_err(), &["input `m`, frame 1000.5", "no value"]);
    give(1000.5, 2.0);
    assert_eq!(size_at(1001.5).unwrap(), 2.0);
    give(1000.5, 5.0);
    assert_eq!(size_at(1001.5).unwrap(), 5.0);
    assert_says(live.set(1.0, 1.0.into_value()).unwrap_err(), &["expected mesh, found number"]);
    assert!(live.set(f64::NAN, ball.into_value()).is_err());
}

#[test]
fn a_simulation_on_live_inputs_is_the_sum_of_its_past_and_replays_only_from_a_change() {
    let (steps, live, engine) = (Arc::new(AtomicUsize::new(0)), Live::new(f64::port_type()), Engine::new());
    let counter = steps.clone();
    let tally = number_node("", move |x, context| {
        counter.fetch_add(1, Ordering::Relaxed);
        Ok((x + context.last_state::<f64>().map_or(0.0, |sum| *sum)).into_value())
    });
    let graph = compiled(tally.simulates(), &Inputs::new().set_live("x", &live));
    assert_eq!(graph.frames_needed("x", graph.outputs(), 3.5).unwrap(), [1.0, 2.0, 3.0, 3.5]);
    let give = |frame: usize, x: u32| live.set_keyed(frame as f64, f64::from(x).into_value(), x).unwrap();
    give(4, 1);
    assert_says(first::<f64>(&engine, &graph, 4.0).unwrap_err(), &["input `x`, frame 1"]);

    let mut given = [1; 20];
    (1..=20).for_each(|frame| give(frame, 1));
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..100 {
        first::<f64>(&engine, &graph, 20.0).unwrap();
        let (changed, asked, x) = (random.usize(1..=20), random.usize(1..=20), random.u32(..3));
        let is_new = std::mem::replace(&mut given[changed - 1], x) != x;
        give(changed, x);
        steps.store(0, Ordering::Relaxed);
        assert_eq!(first::<f64>(&engine, &graph, asked as f64).unwrap(), f64::from(given[..asked].iter().sum::<u32>()));
        assert!(steps.load(Ordering::Relaxed) <= usize::from(is_new) * (asked + 1).saturating_sub(changed));
    }
    give(7, 100);
    assert_says(first::<f64>(&engine, &graph, 9.0).unwrap_err(), &["frame 7", "100 is out of range"]);
}

#[test]
fn a_run_time_node_is_cached_by_its_version() {
    let engine = Engine::new();
    let times = |version, factor: f64| {
        first::<f64>(
            &engine,
            &compiled(number_node(version, move |x, _| Ok((factor * x).into_value())), &Inputs::new()),
            1.0,
        )
        .unwrap()
    };
    assert_eq!([times("1", 3.0), times("1", 5.0), times("2", 5.0)], [6.0, 6.0, 10.0]);
}

#[test]
fn a_run_time_node_is_held_to_its_declaration_and_keeps_its_cause() {
    let failure = |kind| first::<f64>(&Engine::new(), &compiled(kind, &Inputs::new()), 1.0).unwrap_err();
    assert_says(
        failure(number_node("", |_, _| Ok(true.into_value()))),
        &["node `f`", "`y`: expected number, found bool"],
    );
    let error = failure(number_node("", |_, _| Err(node::Error::new("no").caused_by(std::fmt::Error))));
    assert!(error.source().unwrap().is::<std::fmt::Error>());

    let refusal = |name, ports: &[&str]| {
        let outputs = ports.iter().map(|port| OutputPort::of_type(port, "", f64::port_type())).collect();
        registry().insert(NodeKind::at_run_time(name, "", "", vec![], outputs, |_, _| Ok(vec![]))).unwrap_err()
    };
    assert_says(refusal("scene.sphere", &["y"]), &["built-in"]);
    assert_says(refusal("f", &["y"]), &["family.name"]);
    assert_says(refusal("a.f", &[]), &["no output"]);
    assert_says(refusal("a.f", &["y", "y"]), &["two ports"]);
    assert_says(refusal("a.f", &["y.z"]), &["`y.z` can't be"]);
}

#[test]
fn bad_data_makes_no_mesh_and_no_rig() {
    let mesh = |last: DVec3, face: &[u32]| {
        let mut polygons = Polygons::default();
        polygons.faces.push(face.iter().copied());
        Mesh::try_new(vec![DVec3::X, DVec3::Y, last], polygons)
    };
    assert_says(mesh(DVec3::Z, &[0, 1, 3]).unwrap_err(), &["face 0 names vertex 3"]);
    assert_says(mesh(DVec3::Z, &[0, 1]).unwrap_err(), &["2 corners"]);
    assert_says(mesh(DVec3::NAN, &[0, 1, 2]).unwrap_err(), &["vertex 2", "NaN"]);
    let rest = mesh(DVec3::Z, &[0, 1, 2]).unwrap();
    assert_says(rest.try_with_positions(vec![DVec3::X]).unwrap_err(), &["1 positions", "3 vertices"]);

    let bone = |parent, rest| Skeleton::new(vec![Joint::new("hip", parent, rest)]);
    assert_says(bone(Some(1), DAffine3::IDENTITY).unwrap_err(), &["`hip`", "parent is 1"]);
    assert_says(bone(Some(0), DAffine3::IDENTITY).unwrap_err(), &["own ancestor"]);
    assert_says(bone(None, DAffine3::ZERO).unwrap_err(), &["no inverse"]);
    let skeleton = bone(None, DAffine3::from_translation(DVec3::X)).unwrap();
    assert_says(skeleton.with_pose(&[DAffine3::NAN]).unwrap_err(), &["`hip` is not finite"]);
    assert_eq!(skeleton.with_pose(&[DAffine3::from_translation(DVec3::Y)]).unwrap().head(0), DVec3::Y);
    for (last, words) in [((0, 0.0), "no weight"), ((0, f64::NAN), "NaN"), ((0, -1.0), "-1"), ((1, 1.0), "joint 1")] {
        let refusal = Weights::try_new(rest.clone(), &skeleton, &[[(0, 1.0)], [(0, 2.0)], [last]]).unwrap_err();
        assert_says(refusal, &["vertex 2", words]);
    }
}

#[test]
fn an_interface_gives_the_type_that_all_of_an_inputs_ports_take() {
    let interface = Interface::of(&Document::open("contact").unwrap(), &registry()).unwrap();
    let types = ["a", "cache_a", "stiffness_b", "cache_timing"].map(|input| interface.inputs[input].0.to_string());
    assert_eq!(types, ["mesh", "optional path", "scalar field", "choice"]);
    let stiffness = interface.inputs["stiffness_b"].1;
    assert!(stiffness.admits(f64::INFINITY) && !stiffness.admits(-1.0) && !interface.simulates);
    assert_eq!(
        [&interface.outputs["b"], &interface.ports["heat.u"]].map(ToString::to_string),
        ["mesh", "scalar field"]
    );
}

#[test]
fn a_graph_saved_elsewhere_keeps_its_comments_and_its_files() {
    let scratch = Scratch::new();
    scratch.write("shot/noted.ron", format!("// A note.\n{}", crate::scratch::RISE));
    Document::open(scratch.path("shot/noted.ron")).unwrap().save(scratch.path("moved.ron"), &registry()).unwrap();
    assert_says(String::from_utf8(scratch.read("moved.ron")).unwrap(), &["// A note.", "\"shot/triangle.obj\""]);
    scratch.succeeds("eval moved.ron");
}
