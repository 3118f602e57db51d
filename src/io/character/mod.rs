//! A rigged scene, whatever its format: meshes, skins, morph targets and clips.

pub(super) mod animation;
mod binding;
pub(super) mod hierarchy;
pub(super) mod library;
mod model;
mod rig;
pub(super) mod source;

pub(crate) use animation::Clip;
pub(crate) use model::Model;
pub(crate) use rig::{Attachment, Piece, Rig};
