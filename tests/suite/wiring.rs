//! Graph inputs, graphs as nodes, and bypassing.

use std::fs;
use std::path::Path;

use pliant::geometry::{DVec3, Mesh};
use pliant::graph::{Document, Engine, Error, Graph, Inputs};
use pliant::node::Cancel;

use crate::probes::{assert_says, compile, evaluate, graph_of, graph_text, number_at, ran, registry};

fn open(path: &Path) -> Result<Graph, Error> {
    Graph::compile(&Document::open(path)?, &registry(), &Inputs::new())
}

#[test]
fn inputs_take_settings_defaults_or_the_defaults_of_their_ports() {
    let text = graph_text(
        "x: (default: 2), y: (default: None), factor: (default: None)",
        r#"last: (node: "test.sum", first: Input("x"), others: [Input("y"), 1], times: Input("factor"))"#,
    );
    let sum = |inputs: Inputs| number_at(&compile(&text, &inputs).unwrap(), 2);
    assert_eq!(sum(Inputs::new()), 103.0);
    assert_eq!(sum(Inputs::new().set("y", 4).set_typed("factor", "3")), 21.0);
    assert_eq!(sum(Inputs::new().set_value("y", 0.5).set_typed("x", "Keys(Linear, [(1, 0), (3, 10)])")), 6.5);
}

#[test]
fn fps_is_an_input_of_every_graph() {
    let clock = r#"clock: (node: "test.clock"), last: (node: "test.sum", first: Wire("clock.seconds"))"#;
    let engine = Engine::new();
    let seconds = |declared, inputs: Inputs| {
        let graph = compile(&graph_text(declared, clock), &inputs).unwrap();
        evaluate(&engine, &graph, 13).unwrap().values[0].get::<f64>().unwrap()
    };
    assert_eq!(seconds("", Inputs::new()), 0.5);
    assert_eq!(seconds("", Inputs::new().set("fps", 12)), 1.0);
    assert_eq!(seconds("fps: (default: 6)", Inputs::new()), 2.0);
    assert_says(compile(&graph_text("", clock), &Inputs::new().set("fps", 0)).unwrap_err(), &["`fps`", "above 0"]);
}

#[test]
fn bare_text_is_a_path_whatever_it_looks_like() {
    let text = graph_text("file: ()", r#"last: (node: "test.read", path: Input("file"))"#);
    for (typed, path) in [("2024", "2024"), ("a b (1).obj", "a b (1).obj"), ("a//b", "a/b"), (r#""q""#, "q")] {
        let graph = compile(&text, &Inputs::new().set_typed("file", typed)).unwrap();
        assert_eq!(Vec::from_iter(graph.files(graph.frames())), [Path::new(path)]);
    }
}

#[test]
fn a_mesh_port_takes_a_path_a_wire_or_a_value() {
    let folder = tempfile::tempdir().unwrap();
    let inner = graph_text("mesh: ()", r#"last: (node: "scene.merge", meshes: [Input("mesh"), Input("mesh")])"#);
    let outer = r#"ball: (node: "scene.sphere", subdivisions: 0),
        wired: (graph: "parts/twice.ron", mesh: Wire("ball")),
        typed: (graph: "parts/twice.ron", mesh: "triangle.obj"),
        last: (node: "scene.merge", meshes: [Wire("wired"), Wire("typed.out")])"#;
    fs::create_dir(folder.path().join("parts")).unwrap();
    fs::write(folder.path().join("parts/twice.ron"), &inner).unwrap();
    fs::write(folder.path().join("triangle.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();
    fs::write(folder.path().join("outer.ron"), graph_text("", outer)).unwrap();

    let (engine, graph) = (Engine::new(), open(&folder.path().join("outer.ron")).unwrap());
    let vertex_count = |graph: &Graph, target| {
        let evaluation = engine.evaluate(graph, &[graph.target(target).unwrap()], 1, &Cancel::default()).unwrap();
        (evaluation.values[0].get::<Mesh>().unwrap().vertex_count(), ran(&evaluation).len())
    };
    assert_eq!(vertex_count(&graph, "typed/last.mesh"), (6, 2), "the file is loaded by one step");
    assert_eq!(vertex_count(&graph, "out"), (30, 3));
    let given = Inputs::new().set_value("mesh", Mesh::from_faces(DVec3::AXES.to_vec(), [[0, 1, 2]]));
    assert_eq!(vertex_count(&compile(&inner, &given).unwrap(), "out"), (6, 1));
}

#[test]
fn a_bypassed_node_repeats_its_input_and_zeroes_the_rest() {
    let graph = graph_of(
        r#"skipped: (node: "test.sum", bypass: true, first: 7, times: 9),
           last: (node: "test.sum", others: [Wire("skipped.sum"), Wire("skipped.count")])"#,
    );
    let evaluation = evaluate(&Engine::new(), &graph, 1).unwrap();
    assert_eq!((evaluation.values[0].get(), ran(&evaluation)), (Some(7.0), vec!["last"]));
}

#[test]
fn an_inner_graph_keeps_its_ranges_and_can_be_bypassed() {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("double.ron");
    let doubling = r#"last: (node: "test.sum", first: Input("out"), times: 2)"#;
    fs::write(&inner, graph_text("out: (range: (0, 5))", doubling)).unwrap();
    let nodes =
        format!(r#"clock: (node: "test.clock"), last: (graph: {inner:?}, out: Wire("clock"), bypass: Input("skip"))"#);
    let graph = |skip: bool| compile(&graph_text("skip: ()", &nodes), &Inputs::new().set("skip", skip)).unwrap();
    assert_eq!([number_at(&graph(false), 4), number_at(&graph(true), 4)], [8.0, 4.0]);
    let error = evaluate(&Engine::new(), &graph(false), 6).unwrap_err();
    assert_says(error, &["node `last/last`, frame 6", "input `last.out`", "from 0 to 5"]);
}

#[test]
fn self_inclusion_and_runaway_nesting_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, nodes: &str| {
        fs::write(folder.path().join(name), graph_text("", nodes)).unwrap();
        folder.path().join(name)
    };
    write("pong.ron", r#"last: (graph: "./ping.ron")"#);
    let ping = write("ping.ron", r#"last: (graph: "pong.ron")"#);
    assert_says(open(&ping).unwrap_err(), &["node `last/last`", "includes itself", "pong.ron:3:"]);

    write("g0.ron", r#"last: (node: "test.sum")"#);
    let level = |n: usize, names: &[&str]| {
        let nodes: String = names.iter().map(|name| format!(r#"{name}: (graph: "g{}.ron"),"#, n - 1)).collect();
        write(&format!("g{n}.ron"), &nodes)
    };
    let deep: Vec<_> = (1..=40).map(|n| level(n, &["last"])).collect();
    assert_says(open(&deep[39]).unwrap_err(), &["limit of 32"]);
    let wide: Vec<_> = (1..=12).map(|n| level(n, &["a", "b", "c", "d", "e", "last"])).collect();
    assert_says(open(&wide[11]).unwrap_err(), &["limit of 50000 nodes"]);
}
