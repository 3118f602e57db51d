//! What a deformer left unresolved, and what it broke.

use std::collections::BTreeSet;

use super::Depths;
use super::parameters::REPORTING;
use crate::geometry::DVec3;
use crate::geometry::folds::{FOLDED, new_fold};
use crate::geometry::motion::is_turned;
use crate::nodes::contact::pressure::kernel::overlap::Overlap;
use crate::nodes::contact::pressure::kernel::ramp::ramp;

/// A sample that is still sunk.
pub(crate) struct SunkSample {
    pub sample: usize,
    /// In samples.
    pub area: f32,
}

pub(crate) struct Residuals {
    pub sunk: Vec<SunkSample>,
    /// The area that was sunk before, in samples.
    pub sunk_before: f32,
    /// The vertices that are sunk at all, and how much, up to 1. Seam copies are not among them.
    pub vertices_sunk: Vec<(u32, f64)>,
    /// Of the surface that was sunk, the share that still is sunk.
    pub share_left: f64,
    /// The edges that were smooth, now fold back on themselves, and can be seen.
    pub folds: Vec<[u32; 2]>,
}

impl Depths {
    /// What is sunk counts only where both sides' vertices were meant to move in full. `after` is None if none moved.
    pub fn residuals(&self, after: Option<&[DVec3]>, is_meant: impl Fn(usize) -> bool + Sync) -> Residuals {
        let (hull, is_same, after) = (&self.hull, after.is_none(), after.unwrap_or(self.mesh.positions()));
        let (cover, (counts, turned)) = rayon::join(
            || if is_same { self.cover.clone() } else { self.deformed(after).cover },
            || (self.counts(&is_meant), if is_same { Vec::new() } else { self.changed_triangles(after, is_turned) }),
        );
        let weight = |sample: usize| counts[sample] * hull.at_rest.areas[sample];
        let area = |cover: &[f32], sample: usize| ramp(REPORTING.sunk, cover[sample]) * weight(sample);
        let sunk_area = |cover: &[f32]| (0..cover.len()).map(|sample| area(cover, sample)).sum::<f32>();
        let is_bare = |s: usize| f32::from(cover[s].abs().max(self.cover[s].abs()) < REPORTING.seen);
        let is_seen = |triangle: u32| hull.on_triangle(triangle as usize, is_bare) > REPORTING.seen_share;
        // A finger is too thin to cover another in full, but was released if it passes through.
        let share = |s: usize| {
            ramp(REPORTING.sunk, cover[s]).max((1.0 - self.resolvable[s]) * ramp(REPORTING.released, cover[s]))
        };
        let shares: Vec<f32> = (0..cover.len()).map(share).collect();
        let shares = shares.into_iter().enumerate().filter(|&(_, share)| share > 0.0);
        let sunk = shares.clone().map(|(sample, share)| SunkSample { sample, area: share * weight(sample) });
        Residuals {
            sunk: sunk.filter(|sunk| sunk.area > 0.0).collect(),
            sunk_before: self
                .cover
                .iter()
                .zip(&hull.at_rest.areas)
                .map(|(&cover, area)| ramp(REPORTING.sunk, cover) * area)
                .sum(),
            vertices_sunk: hull.at_owned(shares.map(|(sample, share)| (sample, f64::from(share)))).collect(),
            share_left: f64::from(sunk_area(&cover) / (sunk_area(&self.cover) + REPORTING.noise_area)),
            folds: self.new_folds(after, turned, is_seen),
        }
    }

    /// For each sample, 1 if it and all that it faces were meant to move in full, and else 0.
    fn counts(&self, is_meant: impl Fn(usize) -> bool) -> Vec<f32> {
        let is_meant: Vec<bool> = (0..self.cover.len()).map(|sample| is_meant(self.hull.vertex_near(sample))).collect();
        let mut counts: Vec<f32> = is_meant.iter().copied().map(f32::from).collect();
        for (index, own) in self.found.list.iter().enumerate() {
            if self.found.partners.row(index).iter().any(|&(other, _)| !is_meant[other as usize]) {
                counts[own.sample as usize] = 0.0;
            }
        }
        counts
    }

    fn new_folds(&self, after: &[DVec3], mut turned: Vec<u32>, is_seen: impl Fn(u32) -> bool) -> Vec<[u32; 2]> {
        let topology = self.hull.rest.topology();
        turned.retain(|&triangle| is_seen(triangle));
        let sides = turned
            .iter()
            .map(|&triangle| topology.triangles()[triangle as usize])
            .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let edges: BTreeSet<[u32; 2]> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        let is_fold = |&edge: &[u32; 2]| {
            new_fold(topology, [self.mesh.positions(), after], edge, FOLDED)
                .is_some_and(|sides| sides.iter().all(|&side| is_seen(side)))
        };
        edges.into_iter().filter(is_fold).collect()
    }

    /// Each sample that is in another surface. `first` is the body's first vertex in the scene.
    pub fn overlaps(&self, first: usize) -> impl Iterator<Item = Overlap> {
        let sunk = self.found.list.iter().enumerate().filter(|(_, own)| own.depth > 0.0);
        sunk.filter_map(move |(index, own)| {
            let (sample, faced) = (own.sample as usize, self.found.partners.heaviest(index)? as usize);
            let area = ramp(REPORTING.released, self.cover[sample]) * self.hull.at_rest.areas[sample];
            (area > 0.0).then(|| Overlap {
                vertex: first + self.hull.vertex_near(sample),
                other: Some(first + self.hull.vertex_near(faced)),
                depth: f64::from(own.depth) * self.unit(),
                area: f64::from(area) * self.unit().powi(2),
                spacing: self.unit(),
            })
        })
    }

    /// The nearest sample that this one is behind, and that was not its neighbour at rest.
    pub fn sunk_in(&self, sample: usize) -> Option<usize> {
        let (now, rest) = (&self.cloud, &self.hull.at_rest);
        let offset = |other: usize| now.positions[other] - now.positions[sample];
        let others = (0..self.cover.len()).filter(|&other| {
            self.hull.outer[other] > 0.0
                && offset(other).dot(now.moments[other]) > 0.0
                && rest.positions[other].distance(rest.positions[sample])
                    > REPORTING.approached * offset(other).length() + 1.0
        });
        others.min_by(|&a, &b| offset(a).length_squared().total_cmp(&offset(b).length_squared()))
    }
}
