//! Whether two samples face each other across a contact, and how deep one is behind the other.
//!
//! Beneath each sample lies a ball as thick as the body. Two samples are a pair if one is behind the other along the
//! line between their balls' centres, which is the paper's one direction wherever two round parts meet.

use std::f32::consts::PI;
use std::ops::Range;

use glam::{Mat3, Vec3};

use super::parameters::PAIRING;
use crate::nodes::contact::pressure::kernel::hull::Hull;
use crate::nodes::contact::pressure::kernel::posed_samples::{PosedSamples, normal};
use crate::nodes::contact::pressure::kernel::ramp::{greater, lesser, positive, ramp};

/// Keep collapsed samples, and balls with one centre, from dividing by zero.
const LEAST_WIDTH: f32 = 1e-3;
const LEAST_SQUARED_SPOKES: f32 = 1e-12;

/// What a pair needs to know of each end.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub position: Vec3,
    normal: Vec3,
    rest_position: Vec3,
    /// From the ball's centre to the sample.
    rest_spoke: Vec3,
    /// 0 if the sample is covered at rest.
    pub area: f32,
    pub extents: Extents,
}

/// The lengths that bound how far an end's partners can be.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extents {
    pub radius: f32,
    pub size: f32,
    pub exposed_distance: f32,
}

impl Extents {
    /// The most of any end in a leaf, unless none has area.
    pub fn of_leaf(hull: &Hull, cloud: &PosedSamples, exposed_distances: &[f32], leaf: usize) -> Option<Self> {
        let outer = cloud.members(leaf).filter(|&sample| cloud.areas[sample] * hull.outer[sample] > 0.0);
        let squared = |s: usize| Self {
            radius: greater(hull.radii[s], PAIRING.least_radius),
            size: greater(cloud.areas[s], hull.at_rest.areas[s]),
            exposed_distance: exposed_distances[s],
        };
        outer.map(squared).reduce(Self::max).map(|most| Self { size: most.size.sqrt(), ..most })
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self {
            radius: greater(self.radius, other.radius),
            size: greater(self.size, other.size),
            exposed_distance: greater(self.exposed_distance, other.exposed_distance),
        }
    }
}

const FIELDS: usize = 16;
/// How many ends are tried at once. Few ends of a leaf are partners, so a narrow row is more often passed over.
pub(crate) const ROW: usize = 8;

/// A SIMD packet of ends, as a structure of arrays.
#[derive(Clone, Copy, Default)]
pub(crate) struct Row([[f32; ROW]; FIELDS]);

impl Row {
    /// Takes up to [`ROW`] samples.
    pub fn fill(&mut self, hull: &Hull, cloud: &PosedSamples, exposed_distances: &[f32], samples: Range<usize>) {
        // Moments stand in for the normals at first.
        let ([mut areas, mut rest_areas], rest) = ([[0.0; ROW]; 2], &hull.at_rest);
        for (lane, s) in (0..ROW).zip(samples) {
            let extents = Vec3::new(greater(hull.radii[s], PAIRING.least_radius), 0.0, exposed_distances[s]);
            let vectors = [cloud.positions[s], cloud.moments[s], rest.positions[s], rest.moments[s], extents];
            for (first, vector) in (0..).step_by(3).zip(vectors) {
                self.set(first, lane, vector);
            }
            (areas[lane], rest_areas[lane], self.0[15][lane]) =
                (cloud.areas[s], rest.areas[s], cloud.areas[s] * hull.outer[s]);
        }
        for lane in 0..ROW {
            self.set(3, lane, normal(self.vector(3, lane), areas[lane]));
            self.set(9, lane, normal(self.vector(9, lane), rest_areas[lane]) * self.0[12][lane]);
            self.0[13][lane] = greater(areas[lane], rest_areas[lane]).sqrt();
        }
    }

    #[inline(always)]
    fn set(&mut self, first: usize, lane: usize, vector: Vec3) {
        (self.0[first][lane], self.0[first + 1][lane], self.0[first + 2][lane]) = vector.into();
    }

    #[inline(always)]
    pub fn at(&self, lane: usize) -> End {
        End {
            position: self.vector(0, lane),
            normal: self.vector(3, lane),
            rest_position: self.vector(6, lane),
            rest_spoke: self.vector(9, lane),
            extents: Extents { radius: self.0[12][lane], size: self.0[13][lane], exposed_distance: self.0[14][lane] },
            area: self.0[15][lane],
        }
    }

    #[inline(always)]
    fn vector(&self, first: usize, lane: usize) -> Vec3 {
        Vec3::new(self.0[first][lane], self.0[first + 1][lane], self.0[first + 2][lane])
    }
}

/// How one sample looks for its pairs.
#[derive(Clone, Copy)]
pub(crate) struct PairQuery {
    pub own: End,
    /// Turns a pair's own direction towards its contact's.
    mean_direction: Mat3,
    /// About the line that it turns them to, and the most that it leaves of a unit vector across that line.
    line: Vec3,
    stray: f32,
    /// The depth by which pairs have faded out.
    range: f32,
    /// 1 if pairs that are as they were at rest are left alone, and else 0.
    spares_rest: f32,
}

impl PairQuery {
    pub fn new(own: End, mean_direction: Mat3, range: f32, spares_rest: bool) -> Self {
        let columns = [mean_direction.x_axis, mean_direction.y_axis, mean_direction.z_axis];
        let line = columns[mean_direction.diagonal().max_position()].normalize_or_zero();
        let stray =
            columns.iter().map(|column| (column - line * line.dot(*column)).length_squared()).sum::<f32>().sqrt();
        Self { own, mean_direction, line, stray, range, spares_rest: f32::from(spares_rest) }
    }

