//! Distances along the edges of tetrahedra, and farthest-point sampling (§4.2.1).

use super::tets::Tets;
use crate::geometry::solvers::dijkstra::{Reach, search};

pub(crate) const UNREACHED: Reach = (f64::INFINITY, u32::MAX);

impl Tets {
    /// [`search`] along the edges of the tetrahedra.
    pub fn search(&self, sources: impl IntoIterator<Item = (u32, Reach)>, settle: impl FnMut(usize, Reach) -> bool) {
        search(&self.points, |point| self.neighbours(point), sources, settle);
    }

    pub fn neighbours(&self, point: u32) -> impl Iterator<Item = u32> {
        self.slopes[point as usize].iter().map(|entry| entry.0).filter(move |&next| next != point)
    }

    /// Lowers `nearest` to the reach from some sources, by ways that stay where `is_within`.
    pub fn lower_distances(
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
    pub fn farthest_points(
        &self,
        members: &[u32],
        count: usize,
        nearest: &mut [Reach],
        is_within: impl Fn(usize) -> bool,
    ) -> Vec<u32> {
        let pick = || {
            let farthest = *members.iter().max_by_key(|&&member| nearest[member as usize].0.to_bits())?;
            (nearest[farthest as usize].0 > 0.0)
                .then(|| self.lower_distances([(farthest, (0.0, farthest))], nearest, &is_within))?;
            Some(farthest)
        };
        std::iter::from_fn(pick).take(count).collect()
    }
}

/// Each point as a source that is labelled with itself.
pub(crate) fn sources(points: &[u32]) -> impl Iterator<Item = (u32, Reach)> {
    points.iter().map(|&point| (point, (0.0, point)))
}
