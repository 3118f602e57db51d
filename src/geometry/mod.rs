//! Meshes and the numerics that run on them. Nothing here knows of nodes.

mod bit_set;
mod bodies;
mod canonical;
mod checked;
pub(crate) mod folds;
pub(crate) mod lattices;
mod mesh;
pub(crate) mod motion;
mod naming;
pub(crate) mod normals;
mod principal_axes;
mod rotation;
mod shading;
pub mod shapes;
mod simd;
mod smoothstep;
pub(crate) mod solvers;
mod sparse_map;
pub(crate) mod spatial;
mod subdivision;
mod topology;
pub(crate) mod volumes;

pub(crate) use bit_set::{BitSet, bits, ones};
pub use checked::MeshError;
pub(crate) use checked::{MAX_COORDINATE, MAX_FACE_CORNERS, MAX_VERTICES};
pub use glam::{DAffine3, DQuat, DVec2, DVec3, DVec4};
pub use mesh::Mesh;
pub(crate) use principal_axes::{centroid, principal_axes};
pub(crate) use rotation::{best_fit, refit, rotation_of};
pub(crate) use simd::{SHARE, add_at, are_finite, are_within, holds_for_all, tabulated, vectorized};
pub(crate) use smoothstep::smoothstep;
pub(crate) use solvers::blur::Blur;
pub(crate) use sparse_map::SparseMap;
pub use topology::Topology;
pub use topology::adjacency::Lists;
pub use topology::polygons::{CornerValues, Polygons, Statement};