    /// The deepest and the widest that a pair with an end of these extents can be.
    #[inline(always)]
    fn bounds(&self, other: Extents) -> (f32, f32) {
        let own = self.own.extents;
        let by_exposure = PAIRING.of_exposed_distance[1]
            * (own.exposed_distance + other.exposed_distance + PAIRING.least_exposed_distance);
        let deepest = lesser(lesser(by_exposure, PAIRING.passing[1] * (own.radius + other.radius)), self.range);
        (deepest, PAIRING.width[0] * (own.size + other.size) + PAIRING.width[1] * deepest + LEAST_WIDTH)
    }

    /// The distance beyond which no end of these extents is a partner.
    #[inline(always)]
    pub fn reach(&self, other: Extents) -> f32 {
        let (deepest, width) = self.bounds(other);
        (greater(deepest, PAIRING.gap).powi(2) + width * width).sqrt()
    }

    /// Positive if a sphere may hold a partner of these extents: it is in reach, near the line, and not far in front.
    #[inline(always)]
    pub fn may_pair_in(&self, centre: Vec3, radius: f32, other: Extents) -> f32 {
        let (own, offset, width) = (&self.own, centre - self.own.position, self.bounds(other).1);
        let across_gap = (PAIRING.gap * PAIRING.gap
            + (PAIRING.width[0] * (own.extents.size + other.size) + LEAST_WIDTH).powi(2))
        .sqrt();
        // No pair is deeper than its steered spokes are long, so it strays from the line no farther than they do.
        let aside = greater(across_gap, width + self.stray * PAIRING.passing[1] * (own.extents.radius + other.radius));
        let squared = offset.length_squared();
        let is_near_line = (radius + aside).powi(2) - (squared - offset.dot(self.line).powi(2));
        let is_behind = radius + greater(across_gap, width) - offset.dot(own.normal);
        lesser((radius + self.reach(other)).powi(2) - squared, lesser(is_near_line, is_behind))
    }

    /// Positive for every end whose pair has any weight, and for few others. It takes no root and no quotient.
    #[inline(always)]
    pub fn may_pair(&self, other: &End) -> f32 {
        let own = &self.own;
        let offset = other.position - own.position;
        let spokes = self.mean_direction * (other.normal * other.extents.radius - own.normal * own.extents.radius);
        // Lengths along the line are times that of the spokes here.
        let (scale, depth) = (spokes.length_squared() + LEAST_SQUARED_SPOKES, offset.dot(spokes));
        let facing = lesser(other.normal.dot(spokes), -own.normal.dot(spokes));
        let faces = facing * facing.abs() - PAIRING.facing[0] * PAIRING.facing[0] * scale;
        // (a + b)² is at most 1.25 a² + 5 b².
        let width = PAIRING.width[0] * (own.extents.size + other.extents.size) + LEAST_WIDTH;
        let across = (offset.length_squared() - 1.25 * width * width) * scale;
        let aligned = (1.0 + 5.0 * PAIRING.width[1] * PAIRING.width[1]) * depth * depth - across;
        let is_close =
            lesser(PAIRING.passing[1] * scale - depth, depth * depth.abs() + PAIRING.gap * PAIRING.gap * scale);
        let deepest = lesser(
            PAIRING.of_exposed_distance[1]
                * (own.extents.exposed_distance + other.extents.exposed_distance + PAIRING.least_exposed_distance),
            self.range,
        );
        let is_shallow = deepest * deepest * scale - depth * depth.abs();
        lesser(lesser(lesser(faces, aligned), is_shallow), lesser(is_close, other.area))
    }

    /// A pair's weight, the way out for the query, and its depth. Over a plane of partners the weights sum to 1.
    #[inline(always)]
    pub fn pair(&self, other: &End) -> (f32, Vec3, f32) {
        let own = &self.own;
        let offset = other.position - own.position;
        let spokes = self.mean_direction * (other.normal * other.extents.radius - own.normal * own.extents.radius);
        let inverse = 1.0 / (spokes.length_squared() + LEAST_SQUARED_SPOKES).sqrt();
        let push = spokes * inverse;
        let (depth, squared) = (offset.dot(push), offset.length_squared());

        let width = PAIRING.width[0] * (own.extents.size + other.extents.size)
            + PAIRING.width[1] * positive(depth)
            + LEAST_WIDTH;
        let across = 1.0 / (width * width);
        let aligned = positive(1.0 - (squared - depth * depth) * across);
        let facings = [other.normal.dot(push), -own.normal.dot(push)];
        let facing = ramp(PAIRING.facing, facings[0]) * ramp(PAIRING.facing, facings[1]);
        let exposed_distance =
            own.extents.exposed_distance + other.extents.exposed_distance + PAIRING.least_exposed_distance;
        let shallow = (1.0 - ramp(PAIRING.passing, depth * inverse))
            * (1.0 - ramp(PAIRING.of_exposed_distance, depth / exposed_distance));
        let close = ramp([-PAIRING.gap, 0.0], depth) * (1.0 - ramp([0.0, self.range], depth));

        // The two walls of a limb, and whatever overlaps at rest, are as far apart and as deep as they were then.
        let (rest_offset, distance) = (other.rest_position - own.rest_position, squared.sqrt());
        let rest_depth = rest_offset.dot(other.rest_spoke - own.rest_spoke) * inverse;
        let change = positive(depth - rest_depth) + positive(rest_offset.length() - PAIRING.approach * distance);
        let is_new = 1.0 - self.spares_rest * (1.0 - ramp(PAIRING.novelty, change / (distance + PAIRING.least_length)));

        let kernel = aligned * aligned * across * (3.0 / PI);
        (other.area * facings[0] * kernel * facing * shallow * close * is_new, push, depth)
    }
}
