//! Smoothing by the edges alone, which needs no preparation and so suits work on every frame.

use std::ops::{Add, Div, Mul};

use super::{Topology, tabulated};

impl Topology {
    /// Replaces each value, `passes` times, with the mean of itself and its neighbours.
    #[inline]
    pub(crate) fn averaged<T, S>(&self, mut values: Vec<T>, passes: u32) -> Vec<T>
    where
        T: Copy + Send + Sync + Add<Output = T> + Mul<S, Output = T>,
        S: From<f32> + Div<Output = S>,
    {
        let rings = self.neighbours();
        for _ in 0..passes {
            values = tabulated(values.len(), |vertex| {
                let sum = rings[vertex].iter().fold(values[vertex], |sum, &other| sum + values[other as usize]);
                sum * (S::from(1.0) / S::from(1.0 + rings[vertex].len() as f32))
            });
        }
        values
    }
}
