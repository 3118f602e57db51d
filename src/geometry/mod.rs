//! Meshes and the numerics that run on them. Nothing here knows of nodes.

mod adjacency;
mod mesh;
mod polygons;
mod topology;

pub use adjacency::Lists;
pub use glam::{DAffine3, DQuat, DVec2, DVec3};
pub use mesh::Mesh;
pub use polygons::Polygons;
pub use topology::Topology;
