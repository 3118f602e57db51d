//! Adding, removing, renaming, copying and pasting nodes and the graph's own ports.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::ends::list_of;
use super::sheet::Signature;
use super::{INPUTS, Inlet, OUTPUTS, Refusal, Sheet};
use crate::graph::{Document, GraphInput, NodeEntry, Source, Uses};

/// `wish`, or that with the lowest number that makes it unique.
pub(super) fn free_name<T>(wish: &str, taken: &IndexMap<String, T>) -> String {
    let stem = wish.trim_end_matches(|c: char| c.is_ascii_digit());
    let mut names = std::iter::once(wish.to_string()).chain((2..).map(|number| format!("{stem}{number}")));
    names.find(|name| !taken.contains_key(name)).unwrap_or_default()
}

fn rename_key<T>(map: &mut IndexMap<String, T>, old: &str, new: &str) -> Result<(), Refusal> {
    Document::check_name(new)?;
    let index = map.get_index_of(old).ok_or_else(|| format!("There is no `{old}`."))?;
    map.replace_index(index, new.into()).map(drop).map_err(|_| format!("The name `{new}` is taken."))
}

pub(super) fn for_each_leaf(source: &mut Source, visit: &mut impl FnMut(&mut Source)) {
    match source {
        Source::List(items) => items.iter_mut().for_each(|item| for_each_leaf(item, visit)),
        leaf => visit(leaf),
    }
}

/// Calls `visit` on each wire, input and value that nodes and outputs are given.
pub(super) fn for_each_source(document: &mut Document, mut visit: impl FnMut(&mut Source)) {
    let of_nodes = document.nodes.values_mut().flat_map(|entry| entry.inputs.values_mut().chain(&mut entry.bypass));
    of_nodes.chain(document.outputs.values_mut()).for_each(|source| for_each_leaf(source, &mut visit));
}

pub(super) fn redirect_wires<'a>(document: &mut Document, new_name: impl Fn(&str) -> Option<&'a str>) {
    for_each_source(document, |source| {
        if let Source::Wire(wire) = source {
            let end = wire.find('.').unwrap_or(wire.len());
            if let Some(name) = new_name(&wire[..end]) {
                wire.replace_range(..end, name);
            }
        }
    });
}

impl Sheet {
    /// Adds a node, and gives its name.
    pub fn add(&mut self, uses: Uses, signature: Signature) -> String {
        let wish = match &uses {
            Uses::Node(kind) => kind.rsplit('.').next(),
            Uses::Graph(graph) => graph.trim_end_matches(".ron").rsplit(['/', '\\']).next(),
            _ => Some(uses.keyword()),
        };
        self.add_as(wish.filter(|wish| Document::check_name(wish).is_ok()).unwrap_or("graph"), uses.clone(), signature)
    }

    /// The same, under the free name that is nearest to `wish`.
    pub(super) fn add_as(&mut self, wish: &str, uses: Uses, signature: Signature) -> String {
        let name = free_name(wish, &self.document.nodes);
        self.document.add(&name, NodeEntry::new(uses));
        self.signatures.insert(name.clone(), Arc::new(signature));
        name
    }

    /// Removes a node. Those that read it get what it would give when bypassed, so that a chain stays whole.
    pub fn delete(&mut self, node: &str) {
        if !self.document.nodes.contains_key(node) {
            return;
        }
        let mut loose = Vec::new();
        for (from, to) in self.wires().into_iter().filter(|(from, _)| from.node == node) {
            let repeated = self.output(&from).and_then(|pin| self.written(&Inlet::new(node, pin.bypass.as_ref()?)));
            match repeated.and_then(|source| self.outlet_of(source)) {
                Some(earlier) if earlier.node != node && self.connect(&earlier, &to).is_ok() => {}
                _ => loose.push(to),
            }
        }
        self.disconnect_all(loose);
        self.document.nodes.shift_remove(node);
        self.document.layout.shift_remove(node);
        self.rename_in_backdrops(|own| (own != node).then(|| own.into()));
    }

    pub fn rename(&mut self, old: &str, new: &str) -> Result<(), Refusal> {
        rename_key(&mut self.document.nodes, old, new)?;
        if old != new && self.document.layout.contains_key(old) {
            self.document.layout.shift_remove(new);
            rename_key(&mut self.document.layout, old, new)?;
        }
        self.rename_in_backdrops(|node| Some(if node == old { new } else { node }.into()));
        redirect_wires(&mut self.document, |node| (node == old).then_some(new));
        Ok(())
    }

    /// Runs a node's graph in another way. The ports that only the old way had are dropped.
    pub fn run_as(&mut self, node: &str, keyword: &str) {
        let Some(entry) = self.document.nodes.get_mut(node) else { return };
        let dropped = Signature::controls(&entry.uses, &self.signatures[node].outputs);
        entry.inputs.retain(|port, _| dropped.iter().all(|pin| pin.name != *port));
        entry.uses = Uses::from_keyword(keyword, entry.uses.name()).unwrap_or(entry.uses.clone());
    }

