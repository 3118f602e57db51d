//! How deep each sample is in the surface that it faces, and which way it leads out.
//!
//! A sample's depth is a mean over its pairs, whose weights all fade smoothly, so no single ray or flood decides it.

use std::sync::OnceLock;

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::burial::burials;
use super::cloud::{Cloud, LANES, LEAVES_AT_ONCE};
use super::hull::Hull;
use super::pair::{Bulk, End, ROW, Row, Seeker};
use super::ramp::{positive_lanes, ramp};
use super::rows::Rows;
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
            let outer = cloud.members(index).filter(|&sample| cloud.areas[sample] * hull.outer[sample] > 0.0);
            let bulk = outer.map(|sample| Bulk::of(hull, cloud, burials[sample], sample)).reduce(Bulk::max)?;
            Some(Leaf { index, centre: dipole.centre.as_vec3(), radius: dipole.radius as f32, bulk })
        });
        (search.groves, search.rows) = (Grove::all(leaves.collect::<Vec<_>>().into_iter().flatten()), all.map(|_| OnceLock::new()).collect());
        Self { burials, ..search }
    }

    /// With each sample's `steering`, and pairs that fade out by the depth `range`.
    pub fn matches(&self, steering: impl Fn(usize) -> Mat3 + Sync, range: f32) -> Matches {
        let of_leaf = |&leaf: &usize| {
            let covered = self.cloud.members(leaf).filter(|&sample| self.cover[sample] > COVERED[0]);
            let seeker = |sample| Seeker::new(self.end(sample), steering(sample), range, self.hull.is_layered);
            let seekers: Vec<(usize, Seeker)> = covered.map(|sample| (sample, seeker(sample))).collect();
            vectorized(
                #[inline(always)]
                || self.matches_of(&seekers),
            )
        };
        let parts: Vec<Matches> = self.seeking.par_iter().with_max_len(LEAVES_AT_ONCE / 4).map(of_leaf).collect();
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

    fn end(&self, sample: usize) -> End {
        End::of(self.hull, self.cloud, self.burials[sample], sample)
    }

    fn rows_of(&self, leaf: usize) -> &[Row; ROWS] {
        let row = |row: usize| Row::new(self.cloud.members(leaf).skip(row * ROW).take(ROW).map(|s| self.end(s)));
        self.rows[leaf].get_or_init(|| Box::new(std::array::from_fn(row)))
    }

    #[inline(always)]
    fn matches_of(&self, seekers: &[(usize, Seeker)]) -> Matches {
        // One seeker that is as bulky as any of the leaf's finds the leaves that the others need try.
        let (mut scout, ends) = (seekers[0].1, seekers.iter().map(|(_, seeker)| &seeker.own));
        scout.own.position = ends.clone().map(|end| end.position).sum::<Vec3>() / seekers.len() as f32;
        scout.own.bulk = ends.clone().fold(Bulk::default(), |most, end| most.max(end.bulk));
        let spread = ends.map(|end| end.position.distance(scout.own.position)).fold(0.0, f32::max);
        let mut near = Vec::new();
        for grove in &self.groves {
            near.extend(ones(grove.in_reach(&scout, spread)).map(|lane| grove.at(lane)));
        }
        let rows: Vec<&[Row; ROWS]> = near.iter().map(|leaf| self.rows_of(leaf.index)).collect();
        let (near, mut found) = (Grove::all(near.into_iter()), self.no_matches());
        let (mut hopeful, mut partners) = (Vec::new(), vec![(0, 0.0); rows.len() * LANES]);
        for (sample, seeker) in seekers {
            hopeful.clear();
            for (grove, rows) in near.iter().zip(rows.chunks(ROW)) {
                let mut hopes = 0;
                for lane in ones(grove.with_hope(seeker)) {
                    for (index, row) in rows[lane].iter().enumerate() {
                        hopes |= u64::from(has_hope(seeker, row)) << (lane * ROWS + index);
                    }
                }
                let row =
                    |bit: usize| (grove.indices[bit / ROWS] * LANES + bit % ROWS * ROW, &rows[bit / ROWS][bit % ROWS]);
                hopeful.extend(ones(hopes).map(row));
            }
            let ([x, y, z, depth, total], count) = sum_of_pairs(seeker, &hopeful, &mut partners);
            let trust = ramp(COVERED, self.cover[*sample]) * ramp(PAIRED, total);
            if trust > 0.0 {
                let (push, depth) = (Vec3::new(x, y, z) / total, depth / total);
                found.list.push(Match { sample: *sample as u32, push, depth, trust });
                found.partners.push(partners[..count].iter().map(|&(other, weight)| (other, weight / total)));
            }
        }
        found
    }
}

impl Grove {
    fn all(leaves: impl Iterator<Item = Leaf>) -> Vec<Self> {
        let mut all = Vec::new();
        for (index, leaf) in leaves.enumerate() {
            let lane = index % ROW;
            all.resize_with(index / ROW + 1, Self::default);
            let Self { indices, centres, radii, bulks, count } = &mut all[index / ROW];
            (indices[lane], radii[lane], *count) = (leaf.index, leaf.radius, lane + 1);
            [centres[0][lane], centres[1][lane], centres[2][lane]] = leaf.centre.to_array();
            [bulks[0][lane], bulks[1][lane], bulks[2][lane]] = [leaf.bulk.radius, leaf.bulk.size, leaf.bulk.burial];
        }
        all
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

/// The weighted sums of the pushes, the depths and 1, over rows with their first samples; and the number of partners.
#[inline(always)]
fn sum_of_pairs(seeker: &Seeker, rows: &[(usize, &Row)], partners: &mut [(u32, f32)]) -> ([f32; 5], usize) {
    let (mut sums, mut count) = ([[0.0; ROW]; 5], 0);
    for &(first, row) in rows {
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
        for (lane, &weight) in weights.iter().enumerate() {
            partners[count] = ((first + lane) as u32, weight);
            count += usize::from(weight > 0.0);
        }
    }
    (sums.map(|lanes| lanes.iter().sum()), count)
}
