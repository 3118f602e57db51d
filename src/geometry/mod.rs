//! Meshes and the numerics that run on them. Nothing here knows of nodes.

mod adjacency;
mod bit_set;
mod blur;
mod bodies;
pub(crate) mod box_tree;
mod checked;
pub(crate) mod cholesky;
pub(crate) mod crossings;
pub(crate) mod dipoles;
pub(crate) mod dissection;
pub(crate) mod folds;
pub(crate) mod front;
pub(crate) mod frontal;
mod mesh;
pub(crate) mod normals;
mod polygons;
pub(crate) mod predicates;
mod seams;

mod shading;
pub mod shapes;
mod sides;
mod simd;
mod smoothstep;
mod subdivision;
pub(crate) mod swept_volume;
mod topology;
pub(crate) mod triangle_tree;
mod triangulate;
mod winding;

pub use adjacency::Lists;
pub(crate) use bit_set::BitSet;
pub(crate) use blur::Blur;
pub use checked::MeshError;
pub(crate) use checked::{MAX_COORDINATE, MAX_FACE_CORNERS, MAX_VERTICES};
pub use glam::{DAffine3, DQuat, DVec2, DVec3, DVec4};
pub use mesh::Mesh;
pub use polygons::{CornerValues, Polygons, Statement};
pub(crate) use simd::{are_finite, are_within, holds_for_all, vectorized};
pub(crate) use smoothstep::smoothstep;
pub use topology::Topology;
