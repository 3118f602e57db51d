//! Where two parts pass through each other's middle. No way out is right there, so the whole contact is released.

use glam::Vec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

use super::parameters::PASSAGE;
use crate::geometry::ones;
use crate::geometry::spatial::box_tree::BoxTree;
use crate::nodes::contact::pressure::kernel::hull::Hull;
use crate::nodes::contact::pressure::kernel::hull::landmarks::LandmarkDistances;
use crate::nodes::contact::pressure::kernel::posed_samples::{LANES, Lanes, PosedSamples};
use crate::nodes::contact::pressure::kernel::ramp::{positive_lanes, ramp};

struct Ball {
    centre: Vec3,
    rest_centre: Vec3,
    landmarks: LandmarkDistances,
    radius: f32,
    inside: f32,
}

struct PassThrough {
    place: Vec3,
    size: f32,
    strength: f32,
}

/// For each sample, the share of its contact that can be resolved.
pub(crate) fn resolvable(hull: &Hull, cloud: &PosedSamples, cover: &[f32]) -> Vec<f32> {
    let inside = (0..cover.len()).filter(|&sample| cover[sample] > PASSAGE.inside[0] && hull.radii[sample] > 0.0);
    let balls = inside.map(|sample| {
        let radius = hull.radii[sample];
        let [centre, rest_centre] =
            [cloud, &hull.at_rest].map(|pose| pose.positions[sample] - pose.normal(sample) * radius);
        Ball {
            centre,
            rest_centre,
            landmarks: hull.landmarks[sample],
            radius,
            inside: ramp(PASSAGE.inside, cover[sample]),
        }
    });
    let balls: Vec<Ball> = balls.collect();
    let pass_throughs = pass_throughs(&balls);
    if pass_throughs.is_empty() {
        return vec![1.0; cover.len()];
    }
    let tree = tree_of(pass_throughs.iter().map(|run| run.iter().map(|own| (own.place, PASSAGE.around[1] * own.size))));
    let of_leaf = |leaf: usize| {
        let (centre, radius) = (cloud.tree[0][leaf].centre, cloud.tree[0][leaf].radius);
        let (mut lost, own) = (vec![0.0f32; cloud.members(leaf).len()], Aabb::new(centre - radius, centre + radius));
        tree.visit(&|bounds| bounds.intersects(&own), &mut |run| {
            for &PassThrough { place, size, strength } in &pass_throughs[run as usize] {
                let most =
                    strength * (1.0 - ramp(PASSAGE.around, (place.distance(centre.as_vec3()) - radius as f32) / size));
                for (lost, sample) in lost.iter_mut().zip(cloud.members(leaf)).filter(|(lost, _)| **lost < most) {
                    *lost = lost
                        .max(strength * (1.0 - ramp(PASSAGE.around, place.distance(cloud.positions[sample]) / size)));
                }
            }
        });
        lost.into_iter().map(|lost| 1.0 - lost)
    };
    (0..cloud.tree[0].len()).into_par_iter().flat_map_iter(of_leaf).collect()
}

/// In runs that lie close together, each with its strongest first.
fn pass_throughs(balls: &[Ball]) -> Vec<Vec<PassThrough>> {
    if balls.is_empty() {
        return Vec::new();
    }
    let runs: Vec<&[Ball]> = balls.chunks(LANES).collect();
    let tree = tree_of(runs.iter().map(|run| run.iter().map(|ball| (ball.centre, PASSAGE.apart[1] * ball.radius))));
    let between = |&[first, second]: &[u32; 2]| {
        let (others, mut found, mut lanes) = (runs[first as usize], Vec::new(), [[0.0; LANES]; 4]);
        for (lane, other) in others.iter().enumerate() {
            [lanes[0][lane], lanes[1][lane], lanes[2][lane], lanes[3][lane]] =
                other.centre.extend(other.radius).to_array();
        }
        for (index, own) in runs[second as usize].iter().enumerate() {
            let count = if first == second { index } else { others.len() };
            found.extend(
                ones(own.close_to(&lanes) & ((1 << count) - 1)).filter_map(|lane| own.pass_through(&others[lane])),
            );
        }
        found.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        found
    };
    tree.pairs_within().par_iter().map(between).filter(|run| !run.is_empty()).collect()
}

/// A tree with a leaf around each run of spheres.
fn tree_of(runs: impl Iterator<Item = impl Iterator<Item = (Vec3, f32)>>) -> BoxTree {
    let corners = |(centre, radius): (Vec3, f32)| [centre - radius, centre + radius].map(Vec3::as_dvec3);
    BoxTree::new(runs.map(|run| Aabb::from_points(run.flat_map(corners))).collect())
}

impl Ball {
    /// A bit for each ball, given by its centre and radius, that is close enough to be passing.
    #[inline]
    fn close_to(&self, [xs, ys, zs, radii]: &[Lanes; 4]) -> u64 {
        let mut rooms = [0.0; LANES];
        for (lane, room) in rooms.iter_mut().enumerate() {
            let squared = self.centre.distance_squared(Vec3::new(xs[lane], ys[lane], zs[lane]));
            *room = (PASSAGE.apart[1] * (self.radius + radii[lane])).powi(2) - squared;
        }
        rooms.as_chunks::<8>().0.iter().rev().fold(0, |bits, lanes| bits << lanes.len() | positive_lanes(lanes))
    }

    #[inline]
    fn pass_through(&self, other: &Self) -> Option<PassThrough> {
        let (size, squared) = (self.radius + other.radius, self.centre.distance_squared(other.centre));
        let at_rest = self.rest_centre.distance_squared(other.rest_centre);
        let at_rest = (at_rest > (PASSAGE.at_rest[0] * size).powi(2)).then(|| at_rest.sqrt())?;
        let is_other = ramp(PASSAGE.distinct, at_rest.max(self.landmarks.apart(&other.landmarks)) / size)
            * ramp(PASSAGE.at_rest, at_rest / size);
        let strength = self.inside * other.inside * is_other * (1.0 - ramp(PASSAGE.apart, squared.sqrt() / size));
        (strength > 0.0).then(|| PassThrough { place: self.centre.midpoint(other.centre), size, strength })
    }
}
