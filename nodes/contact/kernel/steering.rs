//! The direction that the pairs of a contact agree on (§4.1), with no need to tell one contact from the next.

use glam::{Mat3, Vec3, Vec4};
use rayon::prelude::*;

use super::cloud::Cloud;
use super::hull::Hull;
use super::matching::Matches;
use crate::geometry::SHARE;

/// How far directions are shared, in radii of the body. With more, the creases of one finger would share a direction.
const SHARED: f32 = 0.7;
/// Added to each axis, so that a lone pair with little trust steers nothing.
const INDIFFERENCE: f32 = 0.01;
/// How often the tensor is squared, which leaves its main line.
const SQUARINGS: usize = 4;

/// For each sample, a map that turns a direction towards the main line of the pushes around it.
///
/// Lines are averaged as tensors, since the two sides of a crease are neighbours and push opposite ways. Where no
/// line leads, or there is no contact, the map is the identity.
pub(super) fn steering(hull: &Hull, cloud: &Cloud, found: &Matches) -> Vec<Mat3> {
    let count = cloud.areas.len();
    if found.list.is_empty() {
        return vec![Mat3::IDENTITY; count];
    }
    let mut halves = [vec![Vec4::ZERO; count], vec![Vec4::ZERO; count]];
    for own in &found.list {
        let (sample, push) = (own.sample as usize, own.push);
        let weight = own.trust * cloud.areas[sample];
        halves[0][sample] = (push * push).extend(0.0) * weight;
        halves[1][sample] = (push * Vec3::new(push.y, push.z, push.x)).extend(0.0) * weight;
    }
    let shared = |half: &[Vec4]| {
        let mut levels = hull.lattice.gather(&hull.sampling.corners.distribute(half), hull.reaches.len());
        for (level, (sums, reaches)) in levels.iter_mut().zip(&hull.reaches).enumerate() {
            let cell = hull.cell_of(level);
            for (sum, reach) in sums.iter_mut().zip(reaches).filter(|(sum, _)| **sum != Vec4::ZERO) {
                let widest = (SHARED * reach.radius).max(reach.edge).max(hull.cell_of(1));
                *sum *= cell / (1.0 + (cell / widest).powi(4)) / reach.area.max(1e-9);
            }
        }
        hull.sampling.corners.interpolate(&hull.lattice.at_vertices(levels))
    };
    let (squares, products) = rayon::join(|| shared(&halves[0]), || shared(&halves[1]));
    squares
        .par_iter()
        .zip(&products)
        .with_min_len(SHARE)
        .map(|(&squares, &products)| towards_main_line(squares, products))
        .collect()
}

fn towards_main_line(s: Vec4, p: Vec4) -> Mat3 {
    if s == Vec4::ZERO {
        return Mat3::IDENTITY;
    }
    let trace = |map: &Mat3| map.x_axis.x + map.y_axis.y + map.z_axis.z;
    let mut map = Mat3::from_cols_array(&[s.x, p.x, p.z, p.x, s.y, p.y, p.z, p.y, s.z]) + Mat3::IDENTITY * INDIFFERENCE;
    for _ in 0..SQUARINGS {
        map *= 1.0 / trace(&map);
        map *= map;
    }
    // Scaled so that a projection and the identity both stay as they are.
    map * (trace(&map) / trace(&(map * map)))
}

/// The map that keeps only what lies along a unit vector.
pub(super) fn along(line: Vec3) -> Mat3 {
    Mat3::from_cols(line * line.x, line * line.y, line * line.z)
}
