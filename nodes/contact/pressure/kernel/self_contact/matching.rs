//! How deep each sample is in the surface that it faces, and which way it leads out.
//!
//! A sample's depth is a mean over its pairs, whose weights all fade smoothly, so no single ray or flood decides it.

use std::sync::OnceLock;

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::exposed_distance::exposed_distances;
use super::pair::{Extents, PairQuery, ROW, Row};
use super::parameters::MATCHING;
use crate::geometry::{SHARE, ones, vectorized};
use crate::nodes::contact::pressure::kernel::csr::Csr;
use crate::nodes::contact::pressure::kernel::hull::Hull;
use crate::nodes::contact::pressure::kernel::posed_samples::{LANES, LEAVES_AT_ONCE, PosedSamples};
use crate::nodes::contact::pressure::kernel::ramp::{positive_lanes, ramp};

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
    pub partners: Csr,
}

/// A sphere around the ends of a leaf of the tree.
#[derive(Clone, Copy)]
struct Leaf {
    index: usize,
    centre: Vec3,
    radius: f32,
    extents: Extents,
}

/// A SIMD packet of leaves, as a structure of arrays.
#[derive(Default)]
struct LeafPacket {
    indices: [usize; ROW],
    centres: [[f32; ROW]; 3],
    radii: [f32; ROW],
    extents: [[f32; ROW]; 3],
    count: usize,
}

/// Buffers that are reused from leaf to leaf.
#[derive(Default)]
struct Scratch<'a> {
    queries: Vec<(usize, PairQuery)>,
    near: Vec<LeafPacket>,
    /// Csr with their first samples, and the weights of their pairs.
    candidates: Vec<(usize, &'a Row)>,
    weights: Vec<[f32; ROW]>,
}

/// A pose, ready to be searched for pairs.
pub(crate) struct Search<'a> {
    hull: &'a Hull,
    cloud: &'a PosedSamples,
    cover: &'a [f32],
    exposed_distances: Vec<f32>,
    /// The leaves with samples that are covered enough to look for pairs.
    querying: Vec<usize>,
    /// Those with any outer sample.
    packets: Vec<LeafPacket>,
    /// The ends of each leaf, once a query has come near it.
    rows: Vec<OnceLock<Box<[Row; ROWS]>>>,
}

impl<'a> Search<'a> {
    pub fn new(hull: &'a Hull, cloud: &'a PosedSamples, cover: &'a [f32]) -> Self {
        let all = 0..cloud.tree[0].len();
        let querying =
            all.clone().filter(|&leaf| cloud.members(leaf).any(|sample| cover[sample] > MATCHING.covered[0])).collect();
        let mut search =
            Self { hull, cloud, cover, querying, exposed_distances: Vec::new(), packets: Vec::new(), rows: Vec::new() };
        if search.querying.is_empty() {
            return search;
        }
        let exposed_distances = exposed_distances(cloud, cover, &hull.outer);
        let leaves = cloud.tree[0].par_iter().enumerate().with_min_len(SHARE / LANES).map(|(index, dipole)| {
            let extents = Extents::of_leaf(hull, cloud, &exposed_distances, index)?;
            Some(Leaf { index, centre: dipole.centre.as_vec3(), radius: dipole.radius as f32, extents })
        });
        leaves.collect::<Vec<_>>().into_iter().flatten().for_each(|leaf| LeafPacket::append(&mut search.packets, leaf));
        search.rows = all.map(|_| OnceLock::new()).collect();
        Self { exposed_distances, ..search }
    }

