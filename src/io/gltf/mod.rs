//! glTF 2.0: geometry, skins, morph targets and clips.
//!
//! The `gltf` crate is not used: it reads no quantised positions, and refuses accessors with no buffer view.

mod accessor;
mod channels;
mod clips;
mod container;
mod correctives;
mod draco;
mod glb;
mod materials;
mod meshopt;
mod nodes;
mod primitive;
mod rigged;
mod scene;
mod schema;
mod split;
mod whole;
mod write;

pub(super) use container::Container;
pub(crate) use container::buffer_files;
pub(crate) use correctives::{Keys, Shape};
pub(crate) use glb::Glb;
pub(crate) use materials::Materials;
pub(super) use materials::{Picture, Plain};
pub(crate) use split::{Split, SplitVertex};
pub(crate) use write::{check_glb_size, write_glb};

use super::text::Result;

/// The most morph targets on a mesh that common engines take.
pub(crate) const MAX_TARGETS: usize = 256;

/// The component type of 32-bit floats.
const FLOAT: u32 = 5126;

/// An item of one of the file's lists.
fn item<'a, T>(list: &'a [T], kind: &str, index: usize) -> Result<&'a T> {
    list.get(index).ok_or_else(|| format!("there is no {kind} {index}: the file has {}", list.len()))
}
