//! The nodes that graphs can use.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Error, FilePath, Node, NodeKind, Type};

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
        self.add_kind(N::declaration())
    }

    pub(crate) fn add_kind(&mut self, kind: NodeKind) -> &mut Self {
        let name = kind.name;
        if let Err(fault) = check(&kind) {
            panic!("the declaration of `{name}` is wrong: {fault}");
        }
        assert!(self.kinds.insert(name, Arc::new(kind)).is_none(), "two nodes are named `{name}`");
        self
    }

    /// Adds a kind that was declared [at run time](NodeKind::at_run_time), in place of any such kind of its name.
    /// Fails if a compiled node has that name, or the declaration contradicts itself.
    pub fn insert(&mut self, kind: NodeKind) -> super::Result<()> {
        let name = kind.name;
        check(&kind).map_err(|fault| Error::new(format!("the declaration of `{name}` is wrong: {fault}")))?;
        if self.get(name).is_some_and(|known| known.version().is_none()) {
            return Err(Error::new(format!("`{name}` is the name of a built-in node")));
        }
        self.kinds.insert(name, Arc::new(kind));
        Ok(())
    }

    /// The node with this name.
    pub fn get(&self, name: &str) -> Option<&Arc<NodeKind>> {
        self.kinds.get(name)
    }

    /// All nodes, ordered by name.
    pub fn kinds(&self) -> impl Iterator<Item = &Arc<NodeKind>> {
        self.kinds.values()
    }

    /// Whether text in a port of this type is a path.
    pub(crate) fn takes_paths(&self, port_type: &Type) -> bool {
        port_type.holds::<FilePath>() || self.reader_of(port_type.innermost_type()).is_some()
    }

    /// The node that loads a path typed into a port of this type.
    pub(crate) fn reader_of(&self, port_type: &Type) -> Option<&Arc<NodeKind>> {
        let readers = self.kinds().filter(|kind| kind.reads_paths && port_type.accepts(&kind.outputs[0].port_type));
        // One that gives this very type comes before one whose output must be converted.
        readers.min_by_key(|kind| kind.outputs[0].port_type.innermost().id != port_type.innermost().id)
    }
}

fn check_port_names(names: &[&str]) -> Result<(), String> {
    for (index, name) in names.iter().enumerate() {
        let starts_well = name.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c));
        if !starts_well || !name.chars().all(unicode_ident::is_xid_continue) {
            return Err(format!("`{name}` can't be a port's name: use letters, digits and `_`"));
        }
        if names[..index].contains(name) {
            return Err(format!("two ports are named `{name}`"));
        }
    }
    Ok(())
}

fn check(kind: &NodeKind) -> Result<(), String> {
    if !kind.name.contains('.') || kind.name.ends_with(".ron") {
        return Err("its kind must have the form `family.name`".into());
    }
    if kind.outputs.is_empty() {
        return Err("it has no output".into());
    }
    let (inputs, outputs) = (kind.inputs.iter().map(|port| port.name), kind.outputs.iter().map(|port| port.name));
    check_port_names(&inputs.collect::<Vec<_>>())?;
    check_port_names(&outputs.collect::<Vec<_>>())?;
    for input in &kind.inputs {
        if ["node", "graph", "bypass"].contains(&input.name) {
            return Err(format!("graphs reserve the name `{}`", input.name));
        }
        if let Some(role) = input.role {
            role.check(&input.port_type).map_err(|error| format!("`{}`: {error}", input.name))?;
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
