//! How deep each sample is in the surface that it faces, and which way it leads out.
//!
//! A sample's depth is a mean over its pairs, whose weights all fade smoothly, so no single ray or flood decides it.

use std::sync::OnceLock;

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::csr::Rows;
use super::exposed_distance::burials;
use super::hull::Hull;
use super::pair::{Bulk, ROW, Row, Seeker};
use super::posed_samples::{Cloud, LANES, LEAVES_AT_ONCE};
use super::ramp::{positive_lanes, ramp};
use crate::geometry::{SHARE, ones, vectorized};

/// The cover over which a sample comes to be trusted. With less, the noise of a bend would count as contact.
const COVERED: [f32; 2] = [0.1, 0.3];
/// The same for the sum of its pairs' weights, which is 1 where it faces a whole surface. If this range is
/// short, fingers flicker as they meet.
const PAIRED: [f32; 2] = [0.0, 0.62];

const ROWS: usize = LANES / ROW;

/// A sample that is in another surface, or about to be.
#[derive(Clone, Copy)]
pub(crate) struct Match {
    pub sample: u32,
    /// The way out. It is shorter where the pairs disagree.
    pub push: Vec3,
    /// Negative for a gap.
    pub depth: f32,
    /// From 0 to 1.
    pub trust: f32,
}

pub(crate) struct Matches {
    pub list: Vec<Match>,
    /// For each match, the samples that it faces, with weights that sum to 1.
    pub partners: Rows,
}

/// A sphere around the ends of a leaf of the tree.
#[derive(Clone, Copy)]
struct Leaf {
    index: usize,
    centre: Vec3,
    radius: f32,
    bulk: Bulk,
}

/// Some leaves, field by field.
#[derive(Default)]
struct Grove {
    indices: [usize; ROW],
    centres: [[f32; ROW]; 3],
    radii: [f32; ROW],
    bulks: [[f32; ROW]; 3],
    count: usize,
}

/// Lists that are kept from leaf to leaf for their memory alone.
#[derive(Default)]
struct Scratch<'a> {
    seekers: Vec<(usize, Seeker)>,
    near: Vec<Grove>,
    /// Rows with their first samples, and the weights of their pairs.
    hopeful: Vec<(usize, &'a Row)>,
    weights: Vec<[f32; ROW]>,
}

/// A pose, ready to be searched for pairs.
pub(super) struct Search<'a> {
    hull: &'a Hull,
    cloud: &'a Cloud,
    cover: &'a [f32],
    burials: Vec<f32>,
    /// The leaves with samples that are covered enough to look for pairs.
    seeking: Vec<usize>,
    /// Those with any outer sample.
    groves: Vec<Grove>,
    /// The ends of each leaf, once a seeker has come near it.
    rows: Vec<OnceLock<Box<[Row; ROWS]>>>,
}

impl<'a> Search<'a> {
    pub fn new(hull: &'a Hull, cloud: &'a Cloud, cover: &'a [f32]) -> Self {
        let all = 0..cloud.tree[0].len();
        let seeking =
            all.clone().filter(|&leaf| cloud.members(leaf).any(|sample| cover[sample] > COVERED[0])).collect();
        let mut search =
            Self { hull, cloud, cover, seeking, burials: Vec::new(), groves: Vec::new(), rows: Vec::new() };
        if search.seeking.is_empty() {
            return search;
        }
        let burials = burials(cloud, cover, &hull.outer);
        let leaves = cloud.tree[0].par_iter().enumerate().with_min_len(SHARE / LANES).map(|(index, dipole)| {
            let bulk = Bulk::of_leaf(hull, cloud, &burials, index)?;
            Some(Leaf { index, centre: dipole.centre.as_vec3(), radius: dipole.radius as f32, bulk })
        });
        leaves.collect::<Vec<_>>().into_iter().flatten().for_each(|leaf| Grove::plant(&mut search.groves, leaf));
        search.rows = all.map(|_| OnceLock::new()).collect();
        Self { burials, ..search }
    }