    /// With each sample's `mean_direction`, and pairs that fade out by the depth `range`.
    pub fn matches(&self, mean_direction: impl Fn(usize) -> Mat3 + Sync, range: f32) -> Matches {
        let of_leaves = |leaves: &[usize]| {
            let (mut found, mut scratch) = (self.no_matches(), Scratch::default());
            for &leaf in leaves {
                let covered = self.cloud.members(leaf).filter(|&sample| self.cover[sample] > MATCHING.covered[0]);
                let end = |sample: usize| self.rows_of(leaf)[sample % LANES / ROW].at(sample % ROW);
                scratch.queries.clear();
                scratch.queries.extend(
                    covered.map(|s| (s, PairQuery::new(end(s), mean_direction(s), range, self.hull.is_layered))),
                );
                self.match_queries(&mut scratch, &mut found);
            }
            found
        };
        let parts: Vec<Matches> = self.querying.par_chunks(LEAVES_AT_ONCE / 4).with_max_len(1).map(of_leaves).collect();
        let mut all = self.no_matches();
        for part in parts {
            all.list.extend(part.list);
            all.partners.append(&part.partners);
        }
        all
    }

    fn no_matches(&self) -> Matches {
        Matches { list: Vec::new(), partners: Csr::new(self.cover.len()) }
    }

    #[inline]
    fn rows_of(&self, leaf: usize) -> &[Row; ROWS] {
        self.rows[leaf].get_or_init(|| {
            let (mut rows, members) = (Box::<[Row; ROWS]>::default(), self.cloud.members(leaf));
            for (row, first) in rows.iter_mut().zip(members.clone().step_by(ROW)) {
                row.fill(self.hull, self.cloud, &self.exposed_distances, first..members.end);
            }
            rows
        })
    }

    /// Adds the matches of the queries of one leaf.
    fn match_queries<'s>(
        &'s self,
        Scratch { queries, near, candidates, weights }: &mut Scratch<'s>,
        found: &mut Matches,
    ) {
        vectorized(
            #[inline(always)]
            || {
                self.find_near(queries, near);
                for (sample, query) in queries.iter() {
                    self.find_candidates(query, near, candidates);
                    let [x, y, z, depth, total] = sum_of_pairs(query, candidates, weights);
                    let trust = ramp(MATCHING.covered, self.cover[*sample]) * ramp(MATCHING.paired, total);
                    if trust > 0.0 {
                        let (push, depth) = (Vec3::new(x, y, z) / total, depth / total);
                        found.list.push(Match { sample: *sample as u32, push, depth, trust });
                        add_partners(candidates, weights, total, &mut found.partners);
                    }
                }
            },
        );
    }

    /// Culls the leaves once for the whole batch, with a bound that encloses every query.
    #[inline(always)]
    fn find_near(&self, queries: &[(usize, PairQuery)], near: &mut Vec<LeafPacket>) {
        let (mut enclosing, ends) = (queries[0].1, queries.iter().map(|(_, query)| &query.own));
        enclosing.own.position = ends.clone().map(|end| end.position).sum::<Vec3>() / queries.len() as f32;
        enclosing.own.extents = ends.clone().fold(Extents::default(), |most, end| most.max(end.extents));
        let spread = ends.map(|end| end.position.distance(enclosing.own.position)).fold(0.0, f32::max);
        near.clear();
        for packet in &self.packets {
            for lane in ones(packet.in_reach(&enclosing, spread)) {
                LeafPacket::append(near, packet.at(lane));
            }
        }
    }

    #[inline(always)]
    fn find_candidates<'s>(&'s self, query: &PairQuery, near: &[LeafPacket], candidates: &mut Vec<(usize, &'s Row)>) {
        // The leaves of several packets are tried in one loop, which has fewer mispredicted branches.
        const PACKETS: usize = u64::BITS as usize / LANES;
        candidates.clear();
        for packets in near.chunks(PACKETS) {
            let (leaf, mut leaves, mut rows) = (|bit: usize| packets[bit / ROW].indices[bit % ROW], 0, 0);
            for (index, packet) in packets.iter().enumerate() {
                leaves |= packet.candidates(query) << (index * ROW);
            }
            for bit in ones(leaves) {
                for (index, row) in self.rows_of(leaf(bit)).iter().enumerate() {
                    rows |= u64::from(has_candidate(query, row)) << (bit * ROWS + index);
                }
            }
            for (leaf, row) in ones(rows).map(|bit| (leaf(bit / ROWS), bit % ROWS)) {
                candidates.push((leaf * LANES + row * ROW, &self.rows_of(leaf)[row]));
            }
        }
    }
}

