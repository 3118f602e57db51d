//! Smoothing by the edges alone, which needs no preparation and so suits work on every frame.

use std::ops::{Add, Div, Mul};
use std::sync::Arc;

use rayon::prelude::*;

use super::spatial::order::SpatialOrder;
use super::{SHARE, Topology, tabulated, vectorized};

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

/// The usual number of neighbours.
const WIDTH: usize = 6;

/// A mesh's neighbours, laid out for many passes: in a [`SpatialOrder`], and in rows of one width, which need no branch.
/// All numbers are places in that order.
pub(crate) struct PackedRings {
    pub order: Arc<SpatialOrder>,
    /// The vertex itself fills up a short row.
    rows: Vec<[u32; WIDTH]>,
    /// Each vertex with a neighbour that its row has no room for.
    overflow: Vec<[u32; 2]>,
    pub counts: Vec<f32>,
}

impl PackedRings {
    pub fn of(topology: &Topology) -> Arc<Self> {
        let order = SpatialOrder::of(topology);
        topology.derived(|| {
            let (mut rows, mut overflow, mut counts) = (Vec::new(), Vec::new(), Vec::new());
            for (&vertex, place) in order.vertex_at.iter().zip(0..) {
                let mut ring =
                    topology.neighbours()[vertex as usize].iter().map(|&other| order.place_of[other as usize]);
                counts.push(ring.len() as f32);
                rows.push(std::array::from_fn(|_| ring.next().unwrap_or(place)));
                overflow.extend(ring.map(|other| [place, other]));
            }
            Self { order, rows, overflow, counts }
        })
    }

    /// How often a place stands in its own row.
    #[inline(always)]
    pub fn padding(count: f32) -> f32 {
        if count < WIDTH as f32 { WIDTH as f32 - count } else { 0.0 }
    }

    /// Sets each result to `base + weight · Σ term`. `at` gives those three for a place, from its last result. The term
    /// takes each neighbour, and the place itself as [`Self::padding`].
    #[inline(always)]
    pub fn sum<T, Term>(&self, results: &mut [T], at: impl Fn(usize, T) -> (T, f32, Term) + Copy + Sync)
    where
        T: Copy + Send + Add<Output = T> + Mul<f32, Output = T>,
        Term: Fn(usize) -> T,
    {
        results.par_chunks_mut(SHARE).zip(self.rows.par_chunks(SHARE)).enumerate().for_each(
            |(chunk, (results, rows))| {
                vectorized(
                    #[inline(always)]
                    move || {
                        // A copy stays in registers, where the shared closure would be read again after each store.
                        let (at, first) = (at, chunk * SHARE);
                        for (index, (result, row)) in results.iter_mut().zip(rows).enumerate() {
                            let (base, weight, term) = at(first + index, *result);
                            let mut sum = term(row[0] as usize);
                            for &other in &row[1..] {
                                sum = sum + term(other as usize);
                            }
                            *result = base + sum * weight;
                        }
                    },
                );
            },
        );
        for &[place, other] in &self.overflow {
            let result = &mut results[place as usize];
            let (_, weight, term) = at(place as usize, *result);
            *result = *result + term(other as usize) * weight;
        }
    }
}
