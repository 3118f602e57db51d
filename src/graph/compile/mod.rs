//! Checks a document and flattens it into steps, gathering every fault on the way.

mod bind;
mod earlier;
mod inputs;
mod loops;
mod nodes;
mod scope;
mod switch;

use std::any::TypeId;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bind::{Bound, Socket};
use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::document::Location;
use super::feed::Feed;
use super::pattern::FilePattern;
use super::program::{Control, Step};
use super::{Document, Error, Fault, Graph, Inputs, Place, Target};
use crate::geometry::Mesh;
use crate::node::{Limits, NodeKind, Port, Registry, Role, Shown, Type};

/// Nodes in all, with graphs used as nodes expanded.
const MAX_NODES: usize = 50_000;
/// Values fed to ports in all, each item of a list counted.
const MAX_VALUES: usize = 5_000_000;
/// Graphs within graphs.
const MAX_NESTING: usize = 32;
/// Faults after which checking stops.
const MAX_FAULTS: usize = 20;

/// What is known of a graph's inputs. Unless it is all, the result is not fit to run.
#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    Inputs(&'a Inputs),
    /// Required inputs stay open.
    Defaults,
    /// All stay open.
    Nothing,
}

struct Compiler<'a> {
    registry: &'a Registry,
    steps: DiGraph<Step, ()>,
    ports: IndexMap<String, Target>,
    /// What the ports that each input feeds have in common.
    input_types: IndexMap<String, (Type, Limits)>,
    input_roles: IndexMap<String, Option<Role>>,
    faults: Vec<Fault>,
    /// Each graph is read once, however often it is used.
    documents: FxHashMap<Location, Arc<Document>>,
    /// The graphs being expanded, outermost first.
    open_graphs: Vec<Location>,
    /// A path typed into several ports is loaded by one step.
    readers: FxHashMap<(FilePattern, TypeId), Feed>,
    /// For each step that has one, its copy that runs a frame later.
    late_copies: FxHashMap<usize, usize>,
    node_count: usize,
    value_count: usize,
    fps: f64,
    id: u64,
}

impl Graph {
    /// Checks a document, with the graphs that it uses, and gives its inputs their values.
    pub fn compile(document: &Document, registry: &Registry, inputs: &Inputs) -> Result<Self, Error> {
        compile(document, registry, Given::Inputs(inputs))
    }

    /// Checks a document as [`Self::compile`] does, but asks for no value for its required inputs.
    pub fn check(document: &Document, registry: &Registry) -> Result<(), Error> {
        compile(document, registry, Given::Defaults).map(drop)
    }

    /// Compiles as much as is sound, for [`Engine::survey`](super::Engine::survey). The `open` documents stand in
    /// for their files.
    #[cfg(feature = "editor")]
    pub(crate) fn compile_partly(
        document: &Document,
        registry: &Registry,
        inputs: &Inputs,
        open: &[Arc<Document>],
    ) -> (Self, Vec<Fault>) {
        compile_partly(document, registry, Given::Inputs(inputs), open)
    }
}

fn compile(document: &Document, registry: &Registry, given: Given) -> Result<Graph, Error> {
    let (graph, faults) = compile_partly(document, registry, given, &[]);
    if faults.is_empty() { Ok(graph) } else { Err(Error::of(faults)) }
}

