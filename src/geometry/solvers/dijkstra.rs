//! Shortest paths along edges: `d(v) = min over neighbours w of d(w) + |v − w|`.
//!
//! For distances across a surface's faces, see [`super::front`] and [`super::heat_method`].

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::DVec3;
use rustc_hash::FxHashMap;

/// A distance, and the label of the source that it is from.
pub(crate) type Reach = (f64, u32);

/// Dijkstra's search, from distances that are not negative. `settle` is offered points in the order of their
/// distances, some more than once, and the search goes on from those that it accepts.
pub(crate) fn search<N: Iterator<Item = u32>>(
    points: &[DVec3],
    neighbours: impl Fn(u32) -> N,
    sources: impl IntoIterator<Item = (u32, Reach)>,
    mut settle: impl FnMut(usize, Reach) -> bool,
) {
    // Numbers that are not negative sort as their bits do.
    let entry = |point: u32, (distance, label): Reach| Reverse((distance.to_bits(), point, label));
    let mut waiting: BinaryHeap<_> = sources.into_iter().map(|(point, reach)| entry(point, reach)).collect();
    // Most steps are longer than one that already waits, and the heap is the slow part.
    let mut shortest = FxHashMap::<[u32; 2], f64>::default();
    while let Some(Reverse((bits, point, label))) = waiting.pop() {
        let (distance, place) = (f64::from_bits(bits), points[point as usize]);
        if settle(point as usize, (distance, label)) {
            for next in neighbours(point) {
                let (length, known) = (
                    distance + place.distance(points[next as usize]),
                    shortest.entry([next, label]).or_insert(f64::INFINITY),
                );
                if length < *known {
                    *known = length;
                    waiting.push(entry(next, (length, label)));
                }
            }
        }
    }
}
