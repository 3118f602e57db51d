//! The contacts of one pose, with how readily each vertex yields to them.

use std::sync::Arc;

use super::self_contact::Depths;

pub(crate) struct Flesh {
    pub depths: Arc<Depths>,
    /// For each vertex, the square root of its compliance. Empty if all are alike.
    pub mobility: Vec<f32>,
    /// For each vertex, the furthest that it may be pressed. Empty if none has a limit.
    pub limits: Vec<f64>,
    /// The paper's τ.
    pub tau: f32,
}

impl Flesh {
    pub(crate) fn mobility(&self, vertex: usize) -> f32 {
        self.mobility.get(vertex).copied().unwrap_or(1.0)
    }
}
