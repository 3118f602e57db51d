//! Nodes that take values from another mesh, or from a file.

mod nearest;
mod properties;
mod property;
mod raycast;
mod texture;
mod transfer;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<nearest::Nearest>();
    registry.add::<properties::Properties>();
    registry.add::<property::Property>();
    registry.add::<raycast::Raycast>();
    registry.add::<texture::Texture>();
    registry.add::<transfer::Transfer>();
}
