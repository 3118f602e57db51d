//! Turns one entry of a document into steps: a node, a graph used as a node, or neither if it is bypassed.

use std::sync::Arc;

use super::bind::{Bound, Socket, What};
use super::scope::{Named, Scope};
use super::{Compiler, MAX_NESTING};
use crate::graph::control::ELSE;
use crate::graph::feed::{Feed, key_of_text};
use crate::graph::{Document, NodeEntry, Place, Source, Uses};
use crate::node::{AnyField, InputPort, Limits, Literal, NodeKind, OutputPort, Port, Shape, Type, suggestion};

/// An entry, its full name, and its path in the document.
pub(super) struct Site<'a> {
    scope: &'a Scope<'a>,
    pub name: &'a str,
    path: &'a str,
    entry: &'a NodeEntry,
}

impl Site<'_> {
    pub fn place(&self) -> Option<Place> {
        self.scope.document.place_of_name(self.path)
    }

    fn place_of(&self, field: &str) -> Option<Place> {
        self.scope.document.place_of_value(&format!("{}/{field}", self.path))
    }
}

impl Compiler<'_> {
    /// The entry's outputs, unless a fault hides them.
    pub(super) fn node(&mut self, scope: &Scope, name: &str, path: &str, entry: &NodeEntry) -> Option<Named> {
        let site = Site { scope, name, path, entry };
        let outputs = match &entry.uses {
            Uses::Node(kind) => self.plain_node(&site, kind),
            uses => self.graph_node(&site, uses),
        }?;
        for (port, bound) in &outputs {
            if let Some((feed, port_type, shown)) = bound.typed() {
                self.expose(name, port, feed, port_type, shown);
            }
        }
        Some(outputs)
    }

    fn is_bypassed(&mut self, site: &Site) -> bool {
        let Some(source) = &site.entry.bypass else { return false };
        let bound = self.resolve(site.scope, source, &format!("{}/bypass", site.path), Some(site.name));
        let socket = Socket { node: Some(site.name), port: "bypass", limits: Limits::FINITE, role: None };
        match self.bind(&bound, &Option::<bool>::port_type(), &socket) {
            Some(Feed::Constant(value, _)) => value.get() == Some(true),
            Some(_) => {
                self.node_fault(site.name, "`bypass` can't be wired or keyframed", site.place_of("bypass"));
                false
            }
            None => false,
        }
    }

    /// What the entry gives for those of its ports that exist.
    fn given(&mut self, site: &Site, used: &str, ports: &[&str]) -> Named {
        let mut given = Named::new();
        for (port, source) in &site.entry.inputs {
            let path = format!("{}/{port}", site.path);
            if ports.contains(&port.as_str()) {
                given.insert(port.clone(), self.resolve(site.scope, source, &path, Some(site.name)));
            } else if self.afford(0, 1) {
                let message = format!("`{used}` has no input `{port}`{}", suggestion(port, ports.iter().copied()));
                self.node_fault(site.name, message, site.scope.document.place_of_name(&path));
            }
        }
        given
    }

    fn plain_node(&mut self, site: &Site, kind: &str) -> Option<Named> {
        let Some(kind) = self.registry.get(kind) else {
            let hint = suggestion(kind, self.registry.kinds().map(|kind| kind.name));
            let advice = "a node in Python needs the Python package's `pliant`, with `--plugin FILE`";
            let message = format!("there is no kind of node `{kind}` ({advice}){hint}");
            self.node_fault(site.name, message, site.place_of("node"));
            return None;
        };
        let kind = &with_variables(kind, site.entry);
        let given = self.given(site, kind.name, &kind.inputs.iter().map(|port| port.name).collect::<Vec<_>>());
        let feeds: Vec<Option<Feed>> =
            kind.inputs.iter().map(|port| self.feed(site, port, given.get(port.name))).collect();
        let whats: Vec<What> = if self.is_bypassed(site) {
            kind.outputs.iter().map(|output| bypassed(kind, output, &feeds)).collect()
        } else {
            // A step with a feed missing never runs, but its outputs still have types to check.
            let feeds = feeds.into_iter().zip(&kind.inputs).filter_map(|(feed, port)| match feed? {
                feed if port.looks_back => {
                    self.earlier(&feed, site.name, site.place()).map(|earlier| Feed::List([feed, earlier].into()))
                }
                feed => Some(feed),
            });
            let feeds = feeds.collect();
            let step = self.add_step(site.name, kind, feeds, site.place());
            let outputs = kind.outputs.iter().enumerate();
            outputs
                .map(|(output, port)| What::Typed(Feed::Wire { step, output }, output_type(port, &given), port.shown))
                .collect()
        };
        Some(kind.outputs.iter().zip(whats).map(|(port, what)| (port.name.into(), Bound::new(what, None))).collect())
    }

    fn feed(&mut self, site: &Site, port: &InputPort, given: Option<&Bound>) -> Option<Feed> {
        let socket = Socket { node: Some(site.name), port: port.name, limits: port.limits, role: port.role };
        let feed = match (given, &port.default) {
            (Some(bound), default) if default.is_none() || !bound.is_unset_input() => {
                self.bind(bound, &port.port_type, &socket)
            }
            (_, Some(default)) => self.bind(&Bound::literal(default.clone()), &port.port_type, &socket),
            (_, None) => {
                let message = format!("its input `{}` ({}) is required", port.name, port.port_type);
                self.node_fault(site.name, message, site.place());
                None
            }
        }?;
        self.expose(site.name, port.name, &feed, &port.port_type, None);
        Some(feed)
    }

    fn graph_node(&mut self, site: &Site, uses: &Uses) -> Option<Named> {
        let graph = uses.name();
        let document = self.load(site, graph)?;
        let identity = document.location().identity();
        let refusal = if self.open_graphs.contains(&identity) {
            Some(format!("the graph `{graph}` includes itself"))
        } else {
            let message = || format!("graphs are nested deeper than the limit of {MAX_NESTING}");
            (self.open_graphs.len() > MAX_NESTING).then(message)
        };
        if let Some(message) = refusal {
            self.node_fault(site.name, message, site.place_of(uses.keyword()));
            return None;
        }
        let control = uses.control();
        let sides = document.outputs.keys().filter(|_| matches!(uses, Uses::Switch(_)));
        let sides: Vec<String> = sides.map(|output| format!("{ELSE}{output}")).collect();
        let ports =
            document.inputs.keys().chain(&sides).map(String::as_str).chain(control.iter().map(|port| port.name));
        let given = self.given(site, graph, &ports.collect::<Vec<_>>());
        let control = control.and_then(|port| self.feed(site, &port, given.get(port.name)));
        let inputs = self.graph_inputs(&document, given.clone(), Some((site.name, site.place())));
        if self.is_bypassed(site) {
            return Some(passed_on(&document, &inputs));
        }
        if matches!(uses, Uses::Repeat(_)) && !matches!(control, None | Some(Feed::Constant(..))) {
            self.node_fault(site.name, "`times` can't be wired or keyframed", site.place_of("times"));
        }
        self.open_graphs.push(identity);
        let outputs = match uses {
            Uses::Repeat(_) => self.repeat(site, &document, inputs, control),
            Uses::Simulate(_) => self.simulate(site, &document, inputs, control),
            Uses::Switch(_) => self.switch(site, &document, inputs, &given, control),
            _ => self.expand(&document, &format!("{}/", site.name), inputs),
        };
        self.open_graphs.pop();
        Some(outputs)
    }

    fn load(&mut self, site: &Site, graph: &str) -> Option<Arc<Document>> {
        let loaded = site.scope.document.location().neighbour(graph).and_then(|location| {
            if let Some(known) = self.documents.get(&location).or_else(|| self.documents.get(&location.identity())) {
                return Ok(known.clone());
            }
            let document = Arc::new(location.clone().read()?);
            self.documents.insert(location, document.clone());
            Ok(document)
        });
        for fault in loaded.as_ref().err().into_iter().flat_map(|error| error.faults()) {
            self.node_fault(
                site.name,
                &fault.message,
                fault.place.clone().or(site.place_of(site.entry.uses.keyword())),
            );
        }
        loaded.ok()
    }
}

