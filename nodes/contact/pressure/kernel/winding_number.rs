//! How many layers lie around each sample, by a winding number that is smoothed over the samples' spacing.
//!
//! It is about ½ on a bare surface, 1 where that touches another and 1½ inside it, and has no jump between.

use std::f32::consts::PI;
use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

use super::parameters::POSING;
use super::posed_samples::{LANES, Lanes, NO_AREA, PosedSamples};
use super::ramp::{lesser, positive_lanes, ramp};
use crate::geometry::spatial::dipoles::Dipole;
use crate::geometry::{SHARE, bits, ones, vectorized};

/// Squared distances are cut off here, so that the product of two cubed ones stays finite.
const FARTHEST: f32 = 1e12;

/// How many leaves go down the tree together.
const WIDE: usize = LANES / 2;

const WORD: usize = u64::BITS as usize;
/// About how many branches a batch meets.
const USUAL_BRANCHES: usize = 512;

type Wide = [f32; WIDE];

/// The positions, moments and regularisations of some sources.
type Block = [Lanes; 7];

struct Branch {
    centre: Vec3,
    moment: Vec3,
    /// Of the radius, with a sample's own.
    inverse_radius: f32,
}

struct Tree<'a> {
    cloud: &'a PosedSamples,
    leaves: Vec<Block>,
    /// Level after level, from the leaves up.
    branches: Vec<Branch>,
    levels: Vec<Range<usize>>,
}

/// Some leaves that go down the tree together.
#[derive(Default)]
struct Batch {
    centres: [Wide; 3],
    radii: Wide,
    /// 1 in each lane that has a leaf.
    presence: Wide,
}

/// Branches of the tree, with the weight of each for every leaf of a batch.
struct Shared {
    entries: Vec<(u32, Wide)>,
    /// For each entry, a bit for each leaf that takes any.
    users: Vec<u8>,
}

/// Samples that are not wanted get 0.
pub(crate) fn winding_numbers(cloud: &PosedSamples, is_wanted: impl Fn(usize) -> bool + Sync) -> Vec<f32> {
    let wanted = |leaf: usize| (leaf, bits(cloud.members(leaf).len(), |lane| is_wanted(leaf * LANES + lane)));
    let leaves = || (0..cloud.tree[0].len()).map(wanted).filter(|leaf| leaf.1 != 0).collect::<Vec<_>>();
    let (tree, leaves) = rayon::join(|| Tree::new(cloud), leaves);
    let of_batch = |leaves: &[(usize, u64)]| {
        let batch = Batch::new(cloud, leaves);
        vectorized(
            #[inline(always)]
            || tree.windings(&batch, leaves),
        )
    };
    let windings: Vec<[Lanes; WIDE]> = leaves.par_chunks(WIDE).with_max_len(1).map(of_batch).collect();
    let mut all = vec![[0.0; LANES]; cloud.tree[0].len()];
    leaves.iter().zip(windings.as_flattened()).for_each(|(&(leaf, _), &windings)| all[leaf] = windings);
    let mut all = all.into_flattened();
    all.truncate(cloud.positions.len());
    all
}

impl Batch {
    fn new(cloud: &PosedSamples, leaves: &[(usize, u64)]) -> Self {
        let mut batch = Self::default();
        for (member, &(leaf, _)) in leaves.iter().enumerate() {
            let ([xs, ys, zs], own) = (&mut batch.centres, &cloud.tree[0][leaf]);
            (xs[member], ys[member], zs[member]) = own.centre.as_vec3().into();
            (batch.radii[member], batch.presence[member]) = (own.radius as f32, 1.0);
        }
        batch
    }

    /// Splits each leaf's share of a branch between the branch's dipole and its children.
    #[inline(always)]
    fn split(&self, branch: &Branch, shares: &Wide) -> [Wide; 2] {
        let [mut far, mut near] = [[0.0; WIDE]; 2];
        for lane in 0..WIDE {
            let gap = branch.centre.distance(at(&self.centres, lane)) - self.radii[lane];
            let turn = ramp(POSING.opening, gap * branch.inverse_radius);
            (far[lane], near[lane]) = (shares[lane] * turn, shares[lane] * (1.0 - turn));
        }
        [far, near]
    }
}

impl<'a> Tree<'a> {
    fn new(cloud: &'a PosedSamples) -> Self {
        let of_leaf = |leaf: usize| {
            let mut fields = cloud.lanes(leaf, |sample| {
                let (position, moment) = (cloud.positions[sample], cloud.moments[sample]);
                [position.x, position.y, position.z, moment.x, moment.y, moment.z, cloud.areas[sample]]
            });
            fields[6] = fields[6].map(|area| POSING.regularisation * area + NO_AREA);
            fields
        };
        let branch = |dipole: &Dipole| Branch {
            centre: dipole.centre.as_vec3(),
            moment: dipole.moment.as_vec3(),
            inverse_radius: 1.0 / (dipole.radius as f32 + POSING.sample_radius),
        };
        let levels = cloud.tree.iter().scan(0, |end, level| Some(std::mem::replace(end, *end + level.len())..*end));
        Self {
            cloud,
            leaves: (0..cloud.tree[0].len()).into_par_iter().with_min_len(SHARE / LANES).map(of_leaf).collect(),
            branches: cloud.tree.iter().flatten().map(branch).collect(),
            levels: levels.collect(),
        }
    }

