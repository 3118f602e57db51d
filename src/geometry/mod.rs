//! Meshes and the numerics that run on them. Nothing here knows of nodes.

mod adjacency;
mod bodies;
mod mesh;
mod polygons;
mod seams;
mod shading;
pub mod shapes;
mod sides;
mod subdivision;
mod topology;
mod triangulate;
mod winding;

pub use adjacency::Lists;
pub use glam::{DAffine3, DQuat, DVec2, DVec3, DVec4};
pub use mesh::Mesh;
pub use polygons::{CornerValues, Polygons, Statement};
pub use topology::Topology;
