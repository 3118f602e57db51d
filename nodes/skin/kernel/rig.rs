//! What poses a body of a scene, if anything does.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::clips::Clips;
use super::weights::Weights;
use crate::geometry::Mesh;
use crate::node::{Error, PortType, Result};

/// The skin weights and clips of a rigged file. Any other file has none, and nor has a mesh on a wire.
#[derive(Clone)]
pub(crate) struct Rig(pub Option<(Arc<Weights>, Arc<Clips>)>);

impl PortType for Rig {
    const NAME: &'static str = "rig";

    fn converts_from(other: TypeId) -> bool {
        other == TypeId::of::<Mesh>()
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        other.is::<Mesh>().then_some(Self(None))
    }
}

/// An item for each body, or None for each if the list is empty. Fails, naming `port`, on any other length.
pub(crate) fn for_each_body<T>(list: Vec<T>, meshes: &[Mesh], port: &str) -> Result<Vec<Option<T>>> {
    match list.len() {
        0 => Ok(meshes.iter().map(|_| None).collect()),
        count if count == meshes.len() => Ok(list.into_iter().map(Some).collect()),
        count => Err(Error::at_port(port, format!("the list has {count}, but `meshes` has {}", meshes.len()))),
    }
}
