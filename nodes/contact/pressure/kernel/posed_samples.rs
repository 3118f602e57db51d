//! A hull's samples in one pose.

use glam::{DVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::csr::Csr;
use super::parameters::POSING;
use super::posed_triangles::PosedTriangles;
use super::ramp::greater;
use crate::geometry::spatial::dipoles::Dipole;
use crate::geometry::{SHARE, tabulated};

/// The samples in a leaf of the tree, which are worked on together.
pub(crate) const LANES: usize = 16;
/// An area that is as good as none, in squared spacings. It keeps a collapsed sample from dividing by zero.
pub(crate) const NO_AREA: f32 = 1e-6;

/// The most leaves in a parallel task. Only those in contact have work, and they lie together.
pub(crate) const LEAVES_AT_ONCE: usize = 16;

pub(crate) type Lanes = [f32; LANES];

/// Where samples lie on a mesh.
#[derive(Clone)]
pub(crate) struct Sampling {
    /// For each sample, the vertices that place it.
    pub corners: Csr,
    /// For each sample, its shares of triangles.
    pub faces: Csr,
    /// At rest: the samples' spacing, and the whole area.
    pub spacing: f64,
    pub area: f64,
}

/// Lengths are in spacings and from the middle, so single precision holds at any scale and place.
#[derive(Clone)]
pub(crate) struct PosedSamples {
    /// The spacing in this pose, which may have scaled the character.
    pub unit: f64,
    pub positions: Vec<Vec3>,
    /// Normals times areas. They shrink, and don't flip, where the skin crumples.
    pub moments: Vec<Vec3>,
    pub areas: Vec<f32>,
    pub tree: Vec<Vec<Dipole>>,
}

impl Sampling {
    #[inline]
    pub fn place(&self, sample: usize, positions: &[DVec3]) -> DVec3 {
        let corners = self.corners.row(sample);
        let first = positions[corners[0].0 as usize];
        corners[1..].iter().fold(first, |sum, &(v, weight)| sum + (positions[v as usize] - first) * f64::from(weight))
    }

    /// Also gives the triangles that it was summed from.
    pub fn cloud(&self, triangles: &[[u32; 3]], positions: &[DVec3]) -> (PosedSamples, PosedTriangles) {
        let places: Vec<DVec3> = tabulated(self.corners.len(), |sample| self.place(sample, positions));
        let origin = places.iter().sum::<DVec3>() / places.len() as f64;
        let faces = PosedTriangles::new(triangles, positions, origin, self.spacing.recip());
        let patches: Vec<Vec4> = tabulated(places.len(), |sample| self.faces.blend(sample, &faces.moments));
        let growth = patches.iter().map(|patch| f64::from(patch.w)).sum::<f64>() * self.spacing.powi(2) / self.area;
        let growth = if growth.is_normal() { growth } else { 1.0 };
        let unit = self.spacing * growth.sqrt();
        let (scale, shrinking) = (unit.recip(), growth.recip() as f32);
        let (positions, (moments, areas)) = rayon::join(
            || places.iter().map(|place| ((place - origin) * scale).as_vec3()).collect(),
            || patches.iter().map(|patch| (patch.truncate() * shrinking, patch.w * shrinking)).unzip(),
        );
        let mut cloud = PosedSamples { unit, positions, moments, areas, tree: Vec::new() };
        let leaves = (0..places.len().div_ceil(LANES)).into_par_iter().with_min_len(SHARE / LANES).map(|leaf| {
            Dipole::joined(cloud.members(leaf).map(|sample| Dipole {
                centre: cloud.positions[sample].as_dvec3(),
                radius: 0.0,
                area: cloud.areas[sample].into(),
                moment: cloud.moments[sample].as_dvec3(),
            }))
        });
        cloud.tree = Dipole::tree(leaves.collect());
        (cloud, faces)
    }
}

impl PosedSamples {
    /// None for a sheet, which has too little to tell its sides by.
    pub fn solid_volume(&self) -> Option<f32> {
        Some(self.volume()).filter(|&volume| volume > POSING.solid * self.areas.iter().sum::<f32>())
    }

    fn volume(&self) -> f32 {
        self.positions.iter().zip(&self.moments).map(|(position, moment)| position.dot(*moment)).sum::<f32>() / 3.0
    }

    /// Turns the normals outward again if the pose mirrors a character that has this volume at rest.
    pub fn face_outward(&mut self, at_rest: f32) {
        if self.volume() < POSING.mirrored * at_rest {
            self.moments.iter_mut().for_each(|moment| *moment = -*moment);
            self.tree.iter_mut().flatten().for_each(|dipole| dipole.moment = -dipole.moment);
        }
    }

    #[inline]
    pub fn members(&self, leaf: usize) -> std::ops::Range<usize> {
        leaf * LANES..self.positions.len().min((leaf + 1) * LANES)
    }

    /// A value for each sample of a leaf, and 0 in the lanes that the last leaf lacks.
    #[inline]
    pub(crate) fn lanes<const N: usize>(&self, leaf: usize, value: impl Fn(usize) -> [f32; N]) -> [Lanes; N] {
        let mut lanes = [[0.0; LANES]; N];
        for (lane, sample) in self.members(leaf).enumerate() {
            lanes.iter_mut().zip(value(sample)).for_each(|(lanes, value)| lanes[lane] = value);
        }
        lanes
    }

    #[inline]
    pub fn normal(&self, sample: usize) -> Vec3 {
        normal(self.moments[sample], self.areas[sample])
    }
}

/// Of unit length unless the patch is crumpled.
#[inline(always)]
pub(crate) fn normal(moment: Vec3, area: f32) -> Vec3 {
    moment * greater(moment.length(), greater(POSING.crumpled * area, NO_AREA)).recip()
}
