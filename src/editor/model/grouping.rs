//! Moves nodes into a graph of their own, which is used as a node in their place.

use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};

use super::nodes::{for_each_leaf, for_each_source, free_name};
use super::{INPUTS, Inlet, Outlet, Refusal, Session, Sheet, project};
use crate::graph::{Document, GraphInput, NodeEntry, Source, Uses};

/// These mean something else on a graph, or on the node that it is used as.
const RESERVED: [&str; 7] = ["fps", "node", "graph", "bypass", "times", "when", "round"];

/// The ports of a new graph: one for each outlet whose wires are cut.
#[derive(Default)]
struct Ports(IndexMap<String, (Outlet, Source)>);

impl Ports {
    fn name_for(&mut self, from: Outlet, source: &Source, wish: &str) -> String {
        if let Some((name, _)) = self.0.iter().find(|(_, (known, _))| *known == from) {
            return name.clone();
        }
        let is_fit = |name: &&str| !RESERVED.contains(name) && Document::check_name(name).is_ok();
        let wishes = [wish, from.node.as_str()].into_iter().filter(is_fit);
        let name = free_name(wishes.min_by_key(|name| self.0.contains_key(*name)).unwrap_or("value"), &self.0);
        self.0.insert(name.clone(), (from, source.clone()));
        name
    }

    fn sources(self) -> IndexMap<String, Source> {
        self.0.into_iter().map(|(name, (_, source))| (name, source)).collect()
    }
}

impl Sheet {
    /// Those of some names that are nodes, in the document's order, or why they can't be one node.
    pub fn members(&self, chosen: &IndexSet<String>) -> Result<IndexSet<String>, Refusal> {
        let members: IndexSet<String> =
            self.document.nodes.keys().filter(|node| chosen.contains(*node)).cloned().collect();
        if members.is_empty() {
            return Err("Select the nodes to group.".into());
        }
        let entering =
            self.wires().into_iter().filter(|(from, to)| members.contains(&to.node) && !members.contains(&from.node));
        match entering.map(|(from, _)| from.node).find(|read| !self.upstream(read).is_disjoint(&members)) {
            Some(between) => Err(format!("`{between}` lies between the selected nodes; select it too.")),
            None => Ok(members),
        }
    }

    /// Replaces the members with the node `name`, which `uses` a new file, and gives the graph that belongs in it.
    fn group(&mut self, members: &IndexSet<String>, name: &str, uses: Uses) -> Document {
        let (before, mut inner) = (self.clone(), Document::new());
        let place = members.first().and_then(|first| self.document.nodes.get_index_of(first)).unwrap_or(0);
        for node in members {
            inner.nodes.extend(self.document.nodes.shift_remove_entry(node));
            inner.layout.extend(self.document.layout.shift_remove_entry(node));
        }
        let mut inputs = Ports::default();
        for entry in inner.nodes.values_mut() {
            let bypass = entry.bypass.iter_mut().map(|source| ("bypass", source));
            for (port, source) in entry.inputs.iter_mut().map(|(port, source)| (port.as_str(), source)).chain(bypass) {
                for_each_leaf(source, &mut |leaf| {
                    if let Some(from) = before.outlet_of(leaf).filter(|from| !members.contains(&from.node)) {
                        let wish = if from.node == INPUTS { from.port.clone() } else { port.into() };
                        *leaf = Source::Input(inputs.name_for(from, leaf, &wish));
                    }
                });
            }
        }
        // With no default, an input that is unset outside is unset within too. With no help, it has that of its ports.
        let input = |from: &Outlet| match before.document.inputs.get(&from.port).filter(|_| from.node == INPUTS) {
            Some(outer) => GraphInput { default: None, ..outer.clone() },
            None => GraphInput::default(),
        };
        inner.inputs = inputs.0.iter().map(|(name, (from, _))| (name.clone(), input(from))).collect();

        // A graph that is not just run once pairs its outputs with its inputs by name.
        let output_name = |from: &Outlet| {
            let continued = before.continued_by(from, members).filter(|_| !matches!(uses, Uses::Graph(_)));
            let input = inputs.0.iter().find(|(_, (outlet, _))| Some(outlet) == continued.as_ref());
            input.map_or(from.port.clone(), |(name, _)| name.clone())
        };
        let mut outputs = Ports::default();
        for_each_source(&mut self.document, |leaf| {
            if let Some(from) = before.outlet_of(leaf).filter(|from| members.contains(&from.node)) {
                *leaf = Source::Wire(format!("{name}.{}", outputs.name_for(from.clone(), leaf, &output_name(&from))));
            }
        });
        inner.outputs = outputs.sources();
        if inner.outputs.is_empty() {
            inner.outputs.extend(before.loose_end(members).map(|end| (output_name(&end), Source::wire(&end.node))));
        }
        let corner = inner.layout.values().copied().reduce(|[a, b], [x, y]| [a.min(x), b.min(y)]);
        self.rename_in_backdrops(|node| Some(if members.contains(node) { name } else { node }.into()));
        self.document.layout.extend(corner.map(|corner| (name.into(), corner)));
        self.document.nodes.shift_insert(
            place,
            name.into(),
            NodeEntry { inputs: inputs.sources(), ..NodeEntry::new(uses) },
        );
        inner
    }