    /// With each sample's `steering`, and pairs that fade out by the depth `range`.
    pub fn matches(&self, steering: impl Fn(usize) -> Mat3 + Sync, range: f32) -> Matches {
        let of_leaves = |leaves: &[usize]| {
            let (mut found, mut scratch) = (self.no_matches(), Scratch::default());
            for &leaf in leaves {
                let covered = self.cloud.members(leaf).filter(|&sample| self.cover[sample] > COVERED[0]);
                let end = |sample: usize| self.rows_of(leaf)[sample % LANES / ROW].at(sample % ROW);
                scratch.seekers.clear();
                scratch
                    .seekers
                    .extend(covered.map(|s| (s, Seeker::new(end(s), steering(s), range, self.hull.is_layered))));
                self.match_seekers(&mut scratch, &mut found);
            }
            found
        };
        let parts: Vec<Matches> = self.seeking.par_chunks(LEAVES_AT_ONCE / 4).with_max_len(1).map(of_leaves).collect();
        let mut all = self.no_matches();
        for part in parts {
            all.list.extend(part.list);
            all.partners.append(&part.partners);
        }
        all
    }

    fn no_matches(&self) -> Matches {
        Matches { list: Vec::new(), partners: Rows::new(self.cover.len()) }
    }

    #[inline]
    fn rows_of(&self, leaf: usize) -> &[Row; ROWS] {
        self.rows[leaf].get_or_init(|| {
            let (mut rows, members) = (Box::<[Row; ROWS]>::default(), self.cloud.members(leaf));
            for (row, first) in rows.iter_mut().zip(members.clone().step_by(ROW)) {
                row.fill(self.hull, self.cloud, &self.burials, first..members.end);
            }
            rows
        })
    }

    /// Adds the matches of the seekers of one leaf.
    fn match_seekers<'s>(&'s self, Scratch { seekers, near, hopeful, weights }: &mut Scratch<'s>, found: &mut Matches) {
        vectorized(
            #[inline(always)]
            || {
                self.find_near(seekers, near);
                for (sample, seeker) in seekers.iter() {
                    self.find_hopeful(seeker, near, hopeful);
                    let [x, y, z, depth, total] = sum_of_pairs(seeker, hopeful, weights);
                    let trust = ramp(COVERED, self.cover[*sample]) * ramp(PAIRED, total);
                    if trust > 0.0 {
                        let (push, depth) = (Vec3::new(x, y, z) / total, depth / total);
                        found.list.push(Match { sample: *sample as u32, push, depth, trust });
                        add_partners(hopeful, weights, total, &mut found.partners);
                    }
                }
            },
        );
    }

    /// One seeker that is as bulky as any of these finds the leaves that they need try.
    #[inline(always)]
    fn find_near(&self, seekers: &[(usize, Seeker)], near: &mut Vec<Grove>) {
        let (mut scout, ends) = (seekers[0].1, seekers.iter().map(|(_, seeker)| &seeker.own));
        scout.own.position = ends.clone().map(|end| end.position).sum::<Vec3>() / seekers.len() as f32;
        scout.own.bulk = ends.clone().fold(Bulk::default(), |most, end| most.max(end.bulk));
        let spread = ends.map(|end| end.position.distance(scout.own.position)).fold(0.0, f32::max);
        near.clear();
        for grove in &self.groves {
            for lane in ones(grove.in_reach(&scout, spread)) {
                Grove::plant(near, grove.at(lane));
            }
        }
    }

    #[inline(always)]
    fn find_hopeful<'s>(&'s self, seeker: &Seeker, near: &[Grove], hopeful: &mut Vec<(usize, &'s Row)>) {
        // The leaves of several groves are tried in one loop, whose end is then mistaken less often.
        const GROVES: usize = u64::BITS as usize / LANES;
        hopeful.clear();
        for groves in near.chunks(GROVES) {
            let (leaf, mut leaves, mut rows) = (|bit: usize| groves[bit / ROW].indices[bit % ROW], 0, 0);
            for (index, grove) in groves.iter().enumerate() {
                leaves |= grove.with_hope(seeker) << (index * ROW);
            }
            for bit in ones(leaves) {
                for (index, row) in self.rows_of(leaf(bit)).iter().enumerate() {
                    rows |= u64::from(has_hope(seeker, row)) << (bit * ROWS + index);
                }
            }
            for (leaf, row) in ones(rows).map(|bit| (leaf(bit / ROWS), bit % ROWS)) {
                hopeful.push((leaf * LANES + row * ROW, &self.rows_of(leaf)[row]));
            }
        }
    }
}