/// For a kind with a formula, one that also has those of the entry's ports that the formula names.
fn with_variables(kind: &Arc<NodeKind>, entry: &NodeEntry) -> Arc<NodeKind> {
    let Some(port) = kind.formula_input() else { return kind.clone() };
    let formula = match entry.inputs.get(port.name) {
        Some(Source::Literal(literal)) => Some(literal),
        Some(_) => None,
        None => port.default.as_ref(),
    };
    Arc::new(kind.for_formula(formula, entry.inputs.keys().map(String::as_str)))
}

/// An output that takes either kind of field has the kind of the input that it repeats when bypassed.
fn output_type(port: &OutputPort, given: &Named) -> Type {
    let source = port.bypass.and_then(|input| given.get(input)?.own_type());
    let narrowed = source.filter(|_| port.port_type.holds::<AnyField>()).and_then(|source| AnyField::type_for(&source));
    narrowed.unwrap_or(port.port_type.clone())
}

/// The outputs of a graph that does not run: its inputs of the same names.
pub(super) fn passed_on(document: &Document, inputs: &Named) -> Named {
    let repeated = |name| inputs.get(name).cloned().unwrap_or(Bound::new(What::Withheld, None));
    document.outputs.keys().map(|name| (name.clone(), repeated(name))).collect()
}

/// What an output gives while its node is bypassed.
fn bypassed(kind: &NodeKind, output: &OutputPort, feeds: &[Option<Feed>]) -> What {
    let typed = |feed: Feed| What::Typed(feed, output.port_type.clone(), output.shown);
    let neutral = || match output.port_type.neutral() {
        Some(value) => typed(Feed::Constant(value, key_of_text(&format!("neutral {}", output.port_type)))),
        None => What::Withheld,
    };
    let Some((input, feed)) = kind.inputs.iter().zip(feeds).find(|(input, _)| Some(input.name) == output.bypass) else {
        return neutral();
    };
    match (feed, &input.port_type.0) {
        (None, _) => What::Unknown,
        (Some(feed), _) if output.port_type.accepts(&input.port_type) => typed(feed.clone()),
        (Some(Feed::List(items)), Shape::List(item)) if output.port_type.accepts(item) => {
            items.first().cloned().map_or_else(neutral, typed)
        }
        (Some(Feed::Constant(_, key)), _) if *key == key_of_text(&Literal::None.to_string()) => neutral(),
        (Some(feed), Shape::Optional(inner)) if output.port_type.accepts(inner) => typed(feed.clone()),
        (Some(feed), _) => What::Typed(feed.clone(), input.port_type.clone(), output.shown),
    }
}
