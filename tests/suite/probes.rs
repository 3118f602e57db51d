//! Small nodes that show what the engine does, and shorthands for running them.

use pliant::geometry::{DVec3, Mesh};
use pliant::graph::{Document, Engine, Error, Evaluation, Graph, Inputs};
use pliant::node::{Cancel, Context, FilePath, Node, Port, Registry, Result, Scalars, Vectors, choice, node};
use rayon::prelude::*;

node! {
    /// Adds numbers.
    #[kind = "test.sum"]
    pub struct Sum {
        /// The first.
        #[range(-1000.0..=1000.0)]
        first: f64 = 0.0,
        /// More; an unset one counts as 100.
        others: Vec<Option<f64>>,
        /// A factor.
        times: u32 = 1,
    }
    pub struct Total {
        /// The sum.
        #[bypass(first)]
        sum: f64,
        /// How many were added.
        count: u32,
    }
}

impl Node for Sum {
    fn run(self, context: &Context) -> Result<Total> {
        let others: Vec<f64> = self.others.par_iter().map(|other| other.unwrap_or(100.0)).collect();
        let sum = (self.first + others.iter().sum::<f64>()) * f64::from(self.times);
        if sum < 0.0 {
            context.warn("below zero");
            context.report("debt", [("size", -sum)]);
        }
        Ok(Total { sum, count: 1 + others.len() as u32 })
    }
}

node! {
    /// Tells the time.
    #[kind = "test.clock"]
    #[uses_time]
    pub struct Clock {}
    pub struct Time {
        /// The frame.
        frame: i64,
        /// The time since frame 1.
        seconds: f64,
    }
}

impl Node for Clock {
    fn run(self, context: &Context) -> Result<Time> {
        Ok(Time { frame: context.frame().into(), seconds: context.seconds() })
    }
}

node! {
    /// Reads a number from a file.
    #[kind = "test.read"]
    pub struct Read {
        /// The file.
        path: FilePath,
    }
    pub struct Number {
        /// The number.
        number: f64,
    }
}

impl Node for Read {
    fn run(self, _: &Context) -> Result<Number> {
        Ok(Number { number: std::fs::read_to_string(&self.path)?.parse()? })
    }
}

choice! {
    /// A way to fail.
    pub enum Mishap {
        /// Returns an error.
        Refuse,
        /// Panics.
        Panic,
        /// Gives a NaN.
        Nan,
    }
}

node! {
    /// Fails on a positive number.
    #[kind = "test.fail"]
    pub struct Fail {
        /// The number.
        number: f64 = 1.0,
        /// How to fail.
        how: Mishap = Mishap::Refuse,
    }
    pub struct Survivor {
        /// The same number.
        number: f64,
    }
}

impl Node for Fail {
    fn run(self, _: &Context) -> Result<Survivor> {
        match self.how {
            _ if self.number <= 0.0 => Ok(Survivor { number: self.number }),
            Mishap::Refuse => Err(pliant::node::Error::new("no thanks")),
            Mishap::Panic => panic!("out of luck"),
            Mishap::Nan => Ok(Survivor { number: f64::NAN }),
        }
    }
}

/// The stock nodes and the probes.
pub fn registry() -> Registry {
    let mut registry = pliant::nodes::registry();
    registry.add::<Sum>().add::<Clock>().add::<Read>().add::<Fail>();
    registry
}

/// A graph whose output is the first of the node `last`.
pub fn graph_text(inputs: &str, nodes: &str) -> String {
    format!("(version: 1,\ninputs: {{{inputs}}},\nnodes: {{{nodes}}},\noutputs: {{out: Wire(\"last\")}})")
}

pub fn compile(text: &str, inputs: &Inputs) -> Result<Graph, Error> {
    Graph::compile(&Document::parse(text)?, &registry(), inputs)
}

pub fn graph_of(nodes: &str) -> Graph {
    compile(&graph_text("", nodes), &Inputs::new()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn evaluate(engine: &Engine, graph: &Graph, frame: i32) -> Result<Evaluation, Error> {
    engine.evaluate(graph, graph.outputs(), frame, &Cancel::default())
}

pub fn number_at(graph: &Graph, frame: i32) -> f64 {
    evaluate(&Engine::new(), graph, frame).unwrap().values[0].get().unwrap()
}

/// Some ports of a graph of these nodes, on a frame.
#[track_caller]
pub fn ports_at<T: Port, const N: usize>(nodes: &str, ports: [&str; N], frame: i32) -> [T; N] {
    let graph =
        compile(&format!("(version: 1, nodes: {{{nodes}}})"), &Inputs::new()).unwrap_or_else(|error| panic!("{error}"));
    let targets = ports.map(|port| graph.target(port).unwrap());
    let values = Engine::new()
        .evaluate(&graph, &targets, frame, &Cancel::default())
        .unwrap_or_else(|error| panic!("{error}"))
        .values;
    std::array::from_fn(|index| values[index].get().unwrap())
}

#[track_caller]
pub fn mesh_of(nodes: &str, port: &str) -> Mesh {
    ports_at::<Mesh, 1>(nodes, [port], 1)[0].clone()
}

/// The greatest difference between a scalar field and a function of the position. Where that is NaN, nothing is asked.
#[track_caller]
pub fn scalar_error(nodes: &str, port: &str, exact: impl Fn(DVec3) -> f64) -> f64 {
    let [field]: [Scalars; 1] = ports_at(nodes, [port], 1);
    let errors = field.mesh().unwrap().positions().iter().enumerate().map(|(v, &p)| (field.at(v) - exact(p)).abs());
    errors.filter(|error| !error.is_nan()).reduce(f64::max).expect("some vertex is checked")
}

/// The same for a vector field.
#[track_caller]
pub fn vector_error(nodes: &str, port: &str, exact: impl Fn(DVec3) -> DVec3) -> f64 {
    let [field]: [Vectors; 1] = ports_at(nodes, [port], 1);
    let errors = field.mesh().unwrap().positions().iter().enumerate().map(|(v, &p)| field.at(v).distance(exact(p)));
    errors.filter(|error| !error.is_nan()).reduce(f64::max).expect("some vertex is checked")
}

/// Why a graph of these nodes can't be compiled or evaluated.
#[track_caller]
pub fn fault_of(nodes: &str) -> String {
    let graph = compile(&graph_text("", nodes), &Inputs::new());
    graph.and_then(|graph| evaluate(&Engine::new(), &graph, 1)).expect_err(nodes).to_string()
}

/// A grey picture, from its top left.
pub fn write_png(path: &std::path::Path, [width, height]: [u32; 2], pixels: &[u8]) {
    let encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), width, height);
    encoder.write_header().unwrap().write_image_data(pixels).unwrap();
}

/// The names of the nodes that ran.
pub fn ran(evaluation: &Evaluation) -> Vec<&str> {
    evaluation.nodes.iter().filter(|node| node.time.is_some()).map(|node| &*node.name).collect()
}

#[track_caller]
pub fn assert_says(message: impl ToString, parts: &[&str]) {
    let message = message.to_string();
    for part in parts {
        assert!(message.contains(part), "no {part:?} in:\n{message}");
    }
}
