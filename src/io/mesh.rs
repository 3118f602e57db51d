//! Reads a mesh from a file of any known format.

use std::io::Read;
use std::path::Path;

use super::gltf::Model;
use super::obj::parse_obj;
use super::parsed::ParsedMesh;
use super::ply::{Ply, read_ply};
use super::stl::parse_stl;
use super::{FileError, files};
use crate::geometry::Mesh;

/// Reads an OBJ, PLY or STL file, or the scene of a glTF file as it stands when no clip plays.
pub fn read_mesh(path: &Path) -> Result<Mesh, FileError> {
    parse_mesh(path).map(|parsed| Mesh::new(parsed.positions, parsed.polygons))
}

pub(crate) fn parse_mesh(path: &Path) -> Result<ParsedMesh, FileError> {
    let mut parsed = parse_by_format(path)?;
    parsed.polygons.file_name.0 = path.file_stem().map(|stem| without_frame(&stem.to_string_lossy()).into());
    Ok(parsed)
}

/// `hand.0012` is `hand` on all frames, but `hand2` is itself.
fn without_frame(stem: &str) -> &str {
    let name = stem.trim_end_matches(|c: char| c.is_ascii_digit() || "._-".contains(c));
    if name.is_empty() || stem.len() - name.len() < 3 { stem } else { name }
}

/// A file that can't be read has zeros, and is left for its reader to report.
fn first_bytes(path: &Path) -> [u8; 4] {
    let mut start = [0; 4];
    _ = files::open(path).map(|(mut file, _)| file.read_exact(&mut start));
    start
}

fn has_extension(path: &Path, kind: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(kind))
}

/// By its name, or by how it begins.
pub(crate) fn is_gltf(path: &Path) -> bool {
    has_extension(path, "gltf") || has_extension(path, "glb") || matches!(&first_bytes(path), b"glTF" | [b'{', ..])
}

fn parse_by_format(path: &Path) -> Result<ParsedMesh, FileError> {
    if is_gltf(path) {
        return Model::read(path).map(Model::into_still);
    }
    let (positions, polygons) = if has_extension(path, "ply") || first_bytes(path).starts_with(b"ply") {
        let Ply { positions, polygons, .. } = read_ply(path)?;
        if polygons.faces.is_empty() {
            return Err(FileError::new(path, "has no faces"));
        }
        (positions, polygons)
    } else if has_extension(path, "stl") {
        parse_stl(path)?
    } else {
        return parse_obj(path);
    };
    Ok(ParsedMesh { positions, polygons, warnings: Vec::new() })
}
