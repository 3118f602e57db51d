//! How many layers lie around each sample, by a winding number that is smoothed over the samples' spacing.
//!
//! It is about ½ on a bare surface, 1 where that touches another and 1½ inside it, and has no jump between.

use std::f32::consts::PI;

use glam::Vec3;
use rayon::prelude::*;

use super::cloud::{Cloud, LANES, LEAVES_AT_ONCE, NO_AREA};
use super::ramp::ramp;
use crate::geometry::{bits, ones, vectorized};

/// The square of the distance over which a sample is smeared, as a share of its area. With less, single samples show
/// in the sum; with more, thin parts vanish from it.
const SMEAR: f32 = 0.2;
/// Added to a branch's radius, which is measured between its samples' centres.
const SAMPLE_RADIUS: f32 = 0.5;

/// Between these distances, in its own radii, a branch of the tree turns into its dipole. Turning at once would jump.
const OPENING: [f32; 2] = [1.3, 2.0];

#[derive(Clone, Copy)]
struct Source {
    position: Vec3,
    moment: Vec3,
    smear: f32,
}

struct Branch {
    centre: Vec3,
    radius: f32,
    /// Of the radius, with [`SAMPLE_RADIUS`].
    inverse_radius: f32,
}

impl Branch {
    /// How far it has turned into its dipole, seen from a leaf.
    #[inline(always)]
    fn turn(&self, leaf: &Self) -> f32 {
        ramp(OPENING, (self.centre.distance(leaf.centre) - leaf.radius) * self.inverse_radius)
    }
}

/// The branches as sources, level by level, after the samples.
struct Tree {
    sources: Vec<Source>,
    levels: Vec<(usize, Vec<Branch>)>,
    sample_count: usize,
}

/// Branches with their shares. They are kept from leaf to leaf for their memory alone.
#[derive(Default)]
struct Walk {
    open: Vec<(u32, f32)>,
    near: Vec<(u32, f32)>,
}

/// Samples that are not wanted get 0.
pub(super) fn cover(cloud: &Cloud, is_wanted: impl Fn(usize) -> bool + Sync) -> Vec<f32> {
    let (tree, mut all) = (Tree::new(cloud), vec![0.0; cloud.positions.len()]);
    let leaves = all.par_chunks_mut(LANES).enumerate().with_max_len(LEAVES_AT_ONCE);
    leaves.for_each_init(Walk::default, |walk, (leaf, covers)| {
        let wanted = bits(covers.len(), |lane| is_wanted(leaf * LANES + lane));
        let (positions, own) = (&cloud.positions[leaf * LANES..], &tree.levels[0].1[leaf]);
        match wanted.count_ones() as usize {
            0 => {}
            count if count <= LANES / 2 => tree.fill::<{ LANES / 2 }>(own, positions, wanted, covers, walk),
            _ => tree.fill::<LANES>(own, positions, wanted, covers, walk),
        }
    });
    all
}

impl Tree {
    fn new(cloud: &Cloud) -> Self {
        let sample_count = cloud.positions.len();
        let of_sample = |s: usize| Source {
            position: cloud.positions[s],
            moment: cloud.moments[s],
            smear: SMEAR * cloud.areas[s] + NO_AREA,
        };
        let mut sources: Vec<Source> = (0..sample_count).map(of_sample).collect();
        let levels = cloud.tree.iter().map(|dipoles| {
            let first = sources.len();
            let branches = dipoles.iter().map(|dipole| {
                let (position, radius) = (dipole.centre.as_vec3(), dipole.radius as f32);
                sources.push(Source { position, moment: dipole.moment.as_vec3(), smear: SMEAR });
                Branch { centre: position, radius, inverse_radius: 1.0 / (radius + SAMPLE_RADIUS) }
            });
            (first, branches.collect())
        });
        Self { levels: levels.collect(), sources, sample_count }
    }

    /// The covers of a leaf's `wanted` samples, which are `N` at most.
    fn fill<const N: usize>(
        &self,
        leaf: &Branch,
        positions: &[Vec3],
        wanted: u64,
        covers: &mut [f32],
        walk: &mut Walk,
    ) {
        let mut targets = [[0.0; N]; 3];
        for (lane, sample) in ones(wanted).enumerate() {
            [targets[0][lane], targets[1][lane], targets[2][lane]] = positions[sample].to_array();
        }
        let sums = vectorized(
            #[inline(always)]
            || self.sum(leaf, &targets, walk),
        );
        ones(wanted).zip(sums).for_each(|(sample, sum)| covers[sample] = sum);
    }

    /// Goes down a level at a time, so that many branches are tested together.
    #[inline(always)]
    fn sum<const N: usize>(&self, leaf: &Branch, targets: &[[f32; N]; 3], Walk { open, near }: &mut Walk) -> [f32; N] {
        const AT_ONCE: usize = 32;
        let (mut sums, mut turns) = ([0.0; N], [0.0; 2 * AT_ONCE]);
        near.clear();
        near.push((0, 1.0));
        for (first, branches) in self.levels.iter().rev() {
            std::mem::swap(open, near);
            near.clear();
            for parents in open.chunks(AT_ONCE) {
                for (turns, parent) in turns.as_chunks_mut().0.iter_mut().zip(parents) {
                    let turn = |index: u32| branches.get(index as usize).map_or(f32::NAN, |branch| branch.turn(leaf));
                    // A missing child is neither near nor far.
                    *turns = [turn(2 * parent.0), turn(2 * parent.0 + 1)];
                }
                let child = |bit: usize| (2 * parents[bit / 2].0 + bit as u32 % 2, parents[bit / 2].1);
                let turns = &turns[..2 * parents.len()];
                for bit in ones(bits(turns.len(), |bit| turns[bit] > 0.0)) {
                    let (index, share) = child(bit);
                    add(&mut sums, &self.sources[first + index as usize..][..1], share * turns[bit], targets);
                }
                let opened = ones(bits(turns.len(), |bit| turns[bit] < 1.0));
                near.extend(opened.map(|bit| (child(bit).0, child(bit).1 * (1.0 - turns[bit]))));
            }
        }
        for &(index, share) in near.iter() {
            let first = index as usize * LANES;
            add(&mut sums, &self.sources[first..self.sample_count.min(first + LANES)], share, targets);
        }
        sums.map(|sum| sum / (4.0 * PI))
    }
}

#[inline(always)]
fn add<const N: usize>(sums: &mut [f32; N], sources: &[Source], share: f32, [xs, ys, zs]: &[[f32; N]; 3]) {
    let mut own = [0.0; N];
    for source in sources {
        for lane in 0..N {
            let offset = source.position - Vec3::new(xs[lane], ys[lane], zs[lane]);
            let squared = offset.length_squared() + source.smear;
            own[lane] += offset.dot(source.moment) / (squared * squared.sqrt());
        }
    }
    for lane in 0..N {
        sums[lane] += share * own[lane];
    }
}
