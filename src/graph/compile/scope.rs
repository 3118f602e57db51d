//! The names within one document: ordering its nodes, and resolving its wires.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Compiler;
use super::bind::{Bound, What};
use crate::graph::{Document, Fault, Place, Source};
use crate::node::suggestion;

/// Values by the name of their port or graph input.
pub(super) type Named = IndexMap<String, Bound>;

pub(super) struct Scope<'a> {
    pub document: &'a Document,
    folder: Arc<Path>,
    inputs: Named,
    /// The outputs of each node so far. A node that is at fault has no entry.
    outputs: FxHashMap<&'a str, Named>,
}

impl<'a> Scope<'a> {
    pub fn new(document: &'a Document, inputs: Named) -> Self {
        Self { document, folder: document.location().folder().into(), inputs, outputs: FxHashMap::default() }
    }
}

fn split_wire(wire: &str) -> (&str, Option<&str>) {
    wire.split_once('.').map_or((wire, None), |(node, port)| (node, Some(port)))
}

fn wired_nodes(source: &Source) -> Vec<&str> {
    match source {
        Source::Wire(wire) => vec![split_wire(wire).0],
        Source::List(items) => items.iter().flat_map(wired_nodes).collect(),
        _ => Vec::new(),
    }
}

impl Compiler<'_> {
    /// Adds a document's nodes, with `prefix` before their names, and gives its outputs.
    pub(super) fn expand(&mut self, document: &Document, prefix: &str, inputs: Named) -> Named {
        let mut scope = Scope::new(document, inputs);
        if self.afford(document.nodes.len(), document.inputs.len()) {
            self.check_names(document);
            for index in self.order(document, prefix) {
                let Some((name, entry)) = document.nodes.get_index(index).filter(|_| self.afford(0, 0)) else { break };
                if let Some(outputs) = self.node(&scope, &format!("{prefix}{name}"), &format!("nodes/{name}"), entry) {
                    scope.outputs.insert(name, outputs);
                }
            }
        }
        let outputs = document.outputs.iter();
        outputs
            .map(|(name, source)| (name.clone(), self.resolve(&scope, source, &format!("outputs/{name}"), None)))
            .collect()
    }

    fn check_names(&mut self, document: &Document) {
        let inputs = document.inputs.keys().map(|name| ("inputs", name));
        let nodes = document.nodes.keys().map(|name| ("nodes", name));
        for (section, name) in inputs.chain(nodes).chain(document.outputs.keys().map(|name| ("outputs", name))) {
            if let Err(message) = Document::check_name(name) {
                self.fault(Fault::new(message, document.place_of_name(&format!("{section}/{name}"))));
            }
        }
    }

    /// The nodes' indices, each after those that it reads, and otherwise in the document's order.
    fn order(&mut self, document: &Document, prefix: &str) -> Vec<usize> {
        let mut wires = DiGraph::<(), ()>::new();
        let indices: Vec<NodeIndex> = document.nodes.keys().map(|_| wires.add_node(())).collect();
        for (entry, &reader) in document.nodes.values().zip(&indices) {
            for read in entry.inputs.values().chain(&entry.bypass).flat_map(wired_nodes) {
                if let Some(read) = document.nodes.get_index_of(read) {
                    wires.add_edge(indices[read], reader, ());
                }
            }
        }
        if toposort(&wires, None).is_ok() {
            return dependencies_first(wires);
        }
        for mut cycle in kosaraju_scc(&wires) {
            if cycle.len() > 1 || wires.contains_edge(cycle[0], cycle[0]) {
                cycle.sort();
                let names = cycle.iter().filter_map(|node| document.nodes.get_index(node.index()));
                let names: Vec<&str> = names.map(|(name, _)| name.as_str()).collect();
                let message = format!("its wires form a cycle through `{}`", names.join("`, `"));
                let place = document.place_of_name(&format!("nodes/{}", names[0]));
                self.node_fault(&format!("{prefix}{}", names[0]), message, place);
            }
        }
        Vec::new()
    }

    /// Follows a source, written at `path` in the document, to what it stands for.
    pub(super) fn resolve(&mut self, scope: &Scope, source: &Source, path: &str, node: Option<&str>) -> Bound {
        let place = scope.document.place_of_value(path);
        if !self.afford(0, 1) {
            return Bound::new(What::Unknown, place);
        }
        let what = match source {
            Source::Literal(literal) => {
                self.afford(0, literal.item_count());
                Ok(What::Literal(Arc::new(literal.clone()), scope.folder.clone()))
            }
            Source::Keys(keys) => keys.check().map(|()| What::Keys(Arc::new(keys.clone()))),
            Source::Input(name) => match scope.inputs.get(name) {
                Some(bound) => return bound.clone(),
                None => {
                    let hint = suggestion(name, scope.inputs.keys().map(String::as_str));
                    Err(format!("the graph has no input `{name}`{hint}"))
                }
            },
            Source::Wire(wire) => match follow(scope, wire, &place) {
                Ok(bound) => return bound,
                Err(message) => Err(message),
            },
            Source::List(items) => {
                let items = items.iter().enumerate();
                Ok(What::List(items.map(|(i, item)| self.resolve(scope, item, &format!("{path}/{i}"), node)).collect()))
            }
        };
        let what = what.unwrap_or_else(|message| {
            match node {
                Some(node) => self.node_fault(node, message, place.clone()),
                None => self.fault(Fault::new(message, place.clone())),
            }
            What::Unknown
        });
        Bound::new(what, place)
    }
}

fn dependencies_first(mut wires: DiGraph<(), ()>) -> Vec<usize> {
    wires.reverse();
    let mut search = petgraph::visit::DfsPostOrder::empty(&wires);
    let mut order = Vec::new();
    for start in wires.node_indices() {
        search.move_to(start);
        order.extend(std::iter::from_fn(|| search.next(&wires)).map(NodeIndex::index));
    }
    order
}

fn follow(scope: &Scope, wire: &str, place: &Option<Place>) -> Result<Bound, String> {
    let (node, port) = split_wire(wire);
    if !scope.document.nodes.contains_key(node) {
        if scope.inputs.contains_key(node) {
            return Err(format!("there is no node `{node}`; for the graph's input write `Input(\"{node}\")`"));
        }
        return Err(format!(
            "there is no node `{node}`{}",
            suggestion(node, scope.document.nodes.keys().map(String::as_str))
        ));
    }
    let Some(outputs) = scope.outputs.get(node) else { return Ok(Bound::new(What::Unknown, None)) };
    let bound = match port {
        Some(port) => outputs.get(port).ok_or_else(|| {
            format!("`{node}` has no output `{port}`{}", suggestion(port, outputs.keys().map(String::as_str)))
        })?,
        None => outputs.first().ok_or_else(|| format!("`{node}` has no outputs"))?.1,
    };
    match bound.what {
        What::Withheld => Err(format!("`{wire}` has no value while `{node}` is bypassed or does not run")),
        What::Typed(..) => Ok(Bound { place: place.clone(), input: None, ..bound.clone() }),
        _ => Ok(bound.clone()),
    }
}
