//! Wires: finding, checking, making, cutting and splicing them.

use indexmap::IndexSet;

use super::ends::{Inlet, Outlet, items_of, list_of};
use super::sheet::item_type;
use super::values::blank_of;
use super::{INPUTS, OUTPUTS, Pin, Refusal, Sheet};
use crate::graph::Source;
use crate::node::{Limits, Type};

impl Sheet {
    pub fn output(&self, outlet: &Outlet) -> Option<&Pin> {
        self.signatures.get(&outlet.node)?.output(&outlet.port)
    }

    pub fn input(&self, inlet: &Inlet) -> Option<&Pin> {
        self.signatures.get(&inlet.node)?.input(&inlet.port)
    }

    /// What is written for a whole port. That of an input of the graph is its default.
    pub fn written(&self, inlet: &Inlet) -> Option<&Source> {
        match inlet.node.as_str() {
            INPUTS => self.document.inputs.get(&inlet.port)?.default.as_ref(),
            OUTPUTS => self.document.outputs.get(&inlet.port),
            node => self.document.nodes.get(node)?.inputs.get(&inlet.port),
        }
    }

    /// What feeds an inlet, be it by default.
    pub fn source(&self, inlet: &Inlet) -> Option<Source> {
        let whole = self.written(inlet).or_else(|| self.input(inlet)?.default.as_ref())?;
        inlet.item.map_or(Some(whole.clone()), |item| items_of(whole)?.into_iter().nth(item))
    }

    /// With no source, a port goes back to its default, and an item leaves its list.
    pub fn set_source(&mut self, inlet: &Inlet, mut source: Option<Source>) {
        if let Some(item) = inlet.item {
            let whole = self.source(&Inlet::new(&inlet.node, &inlet.port));
            let mut items = whole.as_ref().and_then(items_of).unwrap_or_default();
            items.splice(item.min(items.len())..(item + 1).min(items.len()), source);
            source = Some(list_of(items));
        }
        let ports = match (inlet.node.as_str(), self.document.nodes.get_mut(&inlet.node)) {
            (INPUTS, _) => return self.document.inputs.entry(inlet.port.clone()).or_default().default = source,
            (OUTPUTS, _) => &mut self.document.outputs,
            (_, Some(entry)) => &mut entry.inputs,
            (_, None) => return,
        };
        match source {
            Some(source) => ports.insert(inlet.port.clone(), source),
            None => ports.shift_remove(&inlet.port),
        };
    }

    pub fn outlet_of(&self, source: &Source) -> Option<Outlet> {
        match source {
            Source::Input(name) => Some(Outlet::new(INPUTS, name)),
            Source::Wire(wire) => Some(match wire.split_once('.') {
                Some((node, port)) => Outlet::new(node, port),
                None => {
                    let first = self.signatures.get(wire).and_then(|signature| signature.outputs.first());
                    Outlet::new(wire, first.map_or("", |pin| &pin.name))
                }
            }),
            _ => None,
        }
    }

    fn source_from(&self, from: &Outlet) -> Source {
        match self.signatures.get(&from.node).map(|signature| &signature.outputs[..]) {
            _ if from.node == INPUTS => Source::input(&from.port),
            _ if from.port.is_empty() => Source::wire(&from.node),
            Some([only]) if only.name == from.port && only.port_type.is_some() => Source::wire(&from.node),
            _ => Source::Wire(format!("{}.{}", from.node, from.port)),
        }
    }

    pub fn wires(&self) -> Vec<(Outlet, Inlet)> {
        let nodes = self.document.nodes.iter().map(|(name, entry)| (name.as_str(), &entry.inputs));
        let mut wires = Vec::new();
        for (node, ports) in nodes.chain([(OUTPUTS, &self.document.outputs)]) {
            for (port, source) in ports {
                let inlet = Inlet::new(node, port);
                if let Source::List(items) = source {
                    let items = items.iter().enumerate();
                    wires.extend(items.filter_map(|(index, item)| Some((self.outlet_of(item)?, inlet.item(index)))));
                }
                wires.extend(self.outlet_of(source).map(|from| (from, inlet)));
            }
        }
        wires
    }

    /// A node and all that it reads, nearest first.
    pub fn upstream(&self, node: &str) -> IndexSet<String> {
        let (wires, mut found) = (self.wires(), IndexSet::from([node.to_string()]));
        let mut next = 0;
        while let Some(reader) = found.get_index(next).cloned() {
            found.extend(wires.iter().filter(|(_, to)| to.node == reader).map(|(from, _)| from.node.clone()));
            next += 1;
        }
        found
    }

    /// The inlet that a wire would end at, which on a list may be a new item, or why its type does not fit.
    pub fn fit(&self, from: &Outlet, to: &Inlet) -> Result<Inlet, Refusal> {
        let carried = self.output(from).and_then(|pin| pin.port_type.as_ref());
        let taken = self.pin_as_fed(to).and_then(|pin| pin.port_type).filter(|_| to.node != OUTPUTS);
        let Some(taken) = taken else { return Ok(to.clone()) };
        // An input of the graph has no type but that of the ports that it feeds.
        let fits = |taken: &Type| {
            carried.is_none_or(|carried| taken.accepts(carried) || (from.node == INPUTS && carried.accepts(taken)))
        };
        match item_type(&taken) {
            Some(item) if fits(item) => {
                Ok(to.item(self.source(to).as_ref().and_then(items_of).map_or(0, |items| items.len())))
            }
            _ if fits(&taken) => Ok(to.clone()),
            _ => {
                let carried = carried.map(Type::to_string).unwrap_or_default();
                Err(format!("`{}` of `{}` takes {taken}, but this wire carries {carried}.", to.port, to.node))
            }
        }
    }