impl LeafPacket {
    /// Adds a leaf to the last packet, or to a new one.
    #[inline(always)]
    fn append(all: &mut Vec<Self>, leaf: Leaf) {
        if all.last().is_none_or(|last| last.count == ROW) {
            all.push(Self::default());
        }
        let Some(Self { indices, centres, radii, extents, count }) = all.last_mut() else { return };
        let lane = std::mem::replace(count, *count + 1);
        (indices[lane], radii[lane]) = (leaf.index, leaf.radius);
        [centres[0][lane], centres[1][lane], centres[2][lane]] = leaf.centre.to_array();
        [extents[0][lane], extents[1][lane], extents[2][lane]] =
            [leaf.extents.radius, leaf.extents.size, leaf.extents.exposed_distance];
    }

    #[inline(always)]
    fn at(&self, lane: usize) -> Leaf {
        let Self { indices, centres: [xs, ys, zs], radii, extents, .. } = self;
        let extents = Extents { radius: extents[0][lane], size: extents[1][lane], exposed_distance: extents[2][lane] };
        Leaf { index: indices[lane], centre: Vec3::new(xs[lane], ys[lane], zs[lane]), radius: radii[lane], extents }
    }

    /// A bit for each leaf that may hold a partner of the query, or of one like it within `margin`.
    #[inline(always)]
    fn in_reach(&self, query: &PairQuery, margin: f32) -> u64 {
        let mut rooms = [0.0; ROW];
        for (lane, room) in rooms.iter_mut().enumerate() {
            let leaf = self.at(lane);
            let reach = leaf.radius + margin + query.reach(leaf.extents);
            *room = reach * reach - leaf.centre.distance_squared(query.own.position);
        }
        self.positive(rooms)
    }

    /// A bit for each leaf that passes the query's own, tighter test.
    #[inline(always)]
    fn candidates(&self, query: &PairQuery) -> u64 {
        let mut margins = [0.0; ROW];
        for (lane, may_pair) in margins.iter_mut().enumerate() {
            let leaf = self.at(lane);
            *may_pair = query.may_pair_in(leaf.centre, leaf.radius, leaf.extents);
        }
        self.positive(margins)
    }

    #[inline(always)]
    fn positive(&self, values: [f32; ROW]) -> u64 {
        positive_lanes(&values) & ((1 << self.count) - 1)
    }
}

#[inline(always)]
fn has_candidate(query: &PairQuery, row: &Row) -> bool {
    let mut any = false;
    for lane in 0..ROW {
        any |= query.may_pair(&row.at(lane)) > 0.0;
    }
    any
}

/// The weighted sums of the pushes, the depths and 1. It keeps each pair's weight.
#[inline(always)]
fn sum_of_pairs(query: &PairQuery, rows: &[(usize, &Row)], weights: &mut Vec<[f32; ROW]>) -> [f32; 5] {
    let mut sums = [[0.0; ROW]; 5];
    weights.resize(weights.len().max(rows.len()), [0.0; ROW]);
    for (&(_, row), kept) in rows.iter().zip(weights) {
        let mut weights = [0.0; ROW];
        for (lane, kept) in weights.iter_mut().enumerate() {
            let (weight, push, depth) = query.pair(&row.at(lane));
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
fn add_partners(rows: &[(usize, &Row)], weights: &[[f32; ROW]], total: f32, partners: &mut Csr) {
    const AT_ONCE: usize = u64::BITS as usize / ROW;
    for (rows, weights) in rows.chunks(AT_ONCE).zip(weights[..rows.len()].chunks(AT_ONCE)) {
        let found = weights.iter().rev().fold(0, |found, lanes| found << ROW | positive_lanes(lanes));
        let partner = |bit: usize| ((rows[bit / ROW].0 + bit % ROW) as u32, weights[bit / ROW][bit % ROW] / total);
        partners.extend_row(ones(found).map(partner));
    }
    partners.end_row();
}