    /// Each leaf comes with a bit for each wanted sample.
    #[inline(always)]
    fn windings(&self, batch: &Batch, leaves: &[(usize, u64)]) -> [Lanes; WIDE] {
        let ([far, near], mut windings) = (self.descend(batch), [[0.0; LANES]; WIDE]);
        let mut dipoles = Vec::with_capacity(far.entries.len().div_ceil(LANES));
        for (member, &(leaf, wanted)) in leaves.iter().enumerate() {
            let count = self.pack(&far, member, &mut dipoles);
            let mut blocks = Vec::with_capacity(count + near.entries.len());
            blocks.extend(dipoles[..count].iter().map(|block| (block, 1.0)));
            near.for_each(
                member,
                #[inline(always)]
                |leaf, share| blocks.push((&self.leaves[leaf], share)),
            );
            for sample in ones(wanted) {
                windings[member][sample] =
                    solid_angle(self.cloud.positions[leaf * LANES + sample], &blocks) / (4.0 * PI);
            }
        }
        windings
    }

    /// Lays the dipoles that one leaf takes out like samples, and tells how many blocks they fill.
    #[inline(always)]
    fn pack(&self, far: &Shared, member: usize, blocks: &mut Vec<Block>) -> usize {
        let total = far.users.iter().filter(|&users| users >> member & 1 == 1).count();
        blocks.resize(blocks.len().max(total.div_ceil(LANES)), [[POSING.regularisation; LANES]; 7]);
        let (blocks, mut count) = (blocks.as_mut_slice(), 0);
        far.for_each(
            member,
            #[inline(always)]
            |branch, share| {
                let (&Branch { centre, moment, .. }, lane) = (&self.branches[branch], count % LANES);
                let [xs, ys, zs, us, vs, ws, _] = &mut blocks[count / LANES];
                ((xs[lane], ys[lane], zs[lane]), (us[lane], vs[lane], ws[lane])) =
                    (centre.into(), (moment * share).into());
                count += 1;
            },
        );
        if count % LANES > 0 {
            blocks[count / LANES][3..6].iter_mut().for_each(|moments| moments[count % LANES..].fill(0.0));
        }
        count.div_ceil(LANES)
    }

    /// The branches that count as dipoles, and the leaves that stay open. It goes down a level at a time, so that no
    /// test waits for the one before.
    #[inline(always)]
    fn descend(&self, batch: &Batch) -> [Shared; 2] {
        let (mut far, mut near, mut open) = (Shared::new(), Shared::new(), Shared::new());
        near.push(0, batch.presence);
        for level in self.levels.iter().rev() {
            std::mem::swap(&mut open, &mut near);
            near.clear();
            for (entries, users) in open.entries.chunks(WORD).zip(open.users.chunks(WORD)) {
                for (parent, shares) in ones(having(users, u8::MAX)).map(|bit| &entries[bit]) {
                    for index in 2 * parent..(2 * parent + 2).min(level.len() as u32) {
                        let branch = level.start as u32 + index;
                        let [turned, opened] = batch.split(&self.branches[branch as usize], shares);
                        far.push(branch, turned);
                        near.push(index, opened);
                    }
                }
            }
        }
        [far, near]
    }
}

impl Shared {
    fn new() -> Self {
        Self { entries: Vec::with_capacity(USUAL_BRANCHES), users: Vec::with_capacity(USUAL_BRANCHES) }
    }

    fn clear(&mut self) {
        self.entries.clear();
        self.users.clear();
    }

    #[inline(always)]
    fn push(&mut self, index: u32, shares: Wide) {
        self.entries.push((index, shares));
        self.users.push(positive_lanes(&shares) as u8);
    }

    /// Hands `take` each branch that one leaf takes, and its share.
    #[inline(always)]
    fn for_each(&self, member: usize, mut take: impl FnMut(usize, f32)) {
        for (entries, users) in self.entries.chunks(WORD).zip(self.users.chunks(WORD)) {
            for (branch, shares) in ones(having(users, 1 << member)).map(|bit| &entries[bit]) {
                take(*branch as usize, shares[member % WIDE]);
            }
        }
    }
}

/// A bit for each of up to 64 bytes that has any of `mask`.
#[inline(always)]
fn having(bytes: &[u8], mask: u8) -> u64 {
    bits(bytes.len(), |bit| bytes[bit] & mask != 0)
}

/// Of some blocks with their shares. Quotients are slow, so two sources share one.
#[inline(always)]
fn solid_angle(target: Vec3, blocks: &[(&Block, f32)]) -> f32 {
    let mut sums = [0.0; WIDE];
    for &([xs, ys, zs, us, vs, ws, regularisations], share) in blocks {
        let (mut fluxes, mut cubes) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            let offset = Vec3::new(xs[lane], ys[lane], zs[lane]) - target;
            (fluxes[lane], cubes[lane]) =
                fraction(offset, Vec3::new(us[lane], vs[lane], ws[lane]), regularisations[lane]);
        }
        for (lane, sum) in sums.iter_mut().enumerate() {
            let other = lane + WIDE;
            *sum += share * (fluxes[lane] * cubes[other] + fluxes[other] * cubes[lane]) / (cubes[lane] * cubes[other]);
        }
    }
    sums.iter().sum()
}

/// A smeared dipole's solid angle, as a numerator and a denominator.
#[inline(always)]
fn fraction(offset: Vec3, moment: Vec3, regularisation: f32) -> (f32, f32) {
    let squared = lesser(offset.length_squared() + regularisation, FARTHEST);
    (offset.dot(moment), squared * squared.sqrt())
}

#[inline(always)]
fn at([xs, ys, zs]: &[Wide; 3], lane: usize) -> Vec3 {
    Vec3::new(xs[lane], ys[lane], zs[lane])
}
