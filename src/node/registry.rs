//! The nodes that graphs can use.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{FilePath, Node, NodeKind, Type};

/// The kinds of node that graphs can use. [`crate::nodes::registry`] gives the stock ones.
#[derive(Clone, Debug, Default)]
pub struct Registry {
    kinds: BTreeMap<&'static str, Arc<NodeKind>>,
}

impl Registry {
    /// A registry with no nodes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node.
    ///
    /// # Panics
    /// If its name is taken or its declaration contradicts itself, as when a default is out of range.
    pub fn add<N: Node>(&mut self) -> &mut Self {
        let kind = N::declaration();
        let name = kind.name;
        if let Err(fault) = check(&kind) {
            panic!("the declaration of `{name}` is wrong: {fault}");
        }
        assert!(self.kinds.insert(name, Arc::new(kind)).is_none(), "two nodes are named `{name}`");
        self
    }

    /// The node with this name.
    pub fn get(&self, name: &str) -> Option<&Arc<NodeKind>> {
        self.kinds.get(name)
    }

    /// All nodes, ordered by name.
    pub fn kinds(&self) -> impl Iterator<Item = &Arc<NodeKind>> {
        self.kinds.values()
    }

    /// The node that loads a path typed into a port of this type.
    pub(crate) fn reader_of(&self, port_type: &Type) -> Option<&Arc<NodeKind>> {
        self.kinds().find(|kind| kind.reads_paths && port_type.accepts(&kind.outputs[0].port_type))
    }
}

fn check(kind: &NodeKind) -> Result<(), String> {
    if !kind.name.contains('.') || kind.name.ends_with(".ron") {
        return Err("its kind must have the form `family.name`".into());
    }
    for input in &kind.inputs {
        if ["node", "graph", "bypass"].contains(&input.name) {
            return Err(format!("graphs reserve the name `{}`", input.name));
        }
        if let Some(default) = &input.default {
            let checked = input.port_type.read(default).and_then(|value| value.check_limits(&input.limits));
            checked.map_err(|error| format!("the default of `{}`: {error}", input.name))?;
        }
    }
    for output in &kind.outputs {
        if output.port_type.holds::<FilePath>() {
            return Err(format!("`{}` gives a path, whose file the cache could not watch", output.name));
        }
        if output.bypass.is_some_and(|bypass| kind.inputs.iter().all(|input| input.name != bypass)) {
            return Err(format!("`{}` is bypassed to an input that is not there", output.name));
        }
    }
    let takes_a_path_alone = kind.inputs.split_first().is_some_and(|(first, others)| {
        first.port_type.holds::<FilePath>() && others.iter().all(|input| input.default.is_some())
    });
    if kind.reads_paths && !takes_a_path_alone {
        return Err("a node that reads paths takes one as its first input, and requires no other".into());
    }
    Ok(())
}
