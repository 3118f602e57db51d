//! What `render` and `edit` are given: a graph, or a mesh file.

use std::path::Path;

use super::Failure;
use crate::graph::{Document, NodeEntry, Source};
use crate::io::{MESH_EXTENSIONS, is_alembic, is_usd};

/// For a mesh file, a graph that only reads it.
pub(crate) fn open(path: &Path) -> Result<Document, Failure> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let kind = match &*extension {
        "ply" | "gz" => "field.properties",
        other if MESH_EXTENSIONS.contains(&other) || is_alembic(path) || is_usd(path) => "scene.mesh_file",
        _ => return Ok(Document::open(path)?),
    };
    let mut document = Document::new();
    document.add("file", NodeEntry::node(kind).with("path", &*path.to_string_lossy()));
    document.outputs.insert("mesh".into(), Source::wire("file"));
    Ok(document)
}
