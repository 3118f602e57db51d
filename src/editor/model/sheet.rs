//! One document, with what is known of its nodes' ports.

use std::ops::Bound;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Inlet, Project};
use crate::graph::{Document, ELSE, NodeEntry, Source, Uses, is_narrowed_by};
use crate::node::{InputPort, Limits, Literal, NodeKind, Port, Registry, Shape, Type};

/// The graph's inputs are the outputs of a node of this name, which no real node can have.
pub const INPUTS: &str = "(inputs)";

/// The graph's outputs are the inputs of this one.
pub const OUTPUTS: &str = "(outputs)";

/// Deeper graphs are refused by the compiler anyway.
const MAX_DEPTH: usize = 40;

/// A port of a node or of a graph.
#[derive(Clone)]
pub struct Pin {
    pub name: String,
    pub help: String,
    /// As in [`GraphInput`](crate::graph::GraphInput). Both are empty on a node's own ports.
    pub label: String,
    pub group: String,
    /// Unknown on an unknown node, and for a graph's input that feeds nothing.
    pub port_type: Option<Type>,
    pub limits: Limits,
    pub default: Option<Source>,
    /// For an output, the input that it repeats when the node is bypassed.
    pub bypass: Option<String>,
}

#[derive(Clone, Default)]
pub struct Signature {
    pub help: String,
    pub inputs: Vec<Pin>,
    pub outputs: Vec<Pin>,
}

#[derive(Clone, Default)]
pub struct Sheet {
    pub document: Document,
    /// For each node, and for [`INPUTS`] and [`OUTPUTS`].
    pub signatures: IndexMap<String, Arc<Signature>>,
}

impl Pin {
    fn unknown(name: &str) -> Self {
        let [name, help, label, group] = [name, "", "", ""].map(String::from);
        Self { name, help, label, group, port_type: None, limits: Limits::ANY, default: None, bypass: None }
    }

    fn typed(name: &str, help: &str, port_type: &Type) -> Self {
        Self { help: help.into(), port_type: Some(port_type.clone()), ..Self::unknown(name) }
    }

    fn of_input(port: &InputPort) -> Self {
        let default = port.default.clone().map(Source::Literal);
        Self { limits: port.limits, default, ..Self::typed(port.name, &port.help, &port.port_type) }
    }

    /// What an input of a graph feeds with no wire to show it: the frame rate, or a node's `bypass`.
    fn without_wire(input: &str, document: &Document) -> Option<Self> {
        if input == "fps" {
            let limits = Limits { low: Bound::Excluded(0.0), ..Limits::FINITE };
            return Some(Self { port_type: Some(f64::port_type()), limits, ..Self::unknown(input) });
        }
        let is_switch = document.nodes.values().any(|entry| entry.bypass == Some(Source::input(input)));
        is_switch.then(|| Self { port_type: Some(bool::port_type()), ..Self::unknown(input) })
    }

    /// With the type and the numbers that another port takes as well.
    fn narrowed(self, other: Self) -> Self {
        let is_wider = self
            .port_type
            .as_ref()
            .zip(other.port_type.as_ref())
            .is_some_and(|(own, other)| is_narrowed_by(own, other));
        let port_type = if is_wider { other.port_type } else { self.port_type };
        Self { port_type, limits: self.limits.within(other.limits), ..self }
    }

    /// What a panel calls it.
    pub fn title(&self) -> &str {
        if self.label.is_empty() { &self.name } else { &self.label }
    }

    /// Its name, type, range and help, for a tooltip.
    pub fn describe(&self) -> String {
        let port_type = self.port_type.as_ref().map_or("of unknown type".into(), Type::to_string);
        let is_free = [Limits::FINITE, Limits::ANY].contains(&self.limits);
        let range = if is_free { String::new() } else { format!(", {}", self.limits) };
        format!("{}: {port_type}{range}\n{}", self.name, self.help).trim_end().into()
    }

