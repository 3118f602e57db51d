//! Nodes that read, make, combine and move meshes.

mod body;
mod capsule;
mod cast;
mod displace;
mod earlier;
mod grid;
mod kernel;
mod merge;
mod mesh_file;
mod mix;
mod point_cache;
mod smooth;
mod sphere;
mod subdivide;
#[cfg(test)]
mod tests;
mod torus;
mod transform;
mod tube;
mod wrap;

pub use body::*;
pub use capsule::*;
pub use displace::*;
pub use earlier::*;
pub use grid::*;
pub use merge::*;
pub use mesh_file::*;
pub use mix::*;
pub use point_cache::{PointCache, PointCacheOutputs};
pub use smooth::*;
pub use sphere::*;
pub use subdivide::*;
pub use torus::*;
pub use transform::*;
pub use tube::*;

use std::hash::Hash;

use crate::geometry::{DAffine3, DQuat, DVec3, Mesh};
use crate::node::{Context, Error, MemoKey, Registry, Result};

/// The most vertices that a resolution may ask for: one digit too many must not exhaust the memory.
const MAX_MADE_VERTICES: f64 = 5e6;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<Body>();
    registry.add::<Capsule>();
    registry.add::<cast::Cast>();
    registry.add::<Displace>();
    registry.add::<Earlier>();
    registry.add::<Grid>();
    registry.add::<Merge>();
    registry.add::<MeshFile>();
    registry.add::<MixMeshes>();
    registry.add::<point_cache::PlayCache>();
    registry.add::<Smooth>();
    registry.add::<Sphere>();
    registry.add::<Subdivide>();
    registry.add::<Torus>();
    registry.add::<Transform>();
    registry.add::<Tube>();
    registry.add::<wrap::Wrap>();
}

fn check_resolution(port: &str, vertices: f64) -> Result<()> {
    if vertices > MAX_MADE_VERTICES {
        return Err(Error::at_port(
            port,
            format!("that makes about {vertices:.0} vertices; the limit is {MAX_MADE_VERTICES}"),
        ));
    }
    Ok(())
}

/// Turns about x, then y, then z.
pub(super) fn rotation_from_degrees(degrees: DVec3) -> DQuat {
    let [x, y, z] = degrees.to_array().map(f64::to_radians);
    DQuat::from_euler(glam::EulerRot::ZYX, z, y, x)
}

/// Makes a shape once for each `key` and moves it, so that a keyframed centre keeps the topology.
fn placed(context: &Context, key: impl Hash, center: DVec3, make: impl FnOnce() -> Mesh) -> Result<Mesh> {
    let shape = context.memo(MemoKey::new().with(key), || Ok(make()))?;
    Ok(shape.transformed(DAffine3::from_translation(center)))
}
