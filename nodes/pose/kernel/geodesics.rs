//! Distances along the edges of tetrahedra, and farthest-point sampling (§4.2.1).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tets::Tets;

/// A distance, and the label of the source that it is from.
pub(crate) type Reach = (f64, u32);

pub(crate) const UNREACHED: Reach = (f64::INFINITY, u32::MAX);

impl Tets {
    /// Dijkstra's search, from distances that are not negative. It goes on from the points that `settle` accepts.
    pub fn search(
        &self,
        sources: impl IntoIterator<Item = (u32, Reach)>,
        mut settle: impl FnMut(usize, Reach) -> bool,
    ) {
        let entry = |point: u32, (distance, label): Reach| Reverse((distance.to_bits(), point, label));
        let mut waiting: BinaryHeap<_> = sources.into_iter().map(|(point, reach)| entry(point, reach)).collect();
        while let Some(Reverse((bits, point, label))) = waiting.pop() {
            let (distance, place) = (f64::from_bits(bits), self.points[point as usize]);
            if settle(point as usize, (distance, label)) {
                let step = |next: u32| entry(next, (distance + place.distance(self.points[next as usize]), label));
                waiting.extend(self.neighbours(point).map(step));
            }
        }
    }

    pub fn neighbours(&self, point: u32) -> impl Iterator<Item = u32> {
        self.slopes[point as usize].iter().map(|entry| entry.0).filter(move |&next| next != point)
    }

    /// Lowers `nearest` to the reach from some sources, by ways that stay where `is_within`.
    pub fn claim(
        &self,
        sources: impl IntoIterator<Item = (u32, Reach)>,
        nearest: &mut [Reach],
        is_within: impl Fn(usize) -> bool,
    ) {
        self.search(sources, |point, reach| {
            let is_nearer = reach.0 < nearest[point].0 && is_within(point);
            nearest[point] = if is_nearer { reach } else { nearest[point] };
            is_nearer
        });
    }

    /// Picks up to `count` members, each as far as can be from those before and from what `nearest` already has.
    pub fn scatter(
        &self,
        members: &[u32],
        count: usize,
        nearest: &mut [Reach],
        is_within: impl Fn(usize) -> bool,
    ) -> Vec<u32> {
        let pick = || {
            let farthest = *members.iter().max_by_key(|&&member| nearest[member as usize].0.to_bits())?;
            (nearest[farthest as usize].0 > 0.0)
                .then(|| self.claim([(farthest, (0.0, farthest))], nearest, &is_within))?;
            Some(farthest)
        };
        std::iter::from_fn(pick).take(count).collect()
    }
}

/// Each point as a source that is labelled with itself.
pub(crate) fn sources(points: &[u32]) -> impl Iterator<Item = (u32, Reach)> {
    points.iter().map(|&point| (point, (0.0, point)))
}
