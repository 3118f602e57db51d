//! How many layers lie around each sample, by a winding number that is smoothed over the samples' spacing.
//!
//! It is about ½ on a bare surface, 1 where that touches another and 1½ inside it, and has no jump between.

use std::f32::consts::PI;

use glam::Vec3;
use rayon::prelude::*;

use super::cloud::{Cloud, LANES, Lanes, NO_AREA};
use super::ramp::{lesser, ramp};
use crate::geometry::dipoles::Dipole;
use crate::geometry::{SHARE, bits, ones, vectorized};

/// The square of the distance over which a sample is smeared, as a share of its area. With less, single samples show
/// in the sum; with more, thin parts vanish from it.
const SMEAR: f32 = 0.2;
/// Added to a branch's radius, which is measured between its samples' centres.
const SAMPLE_RADIUS: f32 = 0.5;

/// Between these distances, in its own radii, a branch of the tree turns into its dipole. Turning at once would jump.
const OPENING: [f32; 2] = [1.3, 2.0];

/// Squared distances are cut off here, so that the product of two cubed ones stays finite.
const FARTHEST: f32 = 1e12;

/// How many leaves go down the tree together, and how many samples are summed together.
const WIDE: usize = LANES / 2;

type Wide = [f32; WIDE];

struct Branch {
    centre: Vec3,
    moment: Vec3,
    /// Of the radius, with [`SAMPLE_RADIUS`].
    inverse_radius: f32,
}

struct Tree<'a> {
    cloud: &'a Cloud,
    /// For each leaf, its samples' positions, moments and smears.
    leaves: Vec<[Lanes; 7]>,
    levels: Vec<Vec<Branch>>,
}

/// Some leaves that go down the tree together, with their wanted samples in one or two rows each.
#[derive(Default)]
struct Party {
    centres: [Wide; 3],
    radii: Wide,
    /// Each leaf's first row, and then each one's second.
    rows: [[Wide; 3]; 2 * WIDE],
    /// A bit for each row that has a sample.
    used: u64,
}

/// A branch, and how much of it each leaf of a party takes.
type Shares = (u32, Wide);

/// Samples that are not wanted get 0.
pub(super) fn cover(cloud: &Cloud, is_wanted: impl Fn(usize) -> bool + Sync) -> Vec<f32> {
    let wanted = |leaf: usize| (leaf, bits(cloud.members(leaf).len(), |lane| is_wanted(leaf * LANES + lane)));
    let leaves = || (0..cloud.tree[0].len()).map(wanted).filter(|leaf| leaf.1 != 0).collect::<Vec<_>>();
    let (tree, leaves) = rayon::join(|| Tree::new(cloud), leaves);
    let of_party = |leaves: &[(usize, u64)]| {
        let party = Party::new(cloud, leaves);
        vectorized(
            #[inline(always)]
            || tree.covers(&party, leaves),
        )
    };
    let covers: Vec<[Lanes; WIDE]> = leaves.par_chunks(WIDE).with_max_len(1).map(of_party).collect();
    let mut all = vec![[0.0; LANES]; cloud.tree[0].len()];
    leaves.iter().zip(covers.as_flattened()).for_each(|(&(leaf, _), &covers)| all[leaf] = covers);
    let mut all = all.into_flattened();
    all.truncate(cloud.positions.len());
    all
}

impl Party {
    /// Each leaf comes with a bit for each wanted sample.
    fn new(cloud: &Cloud, leaves: &[(usize, u64)]) -> Self {
        let mut party = Self::default();
        for (member, &(leaf, wanted)) in leaves.iter().enumerate() {
            let ([xs, ys, zs], own) = (&mut party.centres, &cloud.tree[0][leaf]);
            (xs[member], ys[member], zs[member]) = own.centre.as_vec3().into();
            party.radii[member] = own.radius as f32;
            for (rank, sample) in ones(wanted).enumerate() {
                let (row, lane) = (member + rank / WIDE * WIDE, rank % WIDE);
                let [xs, ys, zs] = &mut party.rows[row];
                (xs[lane], ys[lane], zs[lane]) = cloud.positions[leaf * LANES + sample].into();
                party.used |= 1 << row;
            }
        }
        party
    }

    /// Splits each leaf's share of a branch between the branch's dipole and its children.
    #[inline(always)]
    fn split(&self, branch: &Branch, shares: &Wide) -> [Wide; 2] {
        let [mut far, mut near] = [[0.0; WIDE]; 2];
        for lane in 0..WIDE {
            let gap = branch.centre.distance(at(&self.centres, lane)) - self.radii[lane];
            let turn = ramp(OPENING, gap * branch.inverse_radius);
            (far[lane], near[lane]) = (shares[lane] * turn, shares[lane] * (1.0 - turn));
        }
        [far, near]
    }

