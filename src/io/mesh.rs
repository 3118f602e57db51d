//! Reads a mesh from a file of any known format.

use std::io::Read;
use std::path::Path;

use super::alembic::Archive;
use super::character::Model;
use super::character::library::Library;
use super::character::source::Source;
use super::fbx::FbxFile;
use super::gltf::Container;
use super::obj::parse_obj;
use super::parsed::ParsedMesh;
use super::ply::{Ply, read_ply};
use super::stl::parse_stl;
use super::{FileError, files, split_path, text};
use crate::geometry::Mesh;

/// Reads an OBJ, PLY or STL file, the scene of a glTF or FBX file as it stands when no clip plays, or the first sample
/// of an Alembic file.
pub fn read_mesh(path: &Path) -> Result<Mesh, FileError> {
    parse_mesh(path).map(|parsed| Mesh::new(parsed.positions, parsed.polygons))
}

pub(crate) fn parse_mesh(path: &Path) -> Result<ParsedMesh, FileError> {
    let mut parsed = parse_by_format(path)?;
    parsed.polygons.file_name.0 = path.file_stem().map(|stem| without_frame(&stem.to_string_lossy()).into());
    Ok(parsed)
}

/// `hand.0012` and `hand_0012.5` are `hand` on all frames. A number of under three digits is part of the name.
fn without_frame(stem: &str) -> &str {
    fn without_number(text: &str, least_digits: usize) -> Option<&str> {
        Some(text.trim_end_matches(|c: char| c.is_ascii_digit())).filter(|rest| text.len() - rest.len() >= least_digits)
    }
    let whole = without_number(stem, 1).and_then(|rest| rest.strip_suffix('.'));
    let name = whole.and_then(|whole| without_number(whole, 3)).or(without_number(stem, 3));
    name.map(|name| name.trim_end_matches(['.', '_', '-'])).filter(|name| !name.is_empty()).unwrap_or(stem)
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

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Alembic,
    Fbx,
    Gltf,
    Other,
}

/// By how it begins, or else by its name.
fn kind_of(path: &Path) -> Kind {
    let file = split_path(path).0;
    match &first_bytes(file) {
        b"Ogaw" => Kind::Alembic,
        b"Kayd" | b"; FB" => Kind::Fbx,
        b"glTF" | [b'{', ..] => Kind::Gltf,
        _ if has_extension(file, "abc") => Kind::Alembic,
        _ if has_extension(file, "fbx") => Kind::Fbx,
        _ if has_extension(file, "gltf") || has_extension(file, "glb") => Kind::Gltf,
        _ => Kind::Other,
    }
}

pub(crate) fn is_alembic(path: &Path) -> bool {
    kind_of(path) == Kind::Alembic
}

pub(super) fn is_fbx(path: &Path) -> bool {
    kind_of(path) == Kind::Fbx
}

/// Whether it is of a format that can hold a rig.
pub(crate) fn is_character(path: &Path) -> bool {
    matches!(kind_of(path), Kind::Fbx | Kind::Gltf)
}

fn with_source<T>(path: &Path, read: impl FnOnce(&dyn Source) -> text::Result<T>) -> Result<T, FileError> {
    let outcome = match kind_of(path) {
        _ if super::is_usd(path) => Err("is USD, but must be glTF or FBX here".into()),
        Kind::Alembic => Err("is Alembic, which holds no rig; give it as a mesh, as to `scene-contact`".into()),
        Kind::Fbx => FbxFile::open(path).and_then(|file| read(&file)),
        Kind::Gltf | Kind::Other => Container::open(path).and_then(|file| read(&file)),
    };
    outcome.map_err(|cause| FileError::new(path, cause))
}

impl Model {
    /// Reads a glTF or an FBX file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::read_where(path, None, &mut |_| true)
    }

    /// With the clips of the file `animation`, if there is one, and only the meshes that are kept.
    pub fn read_where(
        path: &Path,
        animation: Option<&Path>,
        is_kept: &mut dyn FnMut([&str; 2]) -> bool,
    ) -> Result<Self, FileError> {
        let library = animation.map(|animation| with_source(animation, Library::new)).transpose()?;
        let mut model = with_source(path, |file| Self::new(file, library, is_kept))?;
        model.polygons.material_sources.0 = vec![(0, std::path::absolute(path).ok())];
        Ok(model)
    }
}

fn parse_by_format(path: &Path) -> Result<ParsedMesh, FileError> {
    if is_character(path) {
        return Model::read(path).map(Model::into_still);
    }
    if is_alembic(path) {
        let archive = Archive::open(path)?;
        return archive.mesh(&archive.pose(f64::MIN)?, f64::MIN);
    }
    if has_extension(path, "ply") || first_bytes(path).starts_with(b"ply") {
        let Ply { positions, polygons, .. } = read_ply(path)?;
        if polygons.faces.is_empty() {
            return Err(FileError::new(path, "has no faces"));
        }
        return Ok(ParsedMesh { positions, polygons, warnings: Vec::new() });
    }
    if has_extension(path, "stl") { parse_stl(path) } else { parse_obj(path) }
}