/// Gives a graph whatever the faults: steps that they touch lack feeds. `open` stands in for the files of graphs.
pub(super) fn compile_partly(
    document: &Document,
    registry: &Registry,
    given: Given,
    open: &[Arc<Document>],
) -> (Graph, Vec<Fault>) {
    static NEXT_ID: AtomicU64 = AtomicU64::new(0);
    let mut compiler = Compiler {
        registry,
        steps: DiGraph::new(),
        ports: IndexMap::new(),
        input_types: IndexMap::new(),
        input_roles: IndexMap::new(),
        faults: Vec::new(),
        documents: open.iter().map(|document| (document.location().identity(), document.clone())).collect(),
        open_graphs: vec![document.location().identity()],
        readers: FxHashMap::default(),
        late_copies: FxHashMap::default(),
        node_count: 0,
        value_count: 0,
        fps: inputs::DEFAULT_FPS,
        id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
    };
    let mut given = compiler.settings(document, given);
    let undeclared_fps = if document.inputs.contains_key("fps") { None } else { given.swap_remove("fps") };
    let inputs = compiler.graph_inputs(document, given, None);
    compiler.fps = compiler.fps(undeclared_fps.as_ref().or(inputs.get("fps")));
    let outputs = compiler.expand(document, "", inputs);
    let outputs = outputs.iter().filter_map(|(name, bound)| compiler.graph_output(name, bound)).collect();
    let Compiler { steps, ports, faults, fps, id, documents, mut input_types, input_roles, .. } = compiler;
    input_types.retain(|name, _| document.inputs.contains_key(name));
    let file = |location: &Location| if let Location::File(path) = location { Some(path.clone()) } else { None };
    let documents = documents.keys().chain([document.location()]).filter_map(file).collect();
    let (frames, usd_reader) = (document.frames.unwrap_or_default(), registry.get(crate::node::USD_READER).cloned());
    (Graph { steps, outputs, ports, input_types, input_roles, documents, frames, fps, id, usd_reader }, faults)
}

impl Compiler<'_> {
    fn fault(&mut self, fault: Fault) {
        if self.faults.len() < MAX_FAULTS && !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    fn node_fault(&mut self, node: &str, message: impl std::fmt::Display, place: Option<Place>) {
        self.fault(Fault::new(format!("node `{node}`: {message}"), place).at_node(node));
    }

    /// Counts work against the limits, and says whether to go on.
    fn afford(&mut self, nodes: usize, values: usize) -> bool {
        self.node_count += nodes;
        self.value_count += values;
        for (count, limit, what) in [(self.node_count, MAX_NODES, "nodes"), (self.value_count, MAX_VALUES, "values")] {
            if count > limit {
                let message =
                    format!("with the graphs that it uses, the graph has more than the limit of {limit} {what}");
                self.fault(Fault::new(message, None));
                return false;
            }
        }
        self.faults.len() < MAX_FAULTS
    }

    fn add_step(&mut self, name: &str, kind: &Arc<NodeKind>, mut feeds: Vec<Feed>, place: Option<Place>) -> usize {
        if let Some(Feed::File(file)) = feeds.first_mut()
            && kind.reads_paths
            && kind.outputs[0].port_type.holds::<crate::geometry::Mesh>()
        {
            *file = file.for_mesh();
        }
        let mut reads: Vec<NodeIndex> = feeds.iter().flat_map(Feed::steps).map(NodeIndex::new).collect();
        reads.sort_unstable();
        reads.dedup();
        let is_animated = kind.uses_time
            || feeds.iter().any(Feed::is_animated)
            || reads.iter().any(|&read| self.steps[read].is_animated);
        let step = self.steps.add_node(Step {
            name: name.into(),
            kind: kind.clone(),
            feeds,
            is_animated,
            delay: 0,
            live: None,
            control: Control::None,
            place,
        });
        for read in reads {
            self.steps.add_edge(step, read, ());
        }
        step.index()
    }

    fn step_mut(&mut self, step: usize) -> &mut Step {
        &mut self.steps[NodeIndex::new(step)]
    }

    fn target(&self, name: String, feed: &Feed, port_type: &Type, shown: Option<Shown>) -> Target {
        Target { name, feed: feed.clone(), port_type: port_type.clone(), shown, graph: self.id }
    }

    /// Lets a port be asked for by name, in place of any earlier one of that name.
    fn expose(&mut self, node: &str, port: &str, feed: &Feed, port_type: &Type, shown: Option<Shown>) {
        let target = self.target(format!("{node}.{port}"), feed, port_type, shown);
        self.ports.insert(target.name.clone(), target);
    }

    /// An output that is written as `None`, as by a switch, is left out.
    fn graph_output(&mut self, name: &str, bound: &Bound) -> Option<Target> {
        if bound.is_none() && bound.input.is_none() {
            return None;
        }
        // What comes straight from an input has met no port to give it a type; it can only be meant as a mesh.
        let (port_type, shown) = bound.typed().map_or((Mesh::port_type(), None), |(_, of, shown)| (of.clone(), shown));
        let feed = self.bind(bound, &port_type, &Socket { node: None, port: name, limits: Limits::ANY, role: None })?;
        Some(self.target(name.into(), &feed, &port_type, shown))
    }
}
