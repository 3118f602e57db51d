//! One pose of a soft body, and its contacts with itself, measured between its samples.

mod exposed_distance;
pub(crate) mod matching;
mod mean_direction;
pub(crate) mod pair;
mod parameters;
mod pass_through;
pub(crate) mod residuals;

use std::sync::Arc;

use glam::{DVec3, Mat3};

use super::edit::Penetration;
use super::hull::Hull;
use super::posed_samples::PosedSamples;
use super::posed_triangles::PosedTriangles;
use super::ramp::{greater, ramp};
use crate::geometry::normals::area_normal;
use crate::geometry::{Mesh, vectorized};
use matching::{Match, Matches, Search};
use mean_direction::MeanDirection;
use parameters::MATCHING;
use pass_through::resolvable;

pub(crate) struct Depths {
    pub hull: Arc<Hull>,
    pub mesh: Mesh,
    pub(crate) cloud: PosedSamples,
    faces: PosedTriangles,
    /// For each sample, the layers that have come around it since rest: ½ if it touches one, and 1 if it is inside.
    pub cover: Vec<f32>,
    /// See [`Hull::presence`].
    pub presence: Vec<f32>,
    mean_direction: MeanDirection,
    /// For each sample, the share of its contact that can be resolved.
    pub(crate) resolvable: Vec<f32>,
    pub(crate) found: Matches,
}

/// The samples again, after the mesh was deformed.
pub(crate) struct Deformed {
    pub cloud: PosedSamples,
    pub cover: Vec<f32>,
    /// For each sample, how far it is from where it was.
    pub moves: Vec<f32>,
}

impl Depths {
    /// All contacts are parted along `line`, unless that is zero.
    pub fn new(hull: Arc<Hull>, mesh: Mesh, line: DVec3) -> Self {
        let (cloud, faces) = hull.cloud(mesh.positions());
        let presence = hull.presence(&cloud, mesh.positions());
        let cover = present_cover(&hull, &cloud, &presence, |_| true);
        let find = || {
            let search = Search::new(&hull, &cloud, &cover);
            let mean_direction = match line.try_normalize() {
                Some(line) => MeanDirection::along(line.as_vec3()),
                None => {
                    MeanDirection::of_matches(&hull, &cloud, &search.matches(|_| Mat3::IDENTITY, MATCHING.rim_depth))
                }
            };
            (search.matches(|sample| mean_direction.at(&hull, sample), f32::INFINITY), mean_direction)
        };
        let ((mut found, mean_direction), resolvable) = rayon::join(find, || resolvable(&hull, &cloud, &cover));
        found.list.iter_mut().for_each(|own| own.trust *= resolvable[own.sample as usize]);
        Self { hull, mesh, cloud, faces, cover, presence, mean_direction, resolvable, found }
    }

    /// The cover is measured again only where it may have come to matter.
    pub(crate) fn deformed(&self, positions: &[DVec3]) -> Deformed {
        let doubts = || {
            let moves = self.moves(positions);
            let doubt = |(&cover, &moved): (&f32, &f32)| {
                greater(ramp(MATCHING.remeasured_cover, cover), ramp(MATCHING.remeasured_move, moved))
            };
            (self.cover.iter().zip(&moves).map(doubt).collect::<Vec<_>>(), moves)
        };
        let (cloud, (doubts, moves)) = rayon::join(|| self.hull.cloud(positions).0, doubts);
        let again = present_cover(&self.hull, &cloud, &self.presence, |sample| doubts[sample] > 0.0);
        let cover = self.cover.iter().zip(again).zip(doubts).map(|((old, new), doubt)| old + (new - old) * doubt);
        Deformed { cloud, cover: cover.collect(), moves }
    }

    fn moves(&self, positions: &[DVec3]) -> Vec<f32> {
        let (start, scale) = (self.mesh.positions(), self.unit().recip());
        let mut steps = vec![0.0; start.len()];
        let vertices = steps.iter_mut().zip(positions).zip(start);
        vectorized(
            #[inline(always)]
            move || {
                for ((step, now), start) in vertices {
                    *step = (((now - start) * scale).length_squared() as f32).sqrt();
                }
            },
        );
        let corners = &self.hull.sampling.corners;
        (0..corners.len()).map(|sample| corners.blend_numbers(sample, &steps)).collect()
    }

    /// The same contacts on a deformed mesh.
    pub(crate) fn matches_on(&self, now: &Deformed) -> Matches {
        let mut found = Search::new(&self.hull, &now.cloud, &now.cover)
            .matches(|sample| self.mean_direction.at(&self.hull, sample), f32::INFINITY);
        found
            .list
            .iter_mut()
            .for_each(|own| own.trust *= self.resolvable[own.sample as usize].powi(MATCHING.release_power));
        found
    }

    /// Ascending, the triangles whose area normals pass a test in this pose and a deformed one. The test must fail
    /// unless they differ by 0.6 of the first.
    pub(crate) fn changed_triangles(&self, after: &[DVec3], passes: impl Fn(DVec3, DVec3) -> bool) -> Vec<u32> {
        let (triangles, before) = (self.mesh.triangles(), self.mesh.positions());
        let mut found = self.faces.changed(triangles, after, self.unit());
        found
            .retain(|&t| passes(area_normal(before, triangles[t as usize]), area_normal(after, triangles[t as usize])));
        found
    }

    pub fn presence(&self, sample: usize) -> f32 {
        self.presence.get(sample).copied().unwrap_or(1.0)
    }

    /// The length that depths are counted in.
    pub fn unit(&self) -> f64 {
        self.cloud.unit
    }

    pub fn penetration(&self, own: &Match) -> Penetration {
        Penetration { depth: f64::from(own.depth) * self.unit(), trust: own.trust.into(), push: own.push.as_dvec3() }
    }

    pub fn heap_size(&self) -> usize {
        let of_samples = 8 * size_of_val(&self.cover[..]) + self.mean_direction.heap_size();
        of_samples
            + size_of_val(&self.faces.moments[..])
            + size_of_val(&self.found.list[..])
            + self.found.partners.heap_size()
    }
}

/// What is hidden has no cover, and so no contacts.
fn present_cover(
    hull: &Hull,
    cloud: &PosedSamples,
    presence: &[f32],
    is_wanted: impl Fn(usize) -> bool + Sync,
) -> Vec<f32> {
    let mut cover = hull.cover(cloud, |sample| presence.get(sample) != Some(&0.0) && is_wanted(sample));
    cover.iter_mut().zip(presence).for_each(|(cover, presence)| *cover *= presence);
    cover
}
