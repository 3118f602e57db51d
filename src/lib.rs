//! A node-graph framework for mesh deformers.

pub mod geometry;
pub mod io;
pub mod node;
#[path = "../nodes/mod.rs"]
pub mod nodes;