    #[inline(always)]
    fn add_dipole(&self, branch: &Branch, shares: &Wide, sums: &mut [Wide; 2 * WIDE]) {
        let leaves = bits(WIDE, |lane| shares[lane] > 0.0);
        for row in ones((leaves | leaves << WIDE) & self.used).map(|row| row % (2 * WIDE)) {
            let (mut own, share) = (sums[row], shares[row % WIDE]);
            for (lane, sum) in own.iter_mut().enumerate() {
                let (flux, cube) = fraction(branch.centre - at(&self.rows[row], lane), branch.moment, SMEAR);
                *sum += share * flux / cube;
            }
            sums[row] = own;
        }
    }
}

impl<'a> Tree<'a> {
    fn new(cloud: &'a Cloud) -> Self {
        let of_leaf = |leaf: usize| {
            let mut fields = cloud.lanes(leaf, |sample| {
                let (position, moment) = (cloud.positions[sample], cloud.moments[sample]);
                [position.x, position.y, position.z, moment.x, moment.y, moment.z, cloud.areas[sample]]
            });
            fields[6] = fields[6].map(|area| SMEAR * area + NO_AREA);
            fields
        };
        let branch = |dipole: &Dipole| Branch {
            centre: dipole.centre.as_vec3(),
            moment: dipole.moment.as_vec3(),
            inverse_radius: 1.0 / (dipole.radius as f32 + SAMPLE_RADIUS),
        };
        Self {
            cloud,
            leaves: (0..cloud.tree[0].len()).into_par_iter().with_min_len(SHARE / LANES).map(of_leaf).collect(),
            levels: cloud.tree.iter().map(|level| level.iter().map(branch).collect()).collect(),
        }
    }

    #[inline(always)]
    fn covers(&self, party: &Party, leaves: &[(usize, u64)]) -> [Lanes; WIDE] {
        let (far, open) = self.descend(party);
        let (mut covers, mut near) = ([[0.0; LANES]; WIDE], Vec::with_capacity(open.len()));
        for (member, &(leaf, wanted)) in leaves.iter().enumerate() {
            near.clear();
            for open in open.chunks(u64::BITS as usize) {
                for bit in ones(bits(open.len(), |bit| open[bit].1[member] > 0.0)) {
                    near.push((&self.leaves[open[bit].0 as usize], open[bit].1[member]));
                }
            }
            for (rank, sample) in ones(wanted).enumerate() {
                let sum = sum_of_samples(self.cloud.positions[leaf * LANES + sample], &near);
                covers[member][sample] = (sum + far[member + rank / WIDE * WIDE][rank % WIDE]) / (4.0 * PI);
            }
        }
        covers
    }

    /// The dipoles' sum for each row, and the leaves that stay open. It goes down a level at a time, so that no test
    /// waits for the one before.
    #[inline(always)]
    fn descend(&self, party: &Party) -> ([Wide; 2 * WIDE], Vec<Shares>) {
        let (mut sums, mut splits) = ([[0.0; WIDE]; 2 * WIDE], Vec::with_capacity(LANES * WIDE));
        let mut open: Vec<Shares> = Vec::with_capacity(LANES * WIDE);
        open.push((0, std::array::from_fn(|member| (party.used >> member & 1) as f32)));
        for branches in self.levels.iter().rev() {
            splits.clear();
            for (parent, shares) in &open {
                for index in 2 * parent..(2 * parent + 2).min(branches.len() as u32) {
                    splits.push((index, party.split(&branches[index as usize], shares)));
                }
            }
            open.clear();
            for (index, [far, near]) in &splits {
                party.add_dipole(&branches[*index as usize], far, &mut sums);
                if bits(WIDE, |lane| near[lane] > 0.0) != 0 {
                    open.push((*index, *near));
                }
            }
        }
        (sums, open)
    }
}

/// Over some leaves with their shares. Roots and quotients take most of the time, so two samples share one quotient.
#[inline(always)]
fn sum_of_samples(target: Vec3, leaves: &[(&[Lanes; 7], f32)]) -> f32 {
    let mut sums = [0.0; WIDE];
    for &([xs, ys, zs, us, vs, ws, smears], share) in leaves {
        let (mut fluxes, mut cubes) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            let offset = Vec3::new(xs[lane], ys[lane], zs[lane]) - target;
            (fluxes[lane], cubes[lane]) = fraction(offset, Vec3::new(us[lane], vs[lane], ws[lane]), smears[lane]);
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
fn fraction(offset: Vec3, moment: Vec3, smear: f32) -> (f32, f32) {
    let squared = lesser(offset.length_squared() + smear, FARTHEST);
    (offset.dot(moment), squared * squared.sqrt())
}

#[inline(always)]
fn at([xs, ys, zs]: &[Wide; 3], lane: usize) -> Vec3 {
    Vec3::new(xs[lane], ys[lane], zs[lane])
}
