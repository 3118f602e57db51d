//! What a graph takes and gives, before its inputs have values.

use indexmap::IndexMap;

use super::{Document, Error, Fault, Target, compile};
use crate::node::{Limits, Registry, Role, Type};

/// The types of a graph's inputs, outputs and ports, from which a host can make its widgets.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Interface {
    /// For each input that feeds a port, the type and the numbers that all its ports take.
    pub inputs: IndexMap<String, (Type, Limits)>,
    /// For each of those inputs that has a role: the one that it declares, or else that all its ports share.
    pub roles: IndexMap<String, Role>,
    /// The graph's outputs.
    pub outputs: IndexMap<String, Type>,
    /// The ports of its nodes, as [`Graph::target`](super::Graph::target) names them.
    pub ports: IndexMap<String, Type>,
    /// Whether any of its nodes goes on from the frame before.
    pub simulates: bool,
}

impl Interface {
    /// Fails if the document, or a graph that it uses, is at fault.
    pub fn of(document: &Document, registry: &Registry) -> Result<Self, Error> {
        let (mut graph, faults) = compile::compile_partly(document, registry, compile::Given::Nothing, &[]);
        if !faults.is_empty() {
            return Err(Error::of(faults));
        }
        for (name, (port_type, _)) in &mut graph.input_types {
            *port_type = document.inputs[name].settled_type(port_type);
        }
        let mut roles = IndexMap::new();
        for (name, (port_type, _)) in &graph.input_types {
            if let Some(Err(message)) = document.inputs[name].role.map(|role| role.check(port_type)) {
                let place = document.place_of_value(&format!("inputs/{name}/role"));
                return Err(Error::of(vec![Fault::new(format!("input `{name}`: {message}"), place)]));
            }
            let candidates = [graph.input_roles[name], Role::implied_by_name(name)];
            let role = candidates.into_iter().flatten().find(|role| role.check(port_type).is_ok());
            roles.extend(role.map(|role| (name.clone(), role)));
        }
        let typed = |target: &Target| (target.name.clone(), target.port_type.clone());
        let (outputs, ports) = (graph.outputs.iter().map(typed).collect(), graph.ports().map(typed).collect());
        let simulates = graph.steps.node_weights().any(|step| step.kind.simulates);
        Ok(Self { inputs: graph.input_types, roles, outputs, ports, simulates })
    }
}
