//! File formats. A file appears under its name only once it is complete.

mod error;
mod files;
pub(crate) mod gltf;
mod mesh;
mod obj;
mod pc2;
mod ply;
mod text;

pub use error::FileError;
pub use files::write_atomically;
pub use mesh::read_mesh;
pub(crate) use mesh::{ParsedMesh, parse_mesh};
pub use obj::{read_obj, write_obj};
pub use pc2::{Pc2Reader, Pc2Writer};
pub use ply::{PlyElements, PlyField, write_ply};

/// The most vertices that a mesh may have, whether it is read or made by a node.
pub const MAX_VERTICES: usize = 20_000_000;

/// The largest coordinate. Products of several of them must stay finite.
pub(crate) const MAX_COORDINATE: f64 = 1e30;
