//! A node-graph framework for mesh deformers.

pub mod cli;
pub mod geometry;
pub mod graph;
pub mod io;
pub mod node;
#[path = "../nodes/mod.rs"]
pub mod nodes;
