//! Keeps a graph's paths naming the same files when it is saved in another folder.

use std::path::{Path, PathBuf};

use super::{Form, INPUTS, OUTPUTS, Pin, Project, Sheet};
use crate::graph::{Document, Location, Source, Uses, stock_graphs};
use crate::node::{Literal, Registry};

/// How a graph in `folder` names a file: by a relative path, unless they share no more than the root.
pub fn name_from(folder: &Path, file: &Path) -> String {
    let real = |folder: &Path| folder.canonicalize().or(std::path::absolute(folder)).unwrap_or(folder.into());
    let file = file.parent().zip(file.file_name()).map_or(file.into(), |(parent, name)| real(parent).join(name));
    let folder = real(folder);
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let path: PathBuf = if shared > 1 { up.chain(file.components().skip(shared)).collect() } else { file };
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// A version of one of the project's files, as it must be written at the absolute `path`.
pub fn relocate(project: &Project, file: usize, document: &Document, path: &Path, registry: &Registry) -> Document {
    let (location, folder) = (document.location(), path.parent().unwrap_or(path));
    let old_folder = std::path::absolute(location.folder().join(".")).unwrap_or_default();
    let is_same_folder = old_folder.canonicalize().ok() == folder.canonicalize().ok();
    let moved = |name: &str| match Path::new(name).is_absolute() || name.is_empty() || is_same_folder {
        true => name.to_string(),
        false => name_from(folder, &old_folder.join(name)),
    };
    // Where the port is unknown, text is taken for a path if there is such a file.
    let mend = |source: &mut Source, pin: Option<&Pin>| {
        let port_type = pin.and_then(|pin| pin.port_type.as_ref());
        let is_path = port_type.map(|port_type| matches!(Form::of(port_type.innermost_type(), registry), Form::Path));
        for_each_text(source, &mut |text| {
            if is_path.unwrap_or_else(|| old_folder.join(&*text).is_file()) {
                *text = moved(text);
            }
        });
    };
    let Sheet { mut document, signatures } = Sheet::of_version(project, file, document, registry);
    for (name, entry) in &mut document.nodes {
        entry.inputs.iter_mut().for_each(|(port, source)| mend(source, signatures[name].input(port)));
        if let Uses::Graph(graph) = &mut entry.uses {
            match location.neighbour(graph) {
                Ok(Location::Stock(index)) => *graph = stock_graphs().nth(index).unwrap_or_default().into(),
                Ok(_) => *graph = moved(graph),
                Err(_) => {}
            }
        }
    }
    for (name, input) in &mut document.inputs {
        input.default.iter_mut().for_each(|default| mend(default, signatures[INPUTS].output(name)));
    }
    document.outputs.iter_mut().for_each(|(name, source)| mend(source, signatures[OUTPUTS].input(name)));
    document.relocate(Location::File(path.into()));
    document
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
