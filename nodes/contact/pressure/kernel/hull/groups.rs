//! The sets of pieces that move as one. Each keeps its own volume.

use glam::DVec3;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::layers::Layers;
use super::sampling::Samples;
use crate::geometry::normals::area_normal;
use crate::geometry::volumes::shell::{Shell, Sweep};
use crate::geometry::{Lists, Mesh};

#[derive(Clone)]
pub(crate) struct Groups {
    pub vertices: Lists,
    /// For each vertex; `u32::MAX` if it is in no triangle.
    group_of: Vec<u32>,
    /// For each group, the triangles that hold its volume.
    shells: Vec<Shell>,
}

/// The groups' volumes in one pose.
pub(crate) struct Volumes<'a> {
    group_of: &'a [u32],
    sweeps: Vec<Sweep<'a>>,
}

impl Groups {
    /// `links` join the points that `samples` own.
    pub(crate) fn new(rest: &Mesh, samples: &Samples, layers: &Layers, links: &[[u32; 2]]) -> Self {
        let mut joined = UnionFind::new(samples.owners.len());
        links.iter().for_each(|&[a, b]| _ = joined.union(a, b));
        let labels = joined.into_labeling();
        let mut roots: Vec<u32> = rest.triangles().iter().map(|corners| labels[corners[0] as usize]).collect();
        roots.sort_unstable();
        roots.dedup();
        let group = |vertex: usize| roots.binary_search(&labels[vertex]).map_or(u32::MAX, |group| group as u32);
        let group_of: Vec<u32> = (0..rest.vertex_count()).map(group).collect();
        // Neither what is covered nor a character's cape bounds any volume. A lone sheet is the top of one, as snow is.
        let is_sheet = layers.radii.iter().all(|&radius| radius == 0.0);
        let is_solid = |vertex: &u32| is_sheet || layers.radii[samples.owners[*vertex as usize] as usize] > 0.0;
        let mut solid = vec![Vec::new(); roots.len()];
        for &corners in rest.triangles() {
            if corners.iter().any(is_solid) && area_normal(rest.positions(), corners).is_finite() {
                solid[group_of[corners[0] as usize] as usize].push(corners);
            }
        }
        let members = group_of.iter().copied().zip(0..).filter(|&(group, _)| group != u32::MAX);
        let shells = solid.iter().map(|triangles| Shell::new(triangles)).collect();
        Self { vertices: Lists::grouped(roots.len(), members), group_of, shells }
    }

    pub(crate) fn volumes<'a>(&'a self, pose: &'a [DVec3]) -> Volumes<'a> {
        let sweeps = self.shells.par_iter().map(|shell| shell.sweep_from(pose)).collect();
        Volumes { group_of: &self.group_of, sweeps }
    }

    pub fn heap_size(&self) -> usize {
        2 * size_of_val(&self.group_of[..]) + self.shells.iter().map(Shell::heap_size).sum::<usize>()
    }
}

impl Volumes<'_> {
    /// For each vertex, the multiple of `bulge`, within `limits`, that gives its group's volume back when added to `now`.
    pub fn amounts(&self, now: &[DVec3], bulge: &[DVec3], limits: [f64; 2]) -> impl Fn(usize) -> f64 + Sync + use<'_> {
        let amounts: Vec<f64> = self.sweeps.par_iter().map(|sweep| sweep.to(now, bulge).descend(limits)).collect();
        move |vertex| amounts.get(self.group_of[vertex] as usize).copied().unwrap_or_default()
    }
}
