//! Laziness, caching, parallel frames and failures.

use std::sync::{Arc, Mutex};

use pliant::geometry::Mesh;
use pliant::graph::{Engine, Error, Evaluation, Graph};
use pliant::node::Cancel;

use crate::probes::{assert_says, evaluate, graph_of, number_at, ran};

fn chain(early: f64, late: f64) -> Graph {
    graph_of(&format!(
        r#"early: (node: "test.sum", first: {early}),
           unused: (node: "test.fail"),
           middle: (node: "test.sum", first: Wire("early"), others: [{late}]),
           last: (node: "test.sum", first: Wire("middle"), times: 2)"#
    ))
}

fn frames_on(threads: usize, engine: &Engine, graph: &Graph, frames: &str) -> Result<Vec<Evaluation>, Error> {
    let all = Mutex::new(Vec::new());
    let receive = |evaluation| {
        all.lock().unwrap().push(evaluation);
        Ok::<(), Error>(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| engine.evaluate_frames(graph, graph.outputs(), frames.parse()?, &Cancel::default(), receive))?;
    let mut all = all.into_inner().unwrap();
    all.sort_by_key(|evaluation| evaluation.frame);
    Ok(all)
}

#[test]
fn an_edit_reruns_only_what_is_downstream() {
    let engine = Engine::new();
    assert_eq!(ran(&evaluate(&engine, &chain(1.0, 2.0), 1).unwrap()), ["early", "middle", "last"]);
    let edited = evaluate(&engine, &chain(1.0, 5.0), 1).unwrap();
    assert_eq!(ran(&edited), ["middle", "last"]);
    assert_eq!(edited.values[0].get(), Some(12.0));
    assert!(ran(&evaluate(&engine, &chain(1.0, 2.0), 7).unwrap()).is_empty());
}

#[test]
fn frames_on_which_keys_hold_share_their_results() {
    let (engine, graph) = (Engine::new(), graph_of(r#"last: (node: "test.sum", first: Keys(Step, [(1, 5), (3, 6)]))"#));
    assert_eq!([1, 2, 3].map(|frame| ran(&evaluate(&engine, &graph, frame).unwrap()).len()), [1, 0, 1]);
}

#[test]
fn warnings_and_figures_from_upstream_survive_in_the_cache() {
    let (engine, graph) = (Engine::new(), chain(-3.0, 10.0));
    for _ in 0..2 {
        let nodes = evaluate(&engine, &graph, 1).unwrap().nodes;
        assert_eq!(nodes[0].warnings, ["below zero"]);
        assert_eq!(nodes[0].figures[0].numbers, [("size", 3.0)]);
        assert!(nodes[1].warnings.is_empty());
    }
}

#[test]
fn a_changed_file_is_read_again_and_only_a_sequence_varies() {
    let folder = tempfile::tempdir().unwrap();
    let reading = |name: &str| graph_of(&format!(r#"last: (node: "test.read", path: {:?})"#, folder.path().join(name)));
    let (engine, single, sequence) = (Engine::new(), reading("n.0001"), reading("n.####"));
    for (name, number) in [("n.0001", 1.0), ("n.0002", 2.0), ("n.0001", 10.5)] {
        std::fs::write(folder.path().join(name), number.to_string()).unwrap();
        let evaluation = evaluate(&engine, &single, 2).unwrap();
        assert_eq!(ran(&evaluation).is_empty(), name == "n.0002");
    }
    assert_eq!([number_at(&single, 2), number_at(&sequence, 1), number_at(&sequence, 2)], [10.5, 10.5, 2.0]);
}

#[test]
fn the_cache_keeps_to_its_budget_and_drops_the_oldest() {
    let (engine, graph) = (Engine::with_budget(4000), graph_of(r#"last: (node: "test.clock")"#));
    for frame in 1..=100 {
        evaluate(&engine, &graph, frame).unwrap();
        assert!(ran(&evaluate(&engine, &graph, 1).unwrap()).is_empty(), "frame 1 is in constant use");
        assert!(engine.cached_bytes() <= 4000);
    }
    assert_eq!([100, 2].map(|frame| ran(&evaluate(&engine, &graph, frame).unwrap()).len()), [0, 1]);
}

#[test]
fn a_range_runs_still_nodes_once_and_caches_no_frame() {
    let graph = graph_of(
        r#"ball: (node: "scene.sphere", subdivisions: 1),
           last: (node: "scene.displace", mesh: Wire("ball"), amount: Keys(Linear, [(1, 0), (200, 1)]))"#,
    );
    let (engine, no_cache) = (Engine::new(), Engine::with_budget(0));
    frames_on(1, &engine, &graph, "1").unwrap();
    let after_one = engine.cached_bytes();
    frames_on(4, &engine, &graph, "1-200").unwrap();
    assert_eq!(engine.cached_bytes(), after_one);

    let all = frames_on(4, &no_cache, &graph, "1-200").unwrap();
    assert_eq!(all.iter().flat_map(ran).filter(|name| *name == "ball").count(), 1);
    let meshes: Vec<Mesh> = all.iter().map(|evaluation| evaluation.values[0].get().unwrap()).collect();
    assert_eq!(meshes.len(), 200);
    assert!(meshes.iter().all(|mesh| Arc::ptr_eq(mesh.topology(), meshes[0].topology())));
}

#[test]
fn random_graphs_give_their_sums_on_any_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..20 {
        // Each node is worth `slope * frame + offset`.
        let (mut entries, mut worths) = (vec![r#"n0: (node: "test.clock")"#.to_string()], vec![(1.0, 0.0)]);
        for index in 1..25 {
            let reads: Vec<usize> = (0..random.usize(..4)).map(|_| random.usize(..index)).collect();
            let wires: Vec<String> = reads.iter().map(|read| format!(r#"Wire("n{read}")"#)).collect();
            let name = if index == 24 { "last".into() } else { format!("n{index}") };
            entries.push(format!(r#"{name}: (node: "test.sum", first: {index}, others: [{}])"#, wires.join(",")));
            worths.push(reads.iter().fold((0.0, index as f64), |sum, &r| (sum.0 + worths[r].0, sum.1 + worths[r].1)));
        }
        random.shuffle(&mut entries);
        let (graph, (slope, offset)) = (graph_of(&entries.join(",")), worths[24]);
        for threads in [1, 3] {
            let all = frames_on(threads, &Engine::new(), &graph, "2-12x2").unwrap();
            let sums: Vec<f64> = all.iter().map(|evaluation| evaluation.values[0].get().unwrap()).collect();
            assert_eq!(sums, [2.0, 4.0, 6.0, 8.0, 10.0, 12.0].map(|frame| slope * frame + offset));
        }
        assert_eq!(number_at(&graph, 5), slope * 5.0 + offset);
    }
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    let link = |i: usize| format!(r#"n{}: (node: "test.sum", first: 1, others: [Wire("n{i}")]),"#, i + 1);
    let links: String = (0..20_000).rev().map(link).collect();
    let graph =
        graph_of(&format!(r#"last: (node: "test.sum", others: [Wire("n20000")]), {links} n0: (node: "test.sum")"#));
    assert_eq!(number_at(&graph, 1), 20_000.0);
}

#[test]
fn a_failure_names_the_node_its_place_and_the_earliest_frame() {
    for (how, cause) in [("Refuse", "no thanks"), ("Panic", "out of luck"), ("Nan", "output `number`")] {
        let graph =
            graph_of(&format!(r#"last: (node: "test.fail", how: {how}, number: Keys(Step, [(1, 0), (9, 1)]))"#));
        let error = frames_on(3, &Engine::new(), &graph, "1-30").unwrap_err();
        assert_says(error, &["node `last`, frame 9", cause, "<text>:3:"]);
    }
}

#[test]
fn ranges_hold_for_wires_and_fields() {
    let error_of = |nodes| evaluate(&Engine::new(), &graph_of(nodes), 1).unwrap_err();
    let wired = r#"big: (node: "test.sum", others: [5000]), last: (node: "test.sum", first: Wire("big"))"#;
    assert_says(error_of(wired), &["node `last`", "port `first`", "5000", "from -1000 to 1000"]);
    let foreign = r#"fine: (node: "scene.sphere", subdivisions: 1), coarse: (node: "scene.sphere", subdivisions: 0),
        mask: (node: "field.sphere_mask", mesh: Wire("fine")),
        last: (node: "scene.displace", mesh: Wire("coarse"), amount: Wire("mask"))"#;
    assert_says(error_of(foreign), &["port `amount`", "42 values", "12 vertices"]);
}

#[test]
fn cancelling_stops_a_range() {
    let (graph, cancel, seen) = (graph_of(r#"last: (node: "test.clock")"#), Cancel::default(), Mutex::new(0));
    let done = Engine::new().evaluate_frames(&graph, graph.outputs(), "1-100000".parse().unwrap(), &cancel, |_| {
        cancel.cancel();
        *seen.lock().unwrap() += 1;
        Ok::<(), Error>(())
    });
    assert!(done.unwrap_err().is_cancelled());
    assert!(*seen.lock().unwrap() <= rayon::current_num_threads());
}

#[test]
fn a_target_of_another_graph_is_refused() {
    let error = Engine::new().evaluate(&chain(1.0, 1.0), chain(1.0, 1.0).outputs(), 1, &Cancel::default());
    assert_says(error.unwrap_err(), &["another compiled graph"]);
}
