//! Nodes with history: replay, checkpoints, and what that means for ranges and the farm.

use std::sync::atomic::{AtomicUsize, Ordering};

use pliant::geometry::Mesh;
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::node::{Context, Node, Result, node};
use pliant::nodes::registry;

use crate::probes::{assert_says, evaluate, graph_text};
use crate::scratch::Scratch;

/// Only one test may use the node.
static STEPS: AtomicUsize = AtomicUsize::new(0);

node! {
    /// Sums a number over the frames so far.
    #[kind = "test.tally"]
    #[simulates]
    pub struct Tally {
        /// The number.
        number: f64,
    }
    pub struct Tallied {
        /// The sum.
        sum: f64,
    }
}

impl Node for Tally {
    fn run(self, context: &Context) -> Result<Tallied> {
        STEPS.fetch_add(1, Ordering::Relaxed);
        Ok(Tallied { sum: self.number + context.last_state::<f64>().map_or(0.0, |sum| *sum) })
    }
}

#[test]
fn a_simulation_is_replayed_once_and_again_only_when_its_past_changes() {
    let mut registry = registry();
    registry.add::<Tally>();
    let sum_and_steps = |engine: &Engine, first: u32, frame: i32| {
        let nodes = format!(r#"last: (node: "test.tally", number: Keys(Step, [(1, {first}), (2, 1)]))"#);
        let graph =
            Graph::compile(&Document::parse(&graph_text("", &nodes)).unwrap(), &registry, &Inputs::new()).unwrap();
        let sum: f64 = evaluate(engine, &graph, frame).unwrap().values[0].get().unwrap();
        (sum, STEPS.swap(0, Ordering::Relaxed))
    };
    let engine = Engine::new();
    assert_eq!(sum_and_steps(&engine, 1, 10), (10.0, 10));
    assert_eq!(sum_and_steps(&engine, 1, 4), (4.0, 0));
    assert_eq!(sum_and_steps(&engine, 1, 12), (12.0, 2));
    assert_eq!(sum_and_steps(&engine, 5, 10), (14.0, 10));

    let small = Engine::with_budget(engine.cached_bytes() * 3);
    assert_eq!(sum_and_steps(&small, 1, 300), (300.0, 300));
    let (sum, steps) = sum_and_steps(&small, 1, 100);
    assert!(sum == 100.0 && (1..=16).contains(&steps), "it goes on from a checkpoint: {steps}");
}

#[test]
fn a_frame_has_the_same_bytes_alone_as_in_a_range_and_the_farm_does_not_split_it() {
    let scratch = Scratch::new();
    scratch.succeeds("eval soft-balls --frames 12-15 --out all");
    scratch.succeeds("eval soft-balls --frames 15 --out one --threads 1");
    assert_eq!(scratch.read("all/b.0015.obj"), scratch.read("one/b.0015.obj"));
    let warning = scratch.run("farm soft-balls --chunk 10 --out farmed", 0).stderr;
    assert_says(String::from_utf8_lossy(&warning), &["simulates", "one task"]);
}

#[test]
fn elastic_skin_comes_back_to_rest_after_a_fold() {
    let nodes = r#"
        arm: (node: "scene.capsule", radius: 0.5, length: 3.6, segments: 20),
        bones: (node: "skin.skeleton", points: [(0, -2.2, 0), (0, 0, 0), (0, 2.2, 0)]),
        weights: (node: "skin.harmonic_weights", mesh: Wire("arm"), skeleton: Wire("bones")),
        pose: (node: "skin.pose", skeleton: Wire("bones"), rotate: [("joint1", (0, 0, 130))],
               amount: Keys(Linear, [(1, 0), (6, 1), (11, 0)])),
        last: (graph: "elastic-skin", weights: Wire("weights"), skeleton: Wire("pose"))"#;
    let (engine, graph) = (Engine::new(), crate::probes::graph_of(nodes));
    let [rest, bent, back] =
        [1, 6, 12].map(|frame| evaluate(&engine, &graph, frame).unwrap().values[0].get::<Mesh>().unwrap());
    let drift = rest.positions().iter().zip(back.positions()).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max);
    assert!(drift < 0.03 && bent.volume() > 0.8 * rest.volume(), "{drift} {}", bent.volume() / rest.volume());
}
