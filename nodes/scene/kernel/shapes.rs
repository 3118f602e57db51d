//! What the nodes that make a mesh share.

use std::hash::Hash;

use crate::geometry::{DAffine3, DVec3, Mesh};
use crate::node::{Context, Error, MemoKey, Result};

/// The most vertices that a resolution may ask for: one digit too many must not exhaust the memory.
const MAX_MADE_VERTICES: f64 = 5e6;

pub(crate) fn check_resolution(port: &str, vertices: f64) -> Result<()> {
    if vertices > MAX_MADE_VERTICES {
        return Err(Error::at_port(
            port,
            format!("that makes about {vertices:.0} vertices; the limit is {MAX_MADE_VERTICES}"),
        ));
    }
    Ok(())
}

/// Makes a shape once for each `key` and moves it, so that a keyframed centre keeps the topology.
pub(crate) fn placed(context: &Context, key: impl Hash, center: DVec3, make: impl FnOnce() -> Mesh) -> Result<Mesh> {
    let shape = context.memo(MemoKey::new().with(key), || Ok(make()))?;
    Ok(shape.transformed(DAffine3::from_translation(center)))
}
