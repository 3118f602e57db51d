//! One pose of a hull, and all its contacts.

use std::sync::Arc;

use glam::{DVec3, Mat3, Vec4};

use super::cloud::Cloud;
use super::hull::Hull;
use super::matching::{Match, Matches, Search};
use super::passage::resolvable;
use super::ramp::ramp;
use super::steering::Steering;
use crate::geometry::{Mesh, tabulated};

/// The depth of the rim of a contact, whose pairs choose its direction. Deeper ones may point any way.
const RIM: f32 = 3.0;
/// The cover, and the move, over which a sample comes to be measured again after a deformation.
const NEAR: [f32; 2] = [0.06, 0.15];
const MOVED: [f32; 2] = [0.1, 0.3];
/// The power of the resolvable share in later rounds. With less, round after round takes up what the first let go; with
/// more, contacts that are nearly all resolvable are dropped too.
const LETTING_GO: i32 = 6;

pub(crate) struct Depths {
    pub hull: Arc<Hull>,
    pub mesh: Mesh,
    pub(super) cloud: Cloud,
    /// For each sample, the layers that have come around it since rest: ½ if it touches one, and 1 if it is inside.
    pub cover: Vec<f32>,
    pub(super) steering: Arc<Steering>,
    /// For each sample, the share of its contact that can be resolved.
    pub(super) resolvable: Arc<Vec<f32>>,
    pub(super) found: Matches,
}

impl Depths {
    /// All contacts are parted along `line`, unless that is zero.
    pub fn new(hull: Arc<Hull>, mesh: Mesh, line: DVec3) -> Self {
        let cloud = hull.cloud(mesh.positions());
        let cover = hull.cover(&cloud, |_| true);
        let find = || {
            let search = Search::new(&hull, &cloud, &cover);
            let steering = match line.try_normalize() {
                Some(line) => Steering::along(line.as_vec3()),
                None => Steering::agreed(&hull, &cloud, &search.matches(|_| Mat3::IDENTITY, RIM)),
            };
            (search.matches(|sample| steering.at(&hull, sample), f32::INFINITY), steering)
        };
        let ((mut found, steering), resolvable) = rayon::join(find, || resolvable(&hull, &cloud, &cover));
        found.list.iter_mut().for_each(|own| own.trust *= resolvable[own.sample as usize]);
        Self { hull, mesh, cloud, cover, steering: Arc::new(steering), resolvable: Arc::new(resolvable), found }
    }

    /// The same contacts, after the mesh was deformed by these [`Self::moves`].
    pub(super) fn again(&self, mesh: Mesh, moves: &[Vec4]) -> Self {
        let (cloud, cover) = self.covered(&mesh, moves);
        let mut found = Search::new(&self.hull, &cloud, &cover)
            .matches(|sample| self.steering.at(&self.hull, sample), f32::INFINITY);
        found.list.iter_mut().for_each(|own| own.trust *= self.resolvable[own.sample as usize].powi(LETTING_GO));
        let (steering, resolvable) = (self.steering.clone(), self.resolvable.clone());
        Self { hull: self.hull.clone(), mesh, cloud, cover, steering, resolvable, found }
    }

    /// For each sample, how far it is on a deformed mesh from where it was.
    pub(super) fn moves(&self, mesh: &Mesh) -> Vec<Vec4> {
        let corners = &self.hull.sampling.corners;
        let step = |v: u32| mesh.positions()[v as usize].distance(self.mesh.positions()[v as usize]) / self.unit();
        let moved = |sample: usize| corners.row(sample).iter().map(|&(v, weight)| step(v) as f32 * weight).sum();
        tabulated(corners.len(), |sample| Vec4::splat(moved(sample)))
    }

    /// The samples of a deformed mesh, and their cover. That is measured again only where it may have come to matter.
    pub(super) fn covered(&self, mesh: &Mesh, moves: &[Vec4]) -> (Cloud, Vec<f32>) {
        let cloud = self.hull.cloud(mesh.positions());
        let doubts: Vec<f32> =
            self.cover.iter().zip(moves).map(|(&cover, moved)| ramp(NEAR, cover).max(ramp(MOVED, moved.x))).collect();
        let again = self.hull.cover(&cloud, |sample| doubts[sample] > 0.0);
        let cover = self.cover.iter().zip(again).zip(doubts).map(|((old, new), doubt)| old + (new - old) * doubt);
        (cloud, cover.collect())
    }

    /// The length that depths are counted in.
    pub fn unit(&self) -> f64 {
        self.cloud.unit
    }

    /// For each vertex, a value of the match of the sample that stands for it.
    pub fn at_vertices<T: Copy + Default>(&self, value: impl Fn(&Match) -> T) -> Vec<T> {
        let mut values = vec![T::default(); self.cover.len()];
        self.found.list.iter().for_each(|own| values[own.sample as usize] = value(own));
        self.hull.at_vertices(|sample| values[sample])
    }

    pub fn vertex_depths(&self) -> Vec<f64> {
        self.at_vertices(|own| f64::from(own.depth.max(0.0)) * self.unit())
    }

    pub fn heap_size(&self) -> usize {
        let of_samples = 8 * size_of_val(&self.cover[..]) + self.steering.heap_size();
        of_samples + size_of_val(&self.found.list[..]) + self.found.partners.heap_size()
    }
}
