//! glTF 2.0: geometry, skins, morph targets and clips.
//!
//! The `gltf` crate is not used: it reads no quantised positions, and refuses accessors with no buffer view.

mod accessor;
mod animation;
mod binding;
mod container;
mod hierarchy;
mod model;
mod primitive;
mod rig;
mod schema;
mod write;

pub(crate) use animation::Clip;
pub(crate) use container::buffer_files;
pub(crate) use model::Model;
pub(crate) use rig::{Attachment, Rig};
pub(crate) use write::{check_glb_size, write_glb};

/// The component type of 32-bit floats.
const FLOAT: u32 = 5126;

/// A cause, to which each caller adds the place and the last one the file.
type Result<T> = std::result::Result<T, String>;

/// An item of one of the file's lists.
fn item<'a, T>(list: &'a [T], kind: &str, index: usize) -> Result<&'a T> {
    list.get(index).ok_or_else(|| format!("there is no {kind} {index}: the file has {}", list.len()))
}

/// A name from the file, fit for one line of a message or an OBJ file.
fn plain_name(name: Option<&str>) -> Option<String> {
    let name = name?.replace(char::is_control, " ");
    Some(name.trim().to_owned()).filter(|name| !name.is_empty())
}
