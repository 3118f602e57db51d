//! glTF 2.0: geometry, skins, morph targets and clips.
//!
//! The `gltf` crate is not used: it reads no quantised positions, and refuses accessors with no buffer view.

mod accessor;
mod clips;
mod container;
mod draco;
mod meshopt;
mod nodes;
mod primitive;
mod scene;
mod schema;
mod write;

pub(super) use container::Container;
pub(crate) use container::buffer_files;
pub(crate) use write::{check_glb_size, write_glb};

use super::text::Result;

/// The component type of 32-bit floats.
const FLOAT: u32 = 5126;

/// An item of one of the file's lists.
fn item<'a, T>(list: &'a [T], kind: &str, index: usize) -> Result<&'a T> {
    list.get(index).ok_or_else(|| format!("there is no {kind} {index}: the file has {}", list.len()))
}
