//! A soft body in one pose, with how readily each of its vertices yields.

use std::ops::Range;
use std::sync::Arc;

use super::self_contact::Depths;
use crate::geometry::DVec3;
use crate::node::Vectors;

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

    /// A field of the scene on its own vertices, unless that is zero on them all.
    pub fn part_of(&self, field: &Vectors) -> Option<Vec<DVec3>> {
        let is_zero = match field.as_local() {
            Some((DVec3::ZERO, vertices, _)) => !vertices.iter().any(|&own| self.vertices.contains(&(own as usize))),
            _ => self.vertices.clone().all(|vertex| field.at(vertex) == DVec3::ZERO),
        };
        (!is_zero).then(|| self.vertices.clone().map(|vertex| field.at(vertex)).collect())
    }

    /// The scene's vertices that place a sample, with their weights.
    pub fn corners(&self, sample: u32) -> impl Iterator<Item = (usize, f32)> {
        let row = self.depths.hull.sampling.corners.row(sample as usize);
        row.iter().map(|&(vertex, weight)| (self.vertices.start + vertex as usize, weight))
    }
}
