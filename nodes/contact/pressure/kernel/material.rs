//! A soft body in one pose, with how readily each of its vertices yields.

use std::ops::Range;
use std::sync::Arc;

use super::self_contact::Depths;

pub(crate) struct Flesh {
    /// Its number in the scene, and its vertices there.
    pub body: usize,
    pub vertices: Range<usize>,
    pub depths: Arc<Depths>,
    /// Its mean compliance, against that of the stiffest body.
    pub softness: f32,
    /// For each vertex, the square root of its compliance against that mean. Empty if all are alike.
    pub mobility: Vec<f32>,
    /// The paper's τ.
    pub tau: f32,
}

impl Flesh {
    pub fn mobility(&self, vertex: usize) -> f32 {
        self.mobility.get(vertex).copied().unwrap_or(1.0)
    }

    /// The scene's vertices that place a sample, with their weights.
    pub fn corners(&self, sample: u32) -> impl Iterator<Item = (usize, f32)> {
        let row = self.depths.hull.sampling.corners.row(sample as usize);
        row.iter().map(|&(vertex, weight)| (self.vertices.start + vertex as usize, weight))
    }
}
