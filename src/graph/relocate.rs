//! Keeps a graph's paths naming the same files when it is saved in another folder.

use std::path::{MAIN_SEPARATOR, Path};
use std::sync::Arc;

use indexmap::IndexMap;

use super::compile::{Given, compile_partly};
use super::{Document, Error, Location, Source, Uses, stock_graphs};
use crate::io::{relative_name, write_atomically};
use crate::node::{Literal, Registry, Type};

/// How a graph in `folder` names a file: by a relative path, unless they share no more than the root.
pub(crate) fn name_from(folder: &Path, file: &Path) -> String {
    let real = |folder: &Path| folder.canonicalize().or(std::path::absolute(folder)).unwrap_or(folder.into());
    let file = file.parent().zip(file.file_name()).map_or(file.into(), |(parent, name)| real(parent).join(name));
    relative_name(&real(folder), &file, 2).unwrap_or_else(|| file.to_string_lossy().replace(MAIN_SEPARATOR, "/"))
}

impl Document {
    /// Writes the graph to a file, atomically. The comments and layout of the text that it was read from stay, and
    /// its paths still name the same files. The registry tells paths from other text.
    pub fn save(&self, path: impl AsRef<Path>, registry: &Registry) -> Result<(), Error> {
        let path = path.as_ref();
        let text = self.relocated(&std::path::absolute(path).unwrap_or(path.into()), registry, &[]).to_ron_as_written();
        Self::parse(&text).map_err(|error| Error::new(format!("the graph would not open again: {error}")))?;
        Ok(write_atomically(path, |out| out.write_all(text.as_bytes()))?)
    }

    /// The document as it must be written at the absolute `path`. The `open` documents stand in for their files.
    pub(crate) fn relocated(&self, path: &Path, registry: &Registry, open: &[Arc<Self>]) -> Self {
        let (location, folder) = (self.location(), path.parent().unwrap_or(path));
        let old_folder = std::path::absolute(location.folder().join(".")).unwrap_or_default();
        let is_same_folder = old_folder.canonicalize().ok() == folder.canonicalize().ok();
        // A graph that has had no file could name what lies beside its first one only in full.
        let is_beside = |name: &str| *location == Location::Memory && Path::new(name).starts_with(folder);
        let moved = |name: &str| match Path::new(name).is_absolute() || name.is_empty() || is_same_folder {
            true if is_beside(name) => name_from(folder, name.as_ref()),
            true => name.to_string(),
            false => name_from(folder, &old_folder.join(name)),
        };
        // Where the port is unknown, text is taken for a path if there is such a file.
        let mend = |source: &mut Source, port_type: Option<&Type>| {
            let is_path = port_type.map(|port_type| registry.takes_paths(port_type));
            for_each_text(source, &mut |text| {
                if is_path.unwrap_or_else(|| old_folder.join(&*text).is_file()) {
                    *text = moved(text);
                }
            });
        };
        let mut document = self.clone();
        for entry in document.nodes.values_mut() {
            let types = self.port_types(&entry.uses, registry, open);
            entry.inputs.iter_mut().for_each(|(port, source)| mend(source, types.get(port)));
            match entry.uses.graph().map(|graph| location.neighbour(graph)) {
                Some(Ok(Location::Stock(index))) => {
                    entry.uses.set_name(stock_graphs().nth(index).unwrap_or_default().into())
                }
                Some(Ok(_)) => entry.uses.set_name(moved(entry.uses.name())),
                _ => {}
            }
        }
        let types = self.input_types(registry, open);
        for (name, input) in &mut document.inputs {
            input.default.iter_mut().for_each(|default| mend(default, types.get(name)));
        }
        document.outputs.values_mut().for_each(|source| mend(source, None));
        document.relocate(Location::File(path.into()));
        document
    }

    fn input_types(&self, registry: &Registry, open: &[Arc<Self>]) -> IndexMap<String, Type> {
        let inputs = compile_partly(self, registry, Given::Nothing, open).0.input_types;
        inputs.into_iter().map(|(name, (port_type, _))| (name, port_type)).collect()
    }

    /// The inputs of what one of its nodes uses, as far as they can be known.
    fn port_types(&self, uses: &Uses, registry: &Registry, open: &[Arc<Self>]) -> IndexMap<String, Type> {
        match uses.graph() {
            None => {
                let ports = registry.get(uses.name()).into_iter().flat_map(|kind| &kind.inputs);
                ports.map(|port| (port.name.into(), port.port_type.clone())).collect()
            }
            Some(graph) => {
                let inner = self.location().neighbour(graph).ok().and_then(|location| {
                    let unsaved = open.iter().find(|open| open.location().identity() == location.identity());
                    unsaved.cloned().or_else(|| location.read().ok().map(Arc::new))
                });
                inner.map(|inner| inner.input_types(registry, open)).unwrap_or_default()
            }
        }
    }
}

fn for_each_text(source: &mut Source, visit: &mut impl FnMut(&mut String)) {
    fn in_literal(literal: &mut Literal, visit: &mut impl FnMut(&mut String)) {
        match literal {
            Literal::Text(text) => visit(text),
            Literal::List(items) => items.iter_mut().for_each(|item| in_literal(item, visit)),
            _ => {}
        }
    }
    match source {
        Source::Literal(literal) => in_literal(literal, visit),
        Source::List(items) => items.iter_mut().for_each(|item| for_each_text(item, visit)),
        _ => {}
    }
}
