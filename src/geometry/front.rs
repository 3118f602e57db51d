//! A front that spreads over a mesh, to find how far a solve must reach.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::DVec3;

/// A point that a front starts from.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub position: DVec3,
    /// The first vertex that it reaches.
    pub vertex: u32,
    /// The reach at the source itself.
    pub start: f64,
    /// How much the reach grows over a unit of length.
    pub rate: f64,
}

/// A vertex that a front got to.
#[derive(Clone, Copy)]
pub(crate) struct Reached {
    pub vertex: u32,
    pub source: u32,
    pub reach: f64,
}

/// Spreads from `sources` along edges, and gives each vertex with a reach under `limit`, in order of reach.
///
/// The reach grows with the straight line back to the source, so it never overestimates the geodesic distance,
/// whatever the triangles' shapes; a sum of edges would, by up to two fifths on a plain grid.
pub(crate) fn spread<N: Iterator<Item = u32>>(
    positions: &[DVec3],
    neighbours: impl Fn(u32) -> N,
    sources: &[Source],
    limit: f64,
) -> Vec<Reached> {
    const SETTLED: f64 = f64::INFINITY;
    // What is left of the limit, so that zeroed memory means "not reached".
    let mut left = vec![0.0; positions.len()];
    let mut queue = BinaryHeap::new();
    let offer = |queue: &mut BinaryHeap<_>, left: &mut [f64], vertex: u32, source: u32, floor: f64| {
        let from = &sources[source as usize];
        let reach = floor.max(from.start + from.rate * from.position.distance(positions[vertex as usize]));
        if limit - reach > left[vertex as usize] {
            left[vertex as usize] = limit - reach;
            // Positive floats order as their bits do.
            queue.push(Reverse((u64::from((reach as f32).to_bits()) << 32 | u64::from(vertex), source)));
        }
    };
    for (source, index) in sources.iter().zip(0..) {
        offer(&mut queue, &mut left, source.vertex, index, 0.0);
    }
    let mut reached = Vec::new();
    while let Some(Reverse((key, source))) = queue.pop() {
        let vertex = key as u32;
        if left[vertex as usize] == SETTLED {
            continue;
        }
        let reach = limit - std::mem::replace(&mut left[vertex as usize], SETTLED);
        reached.push(Reached { vertex, source, reach });
        for next in neighbours(vertex) {
            if left[next as usize] != SETTLED {
                offer(&mut queue, &mut left, next, source, reach);
            }
        }
    }
    reached
}
