//! File formats. A file appears under its name only once it is complete.

pub(crate) mod alembic;
pub(crate) mod character;
mod colours;
mod error;
mod fbx;
mod files;
pub(crate) mod gltf;
pub(crate) mod image;
mod inner_path;
mod materials;
mod mesh;
mod names;
mod obj;
mod parsed;
pub(crate) mod ply;
mod point_cache;
mod relative;
pub(crate) mod rewrite;
mod shot;
mod stl;
pub(crate) mod tets;
mod text;
pub(crate) mod usd;

pub(crate) use colours::colours;
pub use error::FileError;
pub(crate) use files::Draft;
pub use files::write_atomically;
pub(crate) use inner_path::{is_usd, split_path};
pub(crate) use materials::materials_of;
pub use mesh::read_mesh;
pub(crate) use mesh::{is_alembic, is_character, parse_mesh};
pub(crate) use names::fits;
pub use obj::{read_obj, write_obj};
pub(crate) use parsed::ParsedMesh;
pub use point_cache::{CacheReader, CacheWriter};
pub(crate) use relative::{real_path, relative_name};
pub(crate) use shot::{Column, Sample, Shot};
pub(crate) use text::obj_name;

pub(crate) use crate::geometry::MAX_COORDINATE;
use crate::geometry::MAX_FACE_CORNERS;

/// Those of the files that hold meshes.
#[cfg(feature = "editor")]
pub(crate) const MESH_EXTENSIONS: [&str; 7] = ["obj", "ply", "stl", "gltf", "glb", "fbx", "abc"];

/// The most vertices that a mesh may have, whether it is read or made by a node.
pub const MAX_VERTICES: usize = crate::geometry::MAX_VERTICES;