    pub fn describe_with_default(&self) -> String {
        self.describe() + &self.default.as_ref().map(|default| format!("\nDefault: {default}")).unwrap_or_default()
    }
}

impl Signature {
    pub fn of_kind(kind: &NodeKind) -> Self {
        let inputs = kind.inputs.iter().map(Pin::of_input);
        let outputs = kind.outputs.iter();
        let outputs = outputs.map(|port| Pin {
            bypass: port.bypass.map(Into::into),
            ..Pin::typed(port.name, &port.help, &port.port_type)
        });
        Self { help: kind.help.clone(), inputs: inputs.collect(), outputs: outputs.collect() }
    }

    /// The inputs that a graph with these outputs has for the way that it is run.
    pub(super) fn controls(uses: &Uses, outputs: &[Pin]) -> Vec<Pin> {
        let sides = outputs.iter().filter(|_| matches!(uses, Uses::Switch(_))).map(|output| Pin {
            name: format!("{ELSE}{}", output.name),
            help: format!("What `{0}` gives while the graph does not run. Unless set, the input `{0}`.", output.name),
            default: Some(Literal::None.into()),
            ..output.clone()
        });
        uses.control().iter().map(Pin::of_input).chain(sides).collect()
    }

    pub fn input(&self, name: &str) -> Option<&Pin> {
        self.inputs.iter().find(|pin| pin.name == name)
    }

    pub fn output(&self, name: &str) -> Option<&Pin> {
        self.outputs.iter().find(|pin| pin.name == name)
    }
}

/// Works out signatures, each graph's once.
struct Reader<'a> {
    project: &'a Project,
    registry: &'a Registry,
    graphs: FxHashMap<usize, Option<Signature>>,
}

