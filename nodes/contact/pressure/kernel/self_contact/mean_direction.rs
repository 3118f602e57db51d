//! The direction that the pairs of a contact agree on (§4.1), with no need to tell one contact from the next.

use std::sync::OnceLock;

use glam::{Mat3, Vec3, Vec4};

use super::matching::Matches;
use super::parameters::MATCHING;
use crate::nodes::contact::pressure::kernel::hull::{Hull, LEAST_DIVISOR};
use crate::nodes::contact::pressure::kernel::posed_samples::PosedSamples;

/// For each sample, a map that turns a direction towards the main line of the pushes around it.
///
/// Lines are averaged as tensors, since the two sides of a crease are neighbours and push opposite ways. Where no
/// line leads, or there is no contact, the map is the identity.
pub(crate) enum MeanDirection {
    Everywhere(Mat3),
    /// The tensor's squares and products on the lattice's first two levels, and each sample's map once it was needed.
    Found([[Vec<Vec4>; 2]; 2], Vec<OnceLock<Mat3>>),
}

impl MeanDirection {
    /// Keeps only what lies along a unit vector.
    pub fn along(line: Vec3) -> Self {
        Self::Everywhere(Mat3::from_cols(line * line.x, line * line.y, line * line.z))
    }

    pub fn of_matches(hull: &Hull, cloud: &PosedSamples, found: &Matches) -> Self {
        if found.list.is_empty() {
            return Self::Everywhere(Mat3::IDENTITY);
        }
        Self::Found(tensors(hull, cloud, found), vec![OnceLock::new(); cloud.areas.len()])
    }

    pub fn at(&self, hull: &Hull, sample: usize) -> Mat3 {
        match self {
            Self::Everywhere(map) => *map,
            Self::Found([squares, products], maps) => *maps[sample].get_or_init(|| {
                let at = |[fine, broad]: &[Vec<Vec4>; 2]| {
                    let at_vertex = |v: u32| hull.lattice.splines.blend(v, fine) + hull.broad.blend(v, broad);
                    hull.sampling.corners.row(sample).iter().map(|&(v, weight)| at_vertex(v) * weight).sum()
                };
                towards_main_line(at(squares), at(products))
            }),
        }
    }

    pub fn heap_size(&self) -> usize {
        match self {
            Self::Everywhere(_) => 0,
            Self::Found(halves, maps) => {
                halves.iter().flatten().map(|level| size_of_val(&level[..])).sum::<usize>() + size_of_val(&maps[..])
            }
        }
    }
}

fn tensors(hull: &Hull, cloud: &PosedSamples, found: &Matches) -> [[Vec<Vec4>; 2]; 2] {
    let shared = |terms: fn(Vec3) -> Vec3| {
        let values = found.list.iter().flat_map(|own| {
            let value = terms(own.push).extend(0.0) * own.trust * cloud.areas[own.sample as usize];
            hull.sampling.corners.row(own.sample as usize).iter().map(move |&(vertex, weight)| (vertex, value * weight))
        });
        let mut levels = hull.lattice.gather_from(values);
        hull.weigh(0, &mut levels, |level, reach| {
            let (cell, widest) =
                (hull.cell_of(level), (MATCHING.direction_radius * reach.radius).max(reach.edge).max(hull.cell_of(1)));
            cell / ((1.0 + (cell / widest).powi(MATCHING.fading_power)) * reach.area.max(LEAST_DIVISOR))
        });
        hull.lattice.fine_and_broad(levels)
    };
    rayon::join(|| shared(|push| push * push), || shared(|push| push * Vec3::new(push.y, push.z, push.x))).into()
}

/// By squaring, and not by an eigenvector, which would jump where two lines are about equal.
fn towards_main_line(s: Vec4, p: Vec4) -> Mat3 {
    if s == Vec4::ZERO {
        return Mat3::IDENTITY;
    }
    let trace = |map: &Mat3| map.x_axis.x + map.y_axis.y + map.z_axis.z;
    let mut map =
        Mat3::from_cols_array(&[s.x, p.x, p.z, p.x, s.y, p.y, p.z, p.y, s.z]) + Mat3::IDENTITY * MATCHING.isotropy;
    for _ in 0..MATCHING.squarings {
        map *= 1.0 / trace(&map);
        map *= map;
    }
    // Scaled so that a projection and the identity both stay as they are.
    map * (trace(&map) / trace(&(map * map)))
}
