//! A node-graph framework for mesh deformers.

pub mod geometry;
pub mod io;
