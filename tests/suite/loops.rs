//! `repeat`, `simulate` and `switch`.

use std::sync::Mutex;

use pliant::graph::{Document, Engine, Error, Frames, Graph, Inputs, Interface, Uses};
use pliant::node::{Cancel, Scalars};

use crate::probes::{
    assert_says, compile, evaluate, fault_of, graph_of, graph_text, number_at, ports_at, ran, registry,
};
use crate::scratch::Scratch;

/// Writes a graph, and gives its path as RON.
fn step(scratch: &Scratch, name: &str, inputs: &str, nodes: &str, outputs: &str) -> String {
    scratch.write(name, format!("(version: 1, inputs: {{{inputs}}}, nodes: {{{nodes}}}, outputs: {{{outputs}}})"));
    format!("{:?}", scratch.path(name))
}

/// `x ← factor · (x + by)`.
fn adder(scratch: &Scratch) -> String {
    let sum = r#"sum: (node: "test.sum", first: Input("x"), others: [Input("by")], times: Input("factor"))"#;
    step(scratch, "add.ron", "x: (default: 0), by: (default: 1), factor: (default: 1)", sum, r#"x: Wire("sum")"#)
}

fn in_range(graph: &Graph, frames: Frames) -> Vec<f64> {
    let all = Mutex::new(Vec::new());
    let receive = |one: pliant::graph::Evaluation| {
        all.lock().unwrap().push((one.exact_frame, one.values[0].get::<Scalars>().unwrap().at(0)));
        Ok::<_, Error>(())
    };
    Engine::new().evaluate_frames(graph, graph.outputs(), frames, &Cancel::default(), receive).unwrap();
    let mut all = all.into_inner().unwrap();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all.into_iter().map(|(_, value)| value).collect()
}

#[test]
fn rounds_feed_each_other_and_each_can_be_read() {
    let scratch = Scratch::new();
    let add = adder(&scratch);
    for (times, expected) in [(0, 3.0), (1, 8.0), (4, 78.0)] {
        let nodes = format!(
            r#"loop: (repeat: {add}, times: {times}, x: 3, factor: 2), last: (node: "test.sum", first: Wire("loop"))"#
        );
        assert_eq!(number_at(&graph_of(&nodes), 1), expected);
    }
    let nodes = format!("loop: (repeat: {add}, times: 3, x: 3, factor: 2)");
    assert_eq!(ports_at::<f64, 3>(&nodes, ["loop#1/sum.sum", "loop#2/sum.sum", "loop/sum.sum"], 1), [8.0, 18.0, 38.0]);

    let sum = r#"sum: (node: "test.sum", first: Input("x"), others: [Input("round")])"#;
    let count = step(&scratch, "count.ron", "x: (default: 0), round: (default: 1)", sum, r#"x: Wire("sum")"#);
    assert_eq!(number_at(&graph_of(&format!("last: (repeat: {count}, times: 10)")), 1), 55.0);
}

#[test]
fn one_more_round_runs_only_that_one_and_a_warning_is_told_once() {
    let (scratch, engine) = (Scratch::new(), Engine::new());
    let graph = |times: u32| graph_of(&format!("last: (repeat: {}, times: {times}, by: -1)", adder(&scratch)));
    evaluate(&engine, &graph(5), 1).unwrap();
    let evaluation = evaluate(&engine, &graph(6), 1).unwrap();
    assert_eq!(ran(&evaluation), ["last/sum"]);
    assert_eq!(evaluation.nodes.iter().flat_map(|node| &node.warnings).count(), 1);
}

#[test]
fn too_many_rounds_and_wrong_counts_are_refused() {
    let scratch = Scratch::new();
    let add = adder(&scratch);
    assert_says(fault_of(&format!("last: (repeat: {add}, times: 1e9)")), &["`last`", "`times`", "10000"]);
    assert_says(
        fault_of(&format!("last: (repeat: {add}, times: Keys(Step, [(1, 2)]))")),
        &["can't be wired or keyframed"],
    );
    assert_says(fault_of(&format!("last: (repeat: {add}, times: 20, factor: 2)")), &["last#10/sum", "out of range"]);
    let empty = step(&scratch, "empty.ron", "x: (default: 0)", "", r#"x: Input("x")"#);
    for inner in [add, empty] {
        let nodes = format!(r#"inner: (repeat: {inner}, times: 10000, x: Input("x"))"#);
        let outer = step(&scratch, "outer.ron", "x: (default: 0)", &nodes, r#"x: Wire("inner")"#);
        assert_says(fault_of(&format!("last: (repeat: {outer}, times: 10000)")), &["limit of 50000 nodes"]);
    }
    let own = step(&scratch, "own.ron", "", r#"again: (simulate: "own.ron")"#, r#"x: Wire("again")"#);
    assert_says(fault_of(&format!("last: (simulate: {own})")), &["includes itself"]);
}

#[test]
fn a_simulated_frame_is_the_same_alone_in_a_range_and_after_an_edit() {
    let (scratch, engine) = (Scratch::new(), Engine::new());
    let add = adder(&scratch);
    let graph = |factor: u32| {
        graph_of(&format!(
            r#"clock: (node: "test.clock"), last: (simulate: {add}, by: Wire("clock"), factor: {factor}, start_frame: 3)"#
        ))
    };
    let expected = [1.0, 2.0, 3.0, 7.0, 12.0, 18.0];
    assert_eq!(in_range(&graph(1), Frames::new(1, 6, 1).unwrap()), expected);
    for frame in [6, 2, 4, 5, 6] {
        assert_eq!(evaluate(&engine, &graph(1), frame).unwrap().values[0].get(), Some(expected[frame as usize - 1]));
    }
    // The edit is downstream of the state that a node within reads.
    let doubled = graph(2);
    let inner = engine.evaluate(&doubled, &[doubled.target("last/sum.first").unwrap()], 5, &Cancel::default());
    assert_eq!(inner.unwrap().values[0].get(), Some(20.0));
    assert!(doubled.simulates(doubled.outputs()));
}

#[test]
fn simulations_nest_take_short_steps_and_can_be_looked_back_at() {
    let scratch = Scratch::new();
    let add = adder(&scratch);
    let nodes = format!(
        r#"inner: (simulate: {add}, by: Input("x")), next: (node: "test.sum", first: Wire("inner"), others: [1])"#
    );
    let outer = step(&scratch, "outer.ron", "x: (default: 1)", &nodes, r#"x: Wire("next")"#);
    assert_eq!(number_at(&graph_of(&format!("last: (simulate: {outer})")), 5), 32.0);

    let timer = r#"sum: (node: "field.expression", expression: "t + 24 * dt", t: Input("t"))"#;
    let timer = step(&scratch, "timer.ron", "t: (default: 0)", timer, r#"t: Wire("sum")"#);
    assert_eq!(
        in_range(&graph_of(&format!("last: (simulate: {timer})")), Frames::exact(1.0, 2.5, 0.5).unwrap()),
        [1.0, 1.5, 2.0, 2.5]
    );

    let grow = r#"up: (node: "scene.transform", mesh: Input("mesh"), translate: (0, 1, 0))"#;
    let rise = step(&scratch, "rise.ron", "mesh: ()", grow, r#"mesh: Wire("up")"#);
    let nodes = format!(
        r#"flat: (node: "scene.grid"), risen: (simulate: {rise}, mesh: Wire("flat")), last: (node: "scene.earlier", mesh: Wire("risen"))"#
    );
    assert_eq!(ports_at::<pliant::geometry::Mesh, 1>(&nodes, ["last.mesh"], 4)[0].positions()[0].y, 3.0);
    let back = step(
        &scratch,
        "back.ron",
        "mesh: ()",
        r#"old: (node: "scene.earlier", mesh: Input("mesh"))"#,
        r#"mesh: Wire("old")"#,
    );
    assert_says(
        fault_of(&format!(r#"flat: (node: "scene.grid"), last: (simulate: {back}, mesh: Wire("flat"))"#)),
        &["last/old", "looks back"],
    );
}

#[test]
fn a_switch_runs_only_its_chosen_side() {
    // Each side fails on the frames when it is not chosen, and the last side on all.
    let nodes = r#"late: (node: "field.expression", expression: "frame > 2"),
        early_side: (node: "test.fail", number: Keys(Step, [(1, -1), (3, 1)])),
        late_side: (node: "test.fail", number: Keys(Step, [(1, 1), (3, -2)])),
        never: (node: "test.read", path: "missing.txt"),
        chosen: (switch: "steps/pass", when: Wire("late"), value: Wire("late_side"), else_value: Wire("early_side")),
        last: (switch: "steps/pass", when: Wire("chosen"), value: Wire("chosen"), else_value: Wire("never"))"#;
    let graph = graph_of(nodes);
    assert_eq!(in_range(&graph, Frames::new(1, 4, 1).unwrap()), [-1.0, -1.0, -2.0, -2.0]);
    let evaluation = evaluate(&Engine::new(), &graph, 3).unwrap();
    assert_eq!(ran(&evaluation), ["late", "late_side", "chosen", "last"]);

    let failing =
        r#"bad: (node: "test.fail"), last: (switch: "steps/pass", when: Wire("bad"), value: 1, else_value: 2)"#;
    assert_says(fault_of(failing), &["`bad`", "no thanks"]);
}

#[test]
fn a_switch_that_is_off_passes_its_input_on_and_simulates_nothing() {
    let scratch = Scratch::new();
    let nodes = format!(r#"inner: (simulate: {}, x: Input("x"))"#, adder(&scratch));
    let counting = step(&scratch, "counting.ron", "x: ()", &nodes, r#"x: Wire("inner")"#);
    let nodes = format!(
        r#"maybe: (switch: {counting}, when: Input("on"), x: 10), last: (node: "test.sum", first: Wire("maybe"))"#
    );
    let text = graph_text("on: (default: 0)", &nodes);
    for (on, expected) in [
        ("0", 10.0),
        ("None", 10.0),
        ("[]", 10.0),
        ("false", 10.0),
        ("0.5", 13.0),
        ("Keys(Step, [(1, false), (3, true)])", 13.0),
    ] {
        let graph = compile(&text, &Inputs::new().set_typed("on", on)).unwrap();
        assert_eq!((number_at(&graph, 3), graph.simulates(graph.outputs())), (expected, expected > 10.0), "{on}");
    }
    assert_eq!(
        Interface::of(&Document::parse(&text).unwrap(), &registry()).unwrap().inputs["on"].0.to_string(),
        "number"
    );
}

#[test]
fn the_keywords_round_trip_and_stay_ports_beside_node_and_graph() {
    let text = r#"(version: 1, nodes: {a: (times: 2, repeat: "x.ron"), b: (simulate: "x.ron", repeat: true), c: (switch: "x.ron"),
        d: (repeat: true, node: "skin.clip")})"#;
    let document = Document::parse(text).unwrap();
    assert!(document.nodes.values().map(|entry| entry.uses.keyword()).eq(["repeat", "simulate", "switch", "node"]));
    assert!(
        document.nodes["a"].uses == Uses::Repeat("x.ron".into()) && document.nodes["d"].inputs.contains_key("repeat")
    );
    assert_eq!(Document::parse(&document.to_ron()).unwrap(), document);
}