impl Grove {
    /// Adds a leaf to the last grove, or to a new one.
    #[inline(always)]
    fn plant(all: &mut Vec<Self>, leaf: Leaf) {
        if all.last().is_none_or(|last| last.count == ROW) {
            all.push(Self::default());
        }
        let Some(Self { indices, centres, radii, bulks, count }) = all.last_mut() else { return };
        let lane = std::mem::replace(count, *count + 1);
        (indices[lane], radii[lane]) = (leaf.index, leaf.radius);
        [centres[0][lane], centres[1][lane], centres[2][lane]] = leaf.centre.to_array();
        [bulks[0][lane], bulks[1][lane], bulks[2][lane]] = [leaf.bulk.radius, leaf.bulk.size, leaf.bulk.burial];
    }

    #[inline(always)]
    fn at(&self, lane: usize) -> Leaf {
        let Self { indices, centres: [xs, ys, zs], radii, bulks, .. } = self;
        let bulk = Bulk { radius: bulks[0][lane], size: bulks[1][lane], burial: bulks[2][lane] };
        Leaf { index: indices[lane], centre: Vec3::new(xs[lane], ys[lane], zs[lane]), radius: radii[lane], bulk }
    }

    /// A bit for each leaf that may hold a partner of the seeker, or of one like it within `margin`.
    #[inline(always)]
    fn in_reach(&self, seeker: &Seeker, margin: f32) -> u64 {
        let mut rooms = [0.0; ROW];
        for (lane, room) in rooms.iter_mut().enumerate() {
            let leaf = self.at(lane);
            let reach = leaf.radius + margin + seeker.reach(leaf.bulk);
            *room = reach * reach - leaf.centre.distance_squared(seeker.own.position);
        }
        self.positive(rooms)
    }

    /// The same for the seeker alone, and so fewer.
    #[inline(always)]
    fn with_hope(&self, seeker: &Seeker) -> u64 {
        let mut hopes = [0.0; ROW];
        for (lane, hope) in hopes.iter_mut().enumerate() {
            let leaf = self.at(lane);
            *hope = seeker.hope_in(leaf.centre, leaf.radius, leaf.bulk);
        }
        self.positive(hopes)
    }

    #[inline(always)]
    fn positive(&self, values: [f32; ROW]) -> u64 {
        positive_lanes(&values) & ((1 << self.count) - 1)
    }
}

#[inline(always)]
fn has_hope(seeker: &Seeker, row: &Row) -> bool {
    let mut any = false;
    for lane in 0..ROW {
        any |= seeker.hope(&row.at(lane)) > 0.0;
    }
    any
}

/// The weighted sums of the pushes, the depths and 1. It keeps each pair's weight.
#[inline(always)]
fn sum_of_pairs(seeker: &Seeker, rows: &[(usize, &Row)], weights: &mut Vec<[f32; ROW]>) -> [f32; 5] {
    let mut sums = [[0.0; ROW]; 5];
    weights.resize(weights.len().max(rows.len()), [0.0; ROW]);
    for (&(_, row), kept) in rows.iter().zip(weights) {
        let mut weights = [0.0; ROW];
        for (lane, kept) in weights.iter_mut().enumerate() {
            let (weight, push, depth) = seeker.pair(&row.at(lane));
            sums[0][lane] += weight * push.x;
            sums[1][lane] += weight * push.y;
            sums[2][lane] += weight * push.z;
            sums[3][lane] += weight * depth;
            sums[4][lane] += weight;
            *kept = weight;
        }
        *kept = weights;
    }
    sums.map(|lanes| lanes.iter().sum())
}

/// Adds a row of the ends that have weight, with their shares of the `total`.
#[inline(always)]
fn add_partners(rows: &[(usize, &Row)], weights: &[[f32; ROW]], total: f32, partners: &mut Rows) {
    const AT_ONCE: usize = u64::BITS as usize / ROW;
    for (rows, weights) in rows.chunks(AT_ONCE).zip(weights[..rows.len()].chunks(AT_ONCE)) {
        let found = weights.iter().rev().fold(0, |found, lanes| found << ROW | positive_lanes(lanes));
        let partner = |bit: usize| ((rows[bit / ROW].0 + bit % ROW) as u32, weights[bit / ROW][bit % ROW] / total);
        partners.extend_row(ones(found).map(partner));
    }
    partners.end_row();
}