    /// An output for a group that feeds nothing yet: the first of the last node that no other reads.
    fn loose_end(&self, members: &IndexSet<String>) -> Option<Outlet> {
        let wires = self.wires();
        let last = members.iter().rfind(|node| wires.iter().all(|(from, _)| from.node != **node))?;
        let pin = self.signatures[last].outputs.first().filter(|_| self.document.nodes[last].bypass.is_none())?;
        Some(Outlet::new(last, &pin.name))
    }

    /// The outlet outside the members that one within would repeat if they were all bypassed.
    fn continued_by(&self, from: &Outlet, members: &IndexSet<String>) -> Option<Outlet> {
        let earlier =
            |from: &Outlet| self.outlet_of(self.written(&Inlet::new(&from.node, self.output(from)?.bypass.as_ref()?))?);
        std::iter::successors(Some(from.clone()), earlier)
            .take(members.len() + 1)
            .find(|from| !members.contains(&from.node))
    }
}

impl Session {
    /// The file for a group of this name, beside the graph on show, if nothing is there yet.
    pub fn file_for_group(&self, name: &str) -> Result<PathBuf, Refusal> {
        Document::check_name(name)?;
        let (current, file) = (self.project.current(), format!("{name}.ron"));
        let own =
            self.project.files()[current].path().ok_or("Save the graph first, as a group is a file beside it.")?;
        let path = own.with_file_name(&file);
        match path.symlink_metadata().is_ok() || self.project.neighbour(current, &file).is_some() {
            true => Err(format!("{file} exists; choose another name.")),
            false => Ok(path),
        }
    }

    /// Groups the selected nodes of `sheet`, which is the graph on show with every node's place. Undoing it leaves
    /// the new file, which other graphs may use by then.
    pub fn group(&mut self, mut sheet: Sheet, name: &str, keyword: &str) -> Result<(), Refusal> {
        let (members, path) = (sheet.members(&self.selection)?, self.file_for_group(name)?);
        let mut others = sheet.document.nodes.clone();
        others.retain(|node, _| !members.contains(node));
        let (node, file) = (free_name(name, &others), format!("{name}.ron"));
        let uses = Uses::from_keyword(keyword, &file).unwrap_or(Uses::Graph(file.clone()));
        project::write(&sheet.group(&members, &node, uses), &path)?;
        self.project.end_gesture();
        self.project.commit(self.project.current(), "Group", sheet.document);
        self.select(&node);
        self.tell(format!("Wrote the group to {file}."));
        Ok(())
    }
}
