//! Where a port deep within the graph gets its value, so that it can be changed from anywhere.

use super::Session;
use crate::editor::model::Refusal;
use crate::graph::{Document, Source, parse_source, without_rounds};
use crate::node::Role;

/// A port of a node in one of the project's files, or with no node an input of the outermost graph.
pub struct Home {
    file: usize,
    node: Option<String>,
    port: String,
    /// What holds there now, be it by a graph's default or from the command line.
    pub source: Option<Source>,
}

impl Session {
    /// The file of the outermost graph, and those of as many of these nodes within each other as are graphs.
    fn files_along(&self, nodes: &[&str]) -> Vec<usize> {
        let inner = nodes.iter().scan(0, |file, node| {
            let graph = self.document_in(*file).nodes.get(*node)?.uses.graph()?;
            *file = self.project.neighbour(*file, graph)?;
            Some(*file)
        });
        std::iter::once(0).chain(inner).collect()
    }

    fn document_in(&self, file: usize) -> &Document {
        &self.project.files()[file].document
    }

    /// The home of a port of a step such as `outer/inner`.
    pub fn home_of_step(&self, step: &str, port: &str) -> Result<Home, Refusal> {
        self.home_along(&without_rounds(step).split('/').collect::<Vec<_>>(), port)
    }

    /// The home of the input with a role, in the innermost graph around a step that has one.
    pub fn home_around(&self, step: &str, role: Role) -> Option<Result<Home, Refusal>> {
        let step = without_rounds(step);
        let nodes: Vec<&str> = step.split('/').collect();
        let files = self.files_along(&nodes);
        let mut outward = files.iter().enumerate().rev();
        let (depth, input) =
            outward.find_map(|(depth, &file)| Some((depth, self.document_in(file).input_with_role(role)?)))?;
        Some(self.home_along(&nodes[..depth], input))
    }

    /// What holds on a port of the last of these nodes, unless it comes by wire.
    pub(super) fn source_of_step(&self, nodes: &[&str], port: &str) -> Option<Source> {
        self.trace(nodes, port).ok()?.source
    }

    /// As [`Self::trace`], to a place that can be changed.
    fn home_along(&self, nodes: &[&str], port: &str) -> Result<Home, Refusal> {
        match self.trace(nodes, port)? {
            Home { file, node: Some(node), port, .. } if file != 0 && self.project.files()[file].path().is_none() => {
                Err(format!("`{node}.{port}` is in a stock graph. Enter that, and edit a copy."))
            }
            home => Ok(home),
        }
    }

    /// Follows a port of the last of these nodes outward, through the inputs of the graphs around it.
    fn trace(&self, nodes: &[&str], port: &str) -> Result<Home, Refusal> {
        let (files, mut port) = (self.files_along(nodes), port.to_string());
        let default_in = |file: usize, input: &str| self.document_in(file).inputs.get(input)?.default.clone();
        for (depth, &node) in nodes.iter().enumerate().rev() {
            let found = files.get(depth).and_then(|&file| Some((file, self.document_in(file).nodes.get(node)?)));
            let (file, entry) = found.ok_or(format!("There is no node `{node}`."))?;
            match entry.inputs.get(&port) {
                Some(Source::Input(name)) => port.clone_from(name),
                Some(Source::Wire(_) | Source::List(_)) => return Err(format!("`{node}.{port}` comes by wire.")),
                written => {
                    let source = written.cloned().or_else(|| default_in(*files.get(depth + 1)?, &port));
                    return Ok(Home { file, node: Some(node.into()), port, source });
                }
            }
        }
        let setting = self.settings.iter().rev().find(|(name, _)| *name == port);
        let setting = setting.map(|(_, text)| parse_source(text).unwrap_or(text.as_str().into()));
        Ok(Home { file: 0, node: None, source: setting.or(default_in(0, &port)), port })
    }

    /// Writes a value as a step to undo. It takes the place of one from the command line, which would not be saved.
    pub fn set_at(&mut self, home: &Home, label: &str, source: Source) {
        let mut document = self.document_in(home.file).clone();
        match home.node.as_ref().map(|node| document.nodes.get_mut(node)) {
            Some(Some(entry)) => _ = entry.inputs.insert(home.port.clone(), source),
            Some(None) => return,
            None => {
                document.inputs.entry(home.port.clone()).or_default().default = Some(source);
                self.unset(&home.port);
            }
        }
        if document != *self.document_in(home.file) {
            self.project.commit(home.file, label, document);
        }
    }
}
