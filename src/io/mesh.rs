//! Reads a mesh from a file of any known format.

use std::io::Read;
use std::path::Path;

use super::gltf::Model;
use super::obj::parse_obj;
use super::{FileError, files};
use crate::geometry::{DVec3, Mesh, Polygons};

/// What a mesh file says, without the cost of building a topology.
pub(crate) struct ParsedMesh {
    pub positions: Vec<DVec3>,
    pub polygons: Polygons,
    pub warnings: Vec<String>,
}

/// Reads an OBJ file, or the scene of a glTF file as it stands when no clip plays.
pub fn read_mesh(path: &Path) -> Result<Mesh, FileError> {
    parse_mesh(path).map(|parsed| Mesh::new(parsed.positions, parsed.polygons))
}

pub(crate) fn parse_mesh(path: &Path) -> Result<ParsedMesh, FileError> {
    if is_gltf(path) {
        return Model::read(path).map(Model::into_still);
    }
    parse_obj(path).map(|(positions, polygons)| ParsedMesh { positions, polygons, warnings: Vec::new() })
}

fn is_gltf(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let mut start = [0; 4];
    ["gltf", "glb"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        || files::open(path).is_ok_and(|(mut file, _)| file.read_exact(&mut start).is_ok())
            && (start == *b"glTF" || start[0] == b'{')
}
