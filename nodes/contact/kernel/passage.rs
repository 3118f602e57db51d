//! Where two parts pass through each other's middle. No way out is right there, so the whole contact is let go.

use glam::Vec3;
use rayon::prelude::*;

use super::cloud::Cloud;
use super::hull::Hull;
use super::landmarks::Bearings;
use super::ramp::ramp;

/// The distance between two balls' centres, in the sum of their radii, over which their parts count as passing. If
/// this range is short, a dent snaps away.
const APART: [f32; 2] = [0.1, 0.55];
/// The same distance at rest, under which they were built into each other.
const AT_REST: [f32; 2] = [0.6, 1.0];
/// The same along the skin, over which they count as different parts. The two sides of a crease share a middle.
const DISTINCT: [f32; 2] = [3.0, 5.0];
/// The cover over which a sample counts as inside.
const INSIDE: [f32; 2] = [0.5, 0.95];
/// How far from such a place, in the sum of the radii, the contact is let go.
const AROUND: [f32; 2] = [1.0, 2.0];

struct Ball {
    centre: Vec3,
    rest_centre: Vec3,
    bearings: Bearings,
    radius: f32,
    inside: f32,
}

/// For each sample, the share of its contact that can be resolved.
pub(super) fn resolvable(hull: &Hull, cloud: &Cloud, cover: &[f32]) -> Vec<f32> {
    let inside = (0..cover.len()).filter(|&sample| cover[sample] > INSIDE[0] && hull.radii[sample] > 0.0);
    let balls = inside.map(|sample| {
        let radius = hull.radii[sample];
        let [centre, rest_centre] =
            [cloud, &hull.at_rest].map(|pose| pose.positions[sample] - pose.normal(sample) * radius);
        Ball { centre, rest_centre, bearings: hull.bearings[sample], radius, inside: ramp(INSIDE, cover[sample]) }
    });
    let balls: Vec<Ball> = balls.collect();
    // Each passage has a place, a size and a strength.
    let passages = balls.par_iter().enumerate().flat_map_iter(|(index, own)| {
        balls[..index].iter().filter_map(|other| {
            let (size, squared) = (own.radius + other.radius, own.centre.distance_squared(other.centre));
            let at_rest = (squared < (APART[1] * size).powi(2)).then(|| own.rest_centre.distance(other.rest_centre))?;
            let is_other =
                ramp(DISTINCT, at_rest.max(own.bearings.apart(&other.bearings)) / size) * ramp(AT_REST, at_rest / size);
            let strength = own.inside * other.inside * is_other * (1.0 - ramp(APART, squared.sqrt() / size));
            (strength > 0.0).then(|| (own.centre.midpoint(other.centre), size, strength))
        })
    });
    let mut passages: Vec<(Vec3, f32, f32)> = passages.collect();
    passages.sort_by(|a, b| b.2.total_cmp(&a.2));
    let of_leaf = |leaf: usize| {
        let (centre, radius) = (cloud.tree[0][leaf].centre.as_vec3(), cloud.tree[0][leaf].radius as f32);
        let mut lost = vec![0.0f32; cloud.members(leaf).len()];
        for &(place, size, strength) in &passages {
            let most = strength * (1.0 - ramp(AROUND, (place.distance(centre) - radius) / size));
            if most > 0.0 {
                for (lost, sample) in lost.iter_mut().zip(cloud.members(leaf)).filter(|(lost, _)| **lost < most) {
                    *lost = lost.max(strength * (1.0 - ramp(AROUND, place.distance(cloud.positions[sample]) / size)));
                }
            }
        }
        lost.into_iter().map(|lost| 1.0 - lost)
    };
    (0..cloud.tree[0].len()).into_par_iter().flat_map_iter(of_leaf).collect()
}
