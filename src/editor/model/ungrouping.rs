//! Puts the nodes of a graph in the place of the node that it is used as.

use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};

use super::ends::list_of;
use super::nodes::{free_name, redirect_wires};
use super::{INPUTS, Inlet, OUTPUTS, Refusal, Session, Sheet};
use crate::graph::{Note, Source, Uses};
use crate::node::Literal;

/// A source with some of the wires and inputs in it replaced.
fn replaced(source: &Source, by: &impl Fn(&Source) -> Option<Source>) -> Source {
    match source {
        Source::List(items) => list_of(items.iter().map(|item| replaced(item, by)).collect()),
        leaf => by(leaf).unwrap_or(leaf.clone()),
    }
}

impl Session {
    /// The graph that a node uses, unsaved edits included, with its paths as the graph on show must write them.
    pub fn contents_of(&mut self, node: &str) -> Result<Sheet, Refusal> {
        let sheet = self.sheet();
        let Some(Uses::Graph(graph)) = sheet.document.nodes.get(node).map(|entry| &entry.uses) else {
            return Err("Select a node that is a graph, and runs once.".into());
        };
        let (file, project) = (self.project.load(graph)?, &self.project);
        let mut inner = Sheet::of_version(project, file, &project.files()[file].document, &self.registry);
        let own = project.files()[project.current()].path().map(PathBuf::from);
        let own = own.unwrap_or(std::env::current_dir().unwrap_or_default().join("untitled.ron"));
        inner.document = inner.document.relocated(&own, &self.registry, &project.documents());
        Ok(inner)
    }
}

impl Sheet {
    /// Replaces a node with the contents of its graph, moved by `offset`, and gives their new names.
    pub fn ungroup(&mut self, node: &str, mut inner: Sheet, offset: [f64; 2]) -> Result<IndexSet<String>, Refusal> {
        let values = self.values_within(node, &inner)?;
        let (place, ..) = self.document.nodes.shift_remove_full(node).ok_or("That node is gone.")?;
        self.document.layout.shift_remove(node);

        // Nodes whose names are free keep them.
        let mut taken = self.document.nodes.clone();
        taken.extend(inner.document.nodes.clone());
        let mut names = IndexMap::new();
        for (name, entry) in &inner.document.nodes {
            let free = if self.document.nodes.contains_key(name) { free_name(name, &taken) } else { name.clone() };
            taken.insert(free.clone(), entry.clone());
            names.insert(name.clone(), free);
        }
        redirect_wires(&mut inner.document, |name| names.get(name).map(String::as_str));
        inner.replace_sources(&|leaf| if let Source::Input(name) = leaf { values.get(name).cloned() } else { None });

        let before = self.clone();
        self.replace_sources(&|leaf| {
            let from = before.outlet_of(leaf).filter(|from| from.node == node)?;
            inner.document.outputs.get(&from.port).cloned()
        });
        let moved = |[x, y]: [f64; 2]| [x + offset[0], y + offset[1]];
        for (index, (name, entry)) in inner.document.nodes.iter().enumerate() {
            self.document.nodes.shift_insert(place + index, names[name].clone(), entry.clone());
            self.document.layout.extend(inner.document.layout.get(name).map(|&at| (names[name].clone(), moved(at))));
        }
        self.rename_in_backdrops(|own| if own == node { names.values().cloned().collect() } else { vec![own.into()] });
        inner.rename_in_backdrops(|own| names.get(own).cloned());
        for (id, note) in inner.notes() {
            let at = if note.around.is_empty() { moved(note.at) } else { note.at };
            self.add_note(id.kind, Note { at, ..note.clone() });
        }
        Ok(names.into_values().collect())
    }

    /// What each input of a node's graph stands for, or why the results would change without that graph.
    fn values_within(&self, node: &str, inner: &Sheet) -> Result<IndexMap<String, Source>, Refusal> {
        let entry = self.document.nodes.get(node).ok_or("That node is gone.")?;
        if entry.bypass.as_ref().is_some_and(|bypass| *bypass != false.into()) {
            return Err(format!("`{node}` can't be ungrouped while it has a bypass."));
        }
        let read = self.wires().into_iter().filter(|(from, _)| from.node == node).map(|(from, _)| from.port);
        let given = entry.inputs.keys().filter(|port| !inner.document.inputs.contains_key(*port)).cloned();
        if let Some(port) = read.filter(|port| !inner.document.outputs.contains_key(port)).chain(given).next() {
            return Err(format!("The graph of `{node}` has no port `{port}`; mend that first."));
        }
        let unset = Some(Source::from(Literal::None));
        let may_be_unset = |source: &Source| {
            self.outlet_of(source).is_some_and(|from| {
                from.node == INPUTS && self.written(&Inlet::new(INPUTS, &from.port)) == unset.as_ref()
            })
        };
        let values = inner.document.inputs.iter().map(|(name, input)| match (entry.inputs.get(name), &input.default) {
            (Some(given), Some(default)) if may_be_unset(given) && input.default != unset => Err(format!(
                "`{name}` of `{node}` falls back on {default} while {given} is unset; give that input a default first."
            )),
            (Some(value), _) | (None, Some(value)) => Ok((name.clone(), value.clone())),
            (None, None) => Err(format!("`{node}` needs its input `{name}`; wire that first.")),
        });
        values.collect()
    }

    /// Replaces wires and inputs everywhere. A port that would get `None` by that takes its default, as it did before.
    fn replace_sources(&mut self, by: &impl Fn(&Source) -> Option<Source>) {
        let unset = Source::from(Literal::None);
        let fed: IndexSet<Inlet> = self.wires().into_iter().map(|(_, to)| Inlet { item: None, ..to }).collect();
        for to in fed {
            let has_default = to.node != OUTPUTS && self.input(&to).is_some_and(|pin| pin.default.is_some());
            let source = self.written(&to).map(|source| replaced(source, by));
            self.set_source(&to, source.filter(|source| !(has_default && *source == unset)));
        }
        for entry in self.document.nodes.values_mut() {
            entry.bypass = entry.bypass.as_ref().map(|source| replaced(source, by)).filter(|source| *source != unset);
        }
    }
}