    /// As [`Self::fit`], but it also refuses a cycle.
    pub fn check(&self, from: &Outlet, to: &Inlet) -> Result<Inlet, Refusal> {
        match &to.node {
            node if *node == from.node => Err(format!("That would make a cycle: `{node}` can't feed itself.")),
            node if self.upstream(&from.node).contains(node) => {
                Err(format!("That would make a cycle: `{}` already depends on `{node}`.", from.node))
            }
            _ => self.fit(from, to),
        }
    }

    pub fn connect(&mut self, from: &Outlet, to: &Inlet) -> Result<(), Refusal> {
        let mut to = self.check(from, to)?;
        if to.node == OUTPUTS && to.port.is_empty() {
            let wish = if from.node == INPUTS { &from.port } else { &from.node };
            to.port = super::nodes::free_name(wish, &self.document.outputs);
        }
        self.set_source(&to, Some(self.source_from(from)));
        Ok(())
    }

    /// In a list of plain values, whose places have a meaning, a blank takes the wire's place.
    pub fn disconnect(&mut self, inlet: &Inlet) {
        let pin = self.pin_as_fed(inlet).filter(|_| inlet.item.is_some());
        let blank = pin.and_then(|pin| blank_of(pin.port_type.as_ref()?, &Limits::FINITE));
        self.set_source(inlet, blank.map(Source::Literal));
    }

    /// Cuts wires, the last items of a list first, so that the others keep their numbers.
    pub fn disconnect_all(&mut self, mut inlets: Vec<Inlet>) {
        inlets.sort_by_key(|inlet| std::cmp::Reverse(inlet.item));
        inlets.iter().for_each(|inlet| self.disconnect(inlet));
    }

    /// The inlets of a node that a wire fits, the likeliest first: a free one that an output repeats when bypassed.
    pub fn inlets_for(&self, from: &Outlet, node: &str) -> Vec<Inlet> {
        let Some(signature) = self.signatures.get(node).filter(|_| node != OUTPUTS) else {
            return vec![Inlet::new(OUTPUTS, "")];
        };
        let inlets = signature.inputs.iter().map(|pin| Inlet::new(node, &pin.name));
        let mut inlets: Vec<Inlet> = inlets.filter(|to| self.fit(from, to).is_ok()).collect();
        let is_main = |to: &Inlet| signature.outputs.iter().any(|output| output.bypass.as_ref() == Some(&to.port));
        inlets.sort_by_key(|to| (self.written(to).and_then(|source| self.outlet_of(source)).is_some(), !is_main(to)));
        inlets
    }

    pub fn outlets_for(&self, node: &str, to: &Inlet) -> Vec<Outlet> {
        let outputs = self.signatures.get(node).into_iter().flat_map(|signature| &signature.outputs);
        outputs.map(|pin| Outlet::new(node, &pin.name)).filter(|from| self.fit(from, to).is_ok()).collect()
    }

    /// The ports by which a node could sit on a wire.
    pub fn splice_ports(&self, node: &str, from: &Outlet, to: &Inlet) -> Option<(Inlet, Outlet)> {
        let is_apart = self.document.nodes.contains_key(node) && node != from.node && node != to.node;
        let inlet = self.inlets_for(from, node).into_iter().next().filter(|_| is_apart)?;
        let outlets = self.outlets_for(node, to);
        let repeats =
            |outlet: &&Outlet| self.output(outlet).is_some_and(|pin| pin.bypass.as_ref() == Some(&inlet.port));
        let outlet = outlets.iter().find(repeats).or(outlets.first())?.clone();
        Some((inlet, outlet))
    }

    pub fn splice(&mut self, node: &str, from: &Outlet, to: &Inlet) -> Result<(), Refusal> {
        let ports = self.splice_ports(node, from, to);
        let (inlet, outlet) = ports.ok_or_else(|| format!("`{node}` can't take and give what this wire carries."))?;
        if self.starting_port(node).as_ref() != Some(&inlet) || self.inheritance(&inlet, to).is_some() {
            self.connect(from, &inlet)?;
        }
        self.connect(&outlet, to)?;
        self.complete(node);
        if self.starting_port(node).is_some() {
            self.complete_from(node, &to.node);
        }
        Ok(())
    }

    /// Wires each required input that a node lacks to what the nearest node upstream takes for the same type.
    pub fn complete(&mut self, node: &str) {
        self.complete_from(node, node);
    }

    /// The same, looking upstream from `start`.
    pub(super) fn complete_from(&mut self, node: &str, start: &str) {
        let (wires, upstream) = (self.wires(), self.upstream(start));
        let Some(signature) = self.signatures.get(node).cloned() else { return };
        let mut used: Vec<Outlet> =
            wires.iter().filter(|(_, to)| to.node == node).map(|(from, _)| from.clone()).collect();
        for pin in signature.inputs.iter().filter(|pin| pin.default.is_none()) {
            let to = Inlet::new(node, &pin.name);
            let nearby = upstream.iter().flat_map(|reader| wires.iter().filter(move |(_, to)| to.node == *reader));
            let is_like = |from: &&Outlet| {
                let carried = self.output(from).and_then(|output| output.port_type.as_ref());
                let is_same = carried.zip(pin.port_type.as_ref()).is_some_and(|(a, b)| a.accepts(b) && b.accepts(a));
                // A second mesh is meant to be another one, which only the user can choose.
                is_same && self.check(from, &to).is_ok() && !used.iter().any(|other| self.fit(other, &to).is_ok())
            };
            if let Some(from) = nearby.map(|(from, _)| from).find(is_like).filter(|_| self.written(&to).is_none()) {
                self.set_source(&to, Some(self.source_from(from)));
                used.push(from.clone());
            }
        }
    }
}