    /// Bypasses all the nodes, unless they all are already.
    pub fn toggle_bypass(&mut self, nodes: &IndexSet<String>) -> Result<(), Refusal> {
        let chosen = self.document.nodes.iter_mut().filter(|(name, _)| nodes.contains(*name));
        let chosen: Vec<(&String, &mut NodeEntry)> = chosen.collect();
        let are_bypassed = chosen.iter().all(|(_, entry)| entry.bypass == Some(true.into()));
        for (name, entry) in chosen {
            if let Some(Source::Input(input)) = &entry.bypass {
                return Err(format!("The input `{input}` decides whether `{name}` is bypassed."));
            }
            entry.bypass = (!are_bypassed).then(|| true.into());
        }
        Ok(())
    }

    /// The nodes as a graph of their own, with the inputs that they use.
    pub fn copy(&self, nodes: &IndexSet<String>) -> Document {
        let mut copy = Document::new();
        copy.nodes = self.document.nodes.clone().into_iter().filter(|(name, _)| nodes.contains(name)).collect();
        copy.layout =
            self.document.layout.clone().into_iter().filter(|(name, _)| copy.nodes.contains_key(name)).collect();
        let mut inputs = self.document.inputs.clone();
        let mut used = IndexSet::new();
        for_each_source(&mut copy, |source| {
            used.extend(if let Source::Input(name) = source { Some(name.clone()) } else { None })
        });
        inputs.retain(|name, _| used.contains(name));
        copy.inputs = inputs;
        copy
    }

    /// Adds another graph's nodes with their top left corner `at` a place, and gives their new names.
    pub fn paste(&mut self, mut copy: Document, at: [f64; 2]) -> IndexSet<String> {
        let corner = [0, 1].map(|axis| copy.layout.values().map(|place| place[axis]).fold(f64::INFINITY, f64::min));
        let mut names = IndexMap::new();
        for (index, (name, entry)) in copy.nodes.iter().enumerate() {
            let free = free_name(name, &self.document.nodes);
            let place = copy.layout.get(name).map(|place| [0, 1].map(|axis| at[axis] + place[axis] - corner[axis]));
            self.document.layout.insert(free.clone(), place.unwrap_or([at[0] + 190.0 * index as f64, at[1]]));
            self.document.add(&free, entry.clone());
            names.insert(name.clone(), free);
        }
        redirect_wires(&mut copy, |node| names.get(node).map(String::as_str));
        for (name, mut entry) in names.values().zip(copy.nodes.into_values()) {
            // Wires from nodes that were not copied stay if this graph has those nodes.
            let is_sound = |source: &Source| {
                self.outlet_of(source)
                    .is_none_or(|from| from.node == INPUTS || self.document.nodes.contains_key(&from.node))
            };
            entry.inputs.retain(|_, source| is_sound(source));
            for source in entry.inputs.values_mut() {
                if let Source::List(items) = source {
                    *source = list_of(items.drain(..).filter(is_sound).collect());
                }
            }
            self.document.add(name, entry);
        }
        for (name, input) in copy.inputs {
            self.document.inputs.entry(name).or_insert(input);
        }
        names.into_values().collect()
    }

    /// Feeds a port from a new input of the graph, whose default is the port's present value.
    pub fn promote(&mut self, inlet: &Inlet) -> Result<(), Refusal> {
        let default = self.source(inlet);
        if matches!(default, Some(Source::Wire(_) | Source::Input(_) | Source::List(_))) {
            return Err(format!("`{}` is wired; only a plain value or keys can become an input.", inlet.port));
        }
        // These mean something else on a graph, or on the node that it is used as.
        let is_taken = ["fps", "node", "graph", "bypass"].contains(&inlet.port.as_str());
        let wish = match is_taken || self.document.inputs.contains_key(&inlet.port) {
            true => format!("{}_{}", inlet.node, inlet.port),
            false => inlet.port.clone(),
        };
        let name = free_name(&wish, &self.document.inputs);
        let [help, label] = self.input(inlet).map(|pin| [pin.help.clone(), pin.label.clone()]).unwrap_or_default();
        let input = GraphInput { help, label, default, ..GraphInput::default() };
        self.document.inputs.insert(name.clone(), input);
        self.set_source(inlet, Some(Source::Input(name)));
        Ok(())
    }

    /// Removes an input of the graph. The ports that it fed keep its default.
    pub fn remove_input(&mut self, name: &str) {
        let default = self.document.inputs.shift_remove(name).and_then(|input| input.default);
        let default = default.filter(|default| *default != crate::node::Literal::None.into());
        for (_, to) in self.wires().iter().rev().filter(|(from, _)| from.node == INPUTS && from.port == name) {
            self.set_source(to, default.clone());
        }
        for entry in self.document.nodes.values_mut().filter(|entry| entry.bypass == Some(Source::input(name))) {
            entry.bypass.clone_from(&default);
        }
    }

    /// Renames a port of [`INPUTS`] or [`OUTPUTS`].
    pub fn rename_port(&mut self, node: &str, old: &str, new: &str) -> Result<(), Refusal> {
        if node == OUTPUTS {
            return rename_key(&mut self.document.outputs, old, new);
        }
        rename_key(&mut self.document.inputs, old, new)?;
        for_each_source(&mut self.document, |source| {
            if *source == Source::input(old) {
                *source = Source::input(new);
            }
        });
        Ok(())
    }
}