impl Reader<'_> {
    fn signature(&mut self, file: usize, uses: &Uses, depth: usize) -> Option<Signature> {
        let graph = match uses {
            Uses::Node(kind) => return self.registry.get(kind).map(|kind| Signature::of_kind(kind)),
            _ => self.project.neighbour(file, uses.name()).filter(|_| depth < MAX_DEPTH)?,
        };
        let mut signature = self.signature_of_graph(graph, depth)?;
        for pin in Signature::controls(uses, &signature.outputs) {
            signature.inputs.retain(|own| own.name != pin.name);
            signature.inputs.insert(if pin.name.starts_with(ELSE) { signature.inputs.len() } else { 0 }, pin);
        }
        Some(signature)
    }

    /// A pin for each name that a node's formula leaves open, so that typing a name makes its input.
    fn variables(&self, entry: &NodeEntry) -> Option<Vec<Pin>> {
        let kind = self.registry.get(entry.uses.name())?;
        let Source::Literal(formula) = entry.inputs.get(kind.formula_input()?.name)? else { return None };
        let names = kind.names_in(formula)?;
        // While a formula can't be read, only the inputs that are already fed are sure.
        let sure = names.free.iter().filter(|name| names.is_sound || entry.inputs.contains_key(*name));
        Some(kind.for_formula(Some(formula), sure.map(String::as_str)).variables().iter().map(Pin::of_input).collect())
    }

    fn signature_of_graph(&mut self, graph: usize, depth: usize) -> Option<Signature> {
        if let Some(known) = self.graphs.get(&graph) {
            return known.clone();
        }
        // A graph that includes itself finds this.
        self.graphs.insert(graph, None);
        let sheet = self.sheet(graph, &self.project.files()[graph].document, depth + 1);
        let (inputs, mut outputs) =
            (sheet.signatures[INPUTS].outputs.clone(), sheet.signatures[OUTPUTS].inputs.clone());
        for output in outputs.iter_mut().filter(|output| sheet.document.inputs.contains_key(&output.name)) {
            output.bypass = Some(output.name.clone());
        }
        let signature = Some(Signature { help: sheet.document.help, inputs, outputs });
        self.graphs.insert(graph, signature.clone());
        signature
    }

    fn sheet(&mut self, file: usize, document: &Document, depth: usize) -> Sheet {
        let mut sheet = Sheet { document: document.clone(), signatures: IndexMap::new() };
        for (name, entry) in &document.nodes {
            let mut signature = self.signature(file, &entry.uses, depth).unwrap_or_default();
            signature.inputs.extend(self.variables(entry).into_iter().flatten());
            // Ports that are written but not declared stay in sight, so that they can be mended.
            for port in entry.inputs.keys() {
                signature.inputs.extend(signature.input(port).is_none().then(|| Pin::unknown(port)));
            }
            sheet.signatures.insert(name.clone(), Arc::new(signature));
        }
        let wires = sheet.wires();
        for (from, _) in &wires {
            if let Some(signature) = sheet.signatures.get_mut(&from.node).filter(|s| s.output(&from.port).is_none()) {
                Arc::make_mut(signature).outputs.push(Pin::unknown(&from.port));
            }
        }
        let inputs = document.inputs.iter().map(|(name, input)| {
            let fed = wires.iter().filter(|(from, _)| from.node == INPUTS && from.port == *name);
            let fed = fed.filter_map(|(_, to)| sheet.pin_as_fed(to)).chain(Pin::without_wire(name, document));
            let mut pin = fed.reduce(Pin::narrowed).unwrap_or(Pin::unknown(name));
            // With no default, a wire of either kind may still be meant.
            pin.port_type =
                pin.port_type.map(|taken| if input.default.is_some() { input.settled_type(&taken) } else { taken });
            if let Some([low, high]) = input.range.filter(|[low, high]| low <= high) {
                pin.limits = pin.limits.within(Limits::new(low..=high));
            }
            let help = if input.help.is_empty() { pin.help.clone() } else { input.help.clone() };
            let (label, group) = (input.label.clone(), input.group.clone());
            Pin { name: name.clone(), help, label, group, default: input.default.clone(), ..pin }
        });
        let inputs = Signature { outputs: inputs.collect(), ..Signature::default() };
        sheet.signatures.insert(INPUTS.into(), Arc::new(inputs));
        let outputs = document.outputs.iter().map(|(name, source)| {
            let given = sheet.outlet_of(source).and_then(|from| sheet.output(&from).cloned());
            Pin { name: name.clone(), default: None, bypass: None, ..given.unwrap_or(Pin::unknown(name)) }
        });
        let outputs = Signature { inputs: outputs.collect(), ..Signature::default() };
        sheet.signatures.insert(OUTPUTS.into(), Arc::new(outputs));
        sheet
    }
}

impl Sheet {
    /// The sheet of a document that is in one of the project's files.
    pub fn of_version(project: &Project, file: usize, document: &Document, registry: &Registry) -> Self {
        Reader { project, registry, graphs: FxHashMap::default() }.sheet(file, document, 0)
    }

    /// The ports that a new node would have in the graph on show.
    pub fn signature_of(project: &Project, uses: &Uses, registry: &Registry) -> Signature {
        Reader { project, registry, graphs: FxHashMap::default() }
            .signature(project.current(), uses, 0)
            .unwrap_or_default()
    }

    /// An inlet's pin, with the type of one item if it is an item of a list.
    pub fn pin_as_fed(&self, inlet: &Inlet) -> Option<Pin> {
        let mut pin = self.signatures.get(&inlet.node)?.input(&inlet.port)?.clone();
        if inlet.item.is_some() {
            pin.port_type = pin.port_type.as_ref().and_then(item_type).cloned();
        }
        pin.port_type.is_some().then_some(pin)
    }
}

/// The type of a list's items.
pub(super) fn item_type(port_type: &Type) -> Option<&Type> {
    match &port_type.0 {
        Shape::Single(_) => None,
        Shape::Optional(inner) => item_type(inner),
        Shape::List(item) => Some(item),
    }
}
