//! The forest of manipulators, and the overlapping regions in which their functions live (§4.2).

use glam::DVec3;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::geodesics::{UNREACHED, sources};
use super::lattice::renumbered;
use super::tets::Tets;
use crate::geometry::Lists;
use crate::geometry::solvers::dijkstra::Reach;

/// Manipulators that are switched on together: the roots in one piece, or the children of one manipulator.
pub(crate) struct Family {
    pub level: usize,
    pub manipulators: Vec<u32>,
    /// The other points at which their functions are not zero, ascending.
    pub free: Vec<u32>,
}

pub(crate) struct Hierarchy {
    /// By level. Family `k` of level 0 is that of piece `k`.
    pub families: Vec<Family>,
    /// For each level and point, the family in whose Voronoi region the point is.
    pub family_at: Vec<Vec<Option<u32>>>,
}

impl Tets {
    /// For each point, the number of the connected piece that it is in.
    pub fn pieces(&self) -> Vec<u32> {
        let mut pieces = UnionFind::<usize>::new(self.points.len());
        self.tets.iter().for_each(|tet| {
            tet.corners.iter().for_each(|&corner| _ = pieces.union(tet.corners[0] as usize, corner as usize))
        });
        renumbered(pieces).0.into_iter().map(|piece| piece as u32).collect()
    }
}

fn members(labels: &[u32]) -> Lists {
    Lists::grouped(labels.iter().max().map_or(0, |&last| last as usize + 1), labels.iter().copied().zip(0..))
}

impl Hierarchy {
    /// `counts` are the paper's B₀ and Bᵢ.
    pub fn new(tets: &Tets, pieces: &[u32], [root_count, child_count]: [usize; 2], depth: usize) -> Self {
        let size = tets.points.len();
        let (mut all, mut regions) = (Self { families: Vec::new(), family_at: Vec::new() }, pieces.to_vec());
        let mut manipulators = Vec::new();
        for level in 0..=depth {
            let (members, mut nearest) = (members(&regions), vec![UNREACHED; size]);
            let is_border =
                |&point: &u32| tets.neighbours(point).any(|next| regions[next as usize] != regions[point as usize]);
            let borders = (0..size as u32).filter(is_border).map(|point| (point, (tets.size, point)));
            tets.lower_distances(sources(&manipulators).chain(borders), &mut nearest, |_| true);

            let (mut voronoi, mut broods) = (vec![UNREACHED; size], Vec::new());
            for (own, region) in members.iter().zip(0..).filter(|(own, _)| !own.is_empty()) {
                let is_within = |point: usize| regions[point] == region;
                let count = if level == 0 { (root_count * own.len()).div_ceil(size) } else { child_count };
                let mut children = tets.farthest_points(own, count, &mut nearest, is_within);
                if level == 0 {
                    span_space(&tets.points, own, &mut children);
                }
                tets.lower_distances(sources(&children), &mut voronoi, is_within);
                manipulators.extend(&children);
                broods.extend((!children.is_empty()).then_some((own, children)));
            }

            let mut family_at = vec![None; size];
            for ((own, _), family) in broods.iter().zip(all.families.len() as u32..) {
                own.iter().for_each(|&point| family_at[point as usize] = Some(family));
            }
            let (radii, is_fixed) =
                (ball_radii(tets, &manipulators, &regions), manipulators.iter().copied().collect::<FxHashSet<_>>());
            all.families.par_extend(broods.into_par_iter().map(|(own, children)| {
                let mut free = if level == 0 { own.to_vec() } else { union_of_balls(tets, own, &radii) };
                free.retain(|point| !is_fixed.contains(point));
                Family { level, manipulators: children, free }
            }));
            all.family_at.push(family_at);
            // A region is named by its manipulator, and one that had no children stays as it is.
            regions
                .iter_mut()
                .zip(voronoi)
                .filter(|(_, reach)| *reach != UNREACHED)
                .for_each(|(region, reach)| *region = reach.1);
        }
        all
    }
}

/// Adds members until the chosen points are far from lying in one plane, as linear precision needs.
fn span_space(points: &[DVec3], members: &[u32], chosen: &mut Vec<u32>) {
    let (origin, mut axes) = (points[chosen[0] as usize], Vec::<DVec3>::new());
    for _ in 0..3 {
        let beyond =
            |point: u32| axes.iter().fold(points[point as usize] - origin, |offset, &axis| offset.reject_from(axis));
        let farthest =
            |among: &[u32]| among.iter().copied().max_by_key(|&point| beyond(point).length().to_bits()).unwrap_or(0);
        let (mut known, best) = (farthest(chosen), farthest(members));
        if beyond(known).length() < 0.2 * beyond(best).length() {
            chosen.push(best);
            known = best;
        }
        axes.push(beyond(known));
    }
}

/// For each point, the distance to the nearest manipulator outside its own region.
fn ball_radii(tets: &Tets, manipulators: &[u32], regions: &[u32]) -> Vec<f64> {
    let mut nearest_two: Vec<[Reach; 2]> = vec![[UNREACHED; 2]; regions.len()];
    tets.search(manipulators.iter().map(|&point| (point, (0.0, regions[point as usize]))), |point, reach| {
        let known = &mut nearest_two[point];
        let is_new = known[1] == UNREACHED && known[0].1 != reach.1;
        if is_new {
            known[usize::from(known[0] != UNREACHED)] = reach;
        }
        is_new
    });
    nearest_two.iter().zip(regions).map(|(two, &own)| two[usize::from(two[0].1 == own)].0).collect()
}

/// The local region of §4.2.3, ascending.
fn union_of_balls(tets: &Tets, centres: &[u32], radii: &[f64]) -> Vec<u32> {
    let radius = |point: u32| radii[point as usize].min(1e6 * tets.size);
    let (largest, mut within) = (centres.iter().map(|&point| radius(point)).fold(0.0, f64::max), FxHashSet::default());
    let sources = centres.iter().map(|&point| (point, (largest - radius(point), 0)));
    tets.search(sources, |point, (distance, _)| distance < largest - 1e-6 * tets.size && within.insert(point as u32));
    let mut within: Vec<u32> = within.into_iter().collect();
    within.sort_unstable();
    within
}
