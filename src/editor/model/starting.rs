//! A node that changes a port's value, such as paint, starts from the value that the port had.

use super::{Inlet, Outlet, Refusal, Sheet};
use crate::editor::hooks::starts_from;
use crate::graph::{Source, Uses};
use crate::node::Literal;

impl Sheet {
    /// The port by which a node takes over what another port was fed.
    pub(super) fn starting_port(&self, node: &str) -> Option<Inlet> {
        let Uses::Node(kind) = &self.document.nodes.get(node)?.uses else { return None };
        Some(Inlet::new(node, starts_from(kind)?))
    }

    /// What feeds `to`, if `start` can take it. An infinite value leaves nothing to paint on.
    pub(super) fn inheritance(&self, start: &Inlet, to: &Inlet) -> Option<Source> {
        let pin = self.input(start)?;
        let suits = |value: &Literal| {
            !matches!(value, Literal::Number(number) if number.is_infinite())
                && pin.port_type.as_ref().is_some_and(|port_type| port_type.read(value).is_ok())
        };
        let source = self.source(to)?;
        let is_taken = match self.source(&self.home_of(to)) {
            // An input that is unset leaves the port at its own default.
            Some(Source::Literal(Literal::None)) => {
                return self.input(to)?.default.clone().filter(|own| matches!(own, Source::Literal(own) if suits(own)));
            }
            Some(Source::Literal(value)) => suits(&value),
            Some(Source::Keys(keys)) => keys.keys.iter().all(|(_, value)| suits(value)),
            _ => self.outlet_of(&source).is_some_and(|from| self.check(&from, start).is_ok()),
        };
        is_taken.then_some(source)
    }

    /// As [`Self::connect`], but a node that is still untouched starts from what the port had.
    pub fn feed(&mut self, from: &Outlet, to: &Inlet) -> Result<(), Refusal> {
        let to = self.check(from, to)?;
        let is_untouched = |start: &Inlet| {
            self.written(start).is_none()
                && self.document.nodes[&start.node].inputs.values().all(|source| self.outlet_of(source).is_some())
                && self.wires().iter().all(|(read, _)| read.node != start.node)
        };
        if let Some(start) = self.starting_port(&from.node).filter(is_untouched) {
            self.set_source(&start, self.inheritance(&start, &to));
            self.take_partner(&from.node, &to);
            self.complete_from(&from.node, &to.node);
        }
        self.connect(from, &to)
    }

    /// A port such as `gamma_b` lies on the mesh `b`, so a node that feeds it needs that mesh.
    fn take_partner(&mut self, node: &str, to: &Inlet) {
        let partner = to.port.rsplit_once('_').and_then(|(_, port)| self.written(&Inlet::new(&to.node, port)));
        let Some(from) = partner.and_then(|source| self.outlet_of(source)) else { return };
        let is_lacking = |own: &Inlet| self.source(own).is_none();
        if let Some(own) = self.inlets_for(&from, node).into_iter().find(is_lacking) {
            // If it would close a cycle, the port is left for the user to wire.
            let _ = self.connect(&from, &own);
        }
    }
}
