//! How deep each sample is in the surface that it faces, and which way it leads out.
//!
//! A sample's depth is a mean over its pairs, whose weights all fade smoothly, so no single ray or flood decides it.

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::burial::burials;
use super::cloud::{Cloud, LANES, Lanes};
use super::hull::Hull;
use super::pair::{Bulk, End, FIELDS, Seeker};
use super::ramp::ramp;
use super::rows::Rows;
use crate::geometry::vectorized;

/// The cover over which a sample comes to be trusted. With less, the noise of a bend would count as contact.
const COVERED: [f32; 2] = [0.1, 0.3];
/// The same for the sum of its pairs' weights, which is 1 where it faces a whole surface. If this range is
/// short, fingers flicker as they meet.
const PAIRED: [f32; 2] = [0.0, 0.62];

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

/// The ends of a leaf of the tree, and a sphere around them.
struct Leaf {
    index: usize,
    ends: [Lanes; FIELDS],
    centre: Vec3,
    radius: f32,
    bulk: Bulk,
}

/// A pose, ready to be searched for pairs.
pub(super) struct Search<'a> {
    hull: &'a Hull,
    /// The samples that are covered enough to look for pairs, and how much they are trusted for it.
    seekers: Vec<(u32, End, f32)>,
    leaves: Vec<Leaf>,
}

impl<'a> Search<'a> {
    pub fn new(hull: &'a Hull, cloud: &Cloud, cover: &[f32]) -> Self {
        let covered: Vec<usize> = (0..cover.len()).filter(|&sample| cover[sample] > COVERED[0]).collect();
        if covered.is_empty() {
            return Self { hull, seekers: Vec::new(), leaves: Vec::new() };
        }
        let burials = burials(cloud, cover, &hull.outer);
        let end = |sample: usize| End::of(hull, cloud, burials[sample], sample);
        let leaves = cloud.tree[0].iter().enumerate().filter_map(|(index, dipole)| {
            let ends = cloud.lanes(index, |sample| end(sample).to_array());
            let outer = (0..LANES).map(|lane| End::in_lane(&ends, lane)).filter(|end| end.area > 0.0);
            let bulk = outer.map(|end| end.bulk).reduce(Bulk::max)?;
            Some(Leaf { index, ends, centre: dipole.centre.as_vec3(), radius: dipole.radius as f32, bulk })
        });
        let seekers = covered.into_iter().map(|sample| (sample as u32, end(sample), ramp(COVERED, cover[sample])));
        Self { hull, seekers: seekers.collect(), leaves: leaves.collect() }
    }

    /// With each sample's `steering`, and pairs that fade out by the depth `range`.
    pub fn matches(&self, steering: impl Fn(usize) -> Mat3 + Sync, range: f32) -> Matches {
        let spares_rest = f32::from(self.hull.is_layered);
        let groups = self.seekers.chunk_by(|a, b| a.0 / LANES as u32 == b.0 / LANES as u32).collect::<Vec<_>>();
        let found = groups.into_par_iter().flat_map_iter(|group| {
            let seeker = |&(sample, own, _): &(u32, End, f32)| Seeker {
                own,
                steering: steering(sample as usize),
                range,
                spares_rest,
            };
            // One seeker that is as bulky as any of the leaf's finds the leaves that the others need try.
            let mut scout = seeker(&group[0]);
            scout.own.position = group.iter().map(|member| member.1.position).sum::<Vec3>() / group.len() as f32;
            scout.own.bulk = group.iter().fold(Bulk::default(), |most, member| most.max(member.1.bulk));
            let spread = group.iter().map(|member| member.1.position.distance(scout.own.position)).fold(0.0, f32::max);
            let near: Vec<&Leaf> = self.leaves.iter().filter(|leaf| leaf.is_in_reach(&scout, spread)).collect();
            group.iter().filter_map(move |member| mean_of_pairs(&seeker(member), &near, member.0, member.2))
        });
        let (list, rows): (Vec<Match>, Vec<Vec<(u32, f32)>>) = found.unzip();
        let mut partners = Rows::new(self.hull.outer.len());
        rows.into_iter().for_each(|row| partners.push(row));
        Matches { list, partners }
    }
}

impl Leaf {
    fn is_in_reach(&self, seeker: &Seeker, margin: f32) -> bool {
        self.centre.distance_squared(seeker.own.position) < (self.radius + margin + seeker.reach(self.bulk)).powi(2)
    }
}

fn mean_of_pairs(seeker: &Seeker, leaves: &[&Leaf], sample: u32, trust: f32) -> Option<(Match, Vec<(u32, f32)>)> {
    let mut partners = Vec::new();
    let sums = vectorized(
        #[inline(always)]
        || {
            let mut sums = [[0.0; LANES]; 5];
            for leaf in leaves {
                if !leaf.is_in_reach(seeker, 0.0) {
                    continue;
                }
                let mut weights = [0.0; LANES];
                for (lane, kept) in weights.iter_mut().enumerate() {
                    let (weight, push, depth) = seeker.pair(&End::in_lane(&leaf.ends, lane));
                    sums[0][lane] += weight * push.x;
                    sums[1][lane] += weight * push.y;
                    sums[2][lane] += weight * push.z;
                    sums[3][lane] += weight * depth;
                    sums[4][lane] += weight;
                    *kept = weight;
                }
                if weights.iter().fold(false, |any, &weight| any | (weight > 0.0)) {
                    partners.extend(((leaf.index * LANES) as u32..).zip(weights).filter(|partner| partner.1 > 0.0));
                }
            }
            sums
        },
    );
    let [x, y, z, depth, total] = sums.map(|lanes| lanes.iter().sum::<f32>());
    let trust = trust * ramp(PAIRED, total);
    partners.iter_mut().for_each(|partner| partner.1 /= total);
    (trust > 0.0).then(|| (Match { sample, push: Vec3::new(x, y, z) / total, depth: depth / total, trust }, partners))
}
