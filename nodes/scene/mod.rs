//! Nodes that read, make, combine and move meshes.

mod body;
mod capsule;
mod cast;
mod cuboid;
mod curve;
mod displace;
mod earlier;
mod grid;
mod kernel;
mod merge;
mod mesh_file;
mod mix;
mod point_cache;
mod rest;
mod smooth;
mod sphere;
mod subdivide;
#[cfg(test)]
mod tests;
mod torus;
mod transform;
mod tube;
mod wrap;

pub use body::{Body, BodyOutputs};
pub use capsule::{Capsule, CapsuleOutputs};
pub use displace::{Displace, DisplaceOutputs};
pub use earlier::{Earlier, EarlierOutputs};
pub use grid::{Grid, GridOutputs};
pub use merge::{Merge, MergeOutputs};
pub use mesh_file::{MeshFile, MeshFileOutputs};
pub use mix::{MixMeshes, MixMeshesOutputs};
pub use point_cache::{PointCache, PointCacheOutputs};
pub use smooth::{Smooth, SmoothOutputs};
pub use sphere::{Sphere, SphereOutputs};
pub use subdivide::{Subdivide, SubdivideOutputs};
pub use torus::{Torus, TorusOutputs};
pub use transform::{Transform, TransformOutputs};
pub use tube::{Tube, TubeOutputs};

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<Body>();
    registry.add::<Capsule>();
    registry.add::<cast::Cast>();
    registry.add::<cuboid::Cuboid>();
    registry.add::<curve::Curve>();
    registry.add::<Displace>();
    registry.add::<Earlier>();
    registry.add::<Grid>();
    registry.add::<Merge>();
    registry.add::<MeshFile>();
    registry.add::<MixMeshes>();
    registry.add::<point_cache::PlayCache>();
    registry.add::<rest::Rest>();
    registry.add::<Smooth>();
    registry.add::<Sphere>();
    registry.add::<Subdivide>();
    registry.add::<Torus>();
    registry.add::<Transform>();
    registry.add::<Tube>();
    registry.add::<wrap::Wrap>();
}
