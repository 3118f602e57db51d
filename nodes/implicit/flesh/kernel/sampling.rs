//! Samples that each skeleton sends out to the edge of its territory (§III-D), and what they meet there.

use std::f64::consts::{PI, TAU};

use glam::{DQuat, DVec3};
use rayon::prelude::*;

use super::layer::{Cluster, Collider, Layer, Neighbourhood, Other};
use super::primitive::Primitive;
use crate::nodes::implicit::kernel::field::{FieldSample, LEVEL};

/// Fields that differ by less are the same.
const TIE: f64 = 1e-9;

/// A line from a skeleton. At a distance `d` it stands for an area of `measure · d^(power − 1)`.
struct Ray {
    origin: DVec3,
    direction: DVec3,
    measure: f64,
    power: i32,
}

/// Where flesh presses on something.
#[derive(Clone, Copy)]
pub(crate) struct ContactPoint {
    pub other: Other,
    /// The other body's skeleton there, unless it is a mesh.
    pub skeleton: Option<usize>,
    /// That of a mesh.
    pub velocity: DVec3,
    /// Of the field.
    pub compression: f64,
    /// The way in which the sample's own body is pushed.
    pub push: DVec3,
    pub area: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub origin: DVec3,
    pub point: DVec3,
    /// Its term of Eq. 22.
    pub volume: f64,
    /// Whether it is on the surface, and not between two territories.
    pub is_valid: bool,
    pub touch: Option<ContactPoint>,
}

/// About `count` rays around a point, more around a longer skeleton. They turn with it.
fn rays(primitive: &Primitive, turn: DQuat, count: usize) -> Vec<Ray> {
    let (corners, mut rays) = (&primitive.corners[..primitive.corner_count], Vec::with_capacity(count));
    let leads_away = |from: DVec3, direction: DVec3, slack: f64| {
        corners.iter().all(|other| (other - from).dot(direction) <= slack * other.distance(from))
    };
    for step in 0..count / 2 {
        // A Fibonacci lattice on half the ball, and its mirror image, so that no direction is favoured.
        let (height, (sin, cos)) =
            ((step as f64 + 0.5) / (count / 2) as f64, (step as f64 * PI * (3.0 - 5f64.sqrt())).sin_cos());
        let way = turn * DVec3::new(cos, 0.0, sin) * (1.0 - height * height).sqrt() + turn * DVec3::Y * height;
        for direction in [way, -way] {
            let origin = corners.iter().find(|&&corner| leads_away(corner, direction, 0.0));
            rays.extend(origin.map(|&origin| Ray { origin, direction, measure: 2.0 * TAU / count as f64, power: 3 }));
        }
    }
    let around = (PI * count as f64).sqrt().round() as usize;
    let divisions =
        |length: f64| ((length * around as f64 / (TAU * primitive.profile.thickness)).round() as usize).clamp(1, 64);
    for (from, to) in
        [(0, 1), (1, 2), (2, 0)].into_iter().take([0, 1, 3][corners.len() - 1]).map(|(a, b)| (corners[a], corners[b]))
    {
        let (axis, length) = (to - from).normalize_and_length();
        let (first, rows) = (turn * (turn.inverse() * axis).any_orthonormal_vector(), divisions(length));
        for (row, step) in (0..rows)
            .flat_map(|row| (0..around).map(move |step| (row as f64 + 0.5, step as f64)))
            .filter(|_| length > 0.0)
        {
            let direction = DQuat::from_axis_angle(axis, TAU * (step + 0.5 * row) / around as f64) * first;
            let measure = length * TAU / (rows * around) as f64;
            rays.extend(leads_away(from, direction, 1e-9).then(|| Ray {
                origin: from.lerp(to, row / rows as f64),
                direction,
                measure,
                power: 2,
            }));
        }
    }
    if let &[a, b, c] = corners {
        let ((normal, twice_area), rows) =
            ((b - a).cross(c - a).normalize_and_length(), divisions(a.distance(b).max(a.distance(c))));
        for (i, j, shift) in (0..rows).flat_map(|i| {
            (0..rows - i)
                .flat_map(move |j| (1..=2).filter(move |shift| i + j + shift <= rows).map(move |shift| (i, j, shift)))
        }) {
            let origin = a + ((b - a) * (3 * i + shift) as f64 + (c - a) * (3 * j + shift) as f64) / (3 * rows) as f64;
            let measure = twice_area / (2 * rows * rows) as f64;
            rays.extend(
                [normal, -normal]
                    .map(|direction| Ray { origin, direction, measure, power: 1 })
                    .into_iter()
                    .filter(|_| twice_area > 0.0),
            );
        }
    }
    rays
}

/// Where a function that falls from 0 to `end` passes zero, by Newton's method within a bracket. `at` also gives the
/// slope.
#[inline]
fn root<T>(mut guess: f64, end: f64, at: impl Fn(f64) -> (f64, f64, T)) -> f64 {
    let (mut low, mut high) = (0.0, end);
    for _ in 0..12 {
        let (value, slope, _) = at(guess);
        *(if value > 0.0 { &mut low } else { &mut high }) = guess;
        let next = Some(guess - value / slope).filter(|next| (low..=high).contains(next)).unwrap_or(low.midpoint(high));
        if (std::mem::replace(&mut guess, next) - next).abs() < 3e-3 * end {
            break;
        }
    }
    guess
}

/// The fields of a piece at a point, as one skeleton sees them.
#[derive(Clone, Copy)]
struct Probe {
    whole: FieldSample,
    own: FieldSample,
    /// The strongest of the other skeletons.
    next: Option<(usize, FieldSample)>,
}

impl Probe {
    /// How far within the skeleton's territory the point is, and how that changes along `way`. If another territory
    /// is what limits it, also that one and the way into it. `deform` adds the terms of contact.
    #[inline]
    fn margin(self, way: DVec3, deform: impl Fn(FieldSample) -> FieldSample) -> (f64, f64, Option<(usize, DVec3)>) {
        let field = deform(self.whole);
        match self.next.map(|(other, slope)| (other, self.own + slope * -1.0)) {
            Some((other, lead)) if lead.value < field.value - LEVEL => {
                (lead.value, lead.gradient.dot(way), Some((other, -lead.gradient)))
            }
            _ => (field.value - LEVEL, field.gradient.dot(way), None),
        }
    }
}

impl Layer {
    /// For each skeleton, its samples. `turns` has the rotation of each.
    pub fn sample(&self, turns: &[DQuat]) -> Vec<Vec<Sample>> {
        let mut members: Vec<_> = self
            .pieces
            .iter()
            .enumerate()
            .flat_map(|(piece, own)| own.skeletons.iter().map(move |&skeleton| (skeleton, piece)))
            .collect();
        members.sort_unstable();
        let of_skeleton = |&(skeleton, piece): &(usize, usize)| {
            let (primitive, peers) =
                (&self.primitives[skeleton], self.bodies[self.pieces[piece].body].primitives().count());
            let near = self.neighbourhood(piece, primitive.bounds(), |other| {
                primitive.distance_to(other) < primitive.reach() + other.reach()
            });
            // Skeletons that all sent the same rays would all make the same error.
            let own_turn = DQuat::from_scaled_axis(skeleton as f64 * DVec3::new(1.0, 2.3, 3.7));
            let rays = rays(primitive, turns[skeleton] * own_turn, (320 / peers).max(40) & !1);
            rays.iter().map(|ray| self.follow(skeleton, &near, ray)).collect()
        };
        members.par_iter().with_min_len(4).map(of_skeleton).collect()
    }

    /// Notes the greatest compressions, which set the heights of the bulges.
    pub fn note_compressions(&mut self, samples: &[Vec<Sample>]) {
        self.compressions.clear();
        for piece in &self.pieces {
            for touch in piece
                .skeletons
                .iter()
                .flat_map(|&skeleton| &samples[skeleton])
                .filter_map(|sample| sample.touch.filter(|_| sample.is_valid))
            {
                let greatest = self.compressions.entry((piece.body, touch.other)).or_default();
                *greatest = greatest.max(touch.compression);
            }
        }
    }

    fn probe(&self, cluster: &Cluster, skeleton: usize, point: DVec3) -> Probe {
        let (own, mut next) = (self.primitives[skeleton].at(point).unwrap_or_default(), None::<(usize, FieldSample)>);
        let slopes = self.slopes(cluster, point).inspect(|&(other, slope)| {
            // Beyond a joint two skeletons have the same field. That place goes to the first of them.
            let is_tied = (slope.value - own.value).abs() < TIE
                && slope.gradient.abs_diff_eq(own.gradient, 1e-6 * own.gradient.length());
            if (other < skeleton || (other > skeleton && !is_tied))
                && next.is_none_or(|next| slope.value > next.1.value)
            {
                next =
                    Some((other, FieldSample { value: slope.value + if is_tied { 2.0 * TIE } else { 0.0 }, ..slope }));
            }
        });
        Probe { whole: self.blend(cluster, slopes), own, next }
    }

    fn follow(&self, skeleton: usize, near: &Neighbourhood, ray: &Ray) -> Sample {
        let (primitive, at) = (&self.primitives[skeleton], |distance: f64| ray.origin + distance * ray.direction);
        let (guess, end) = (primitive.profile.thickness + primitive.swelling, primitive.reach());
        let probe = |distance: f64| self.probe(&near.own, skeleton, at(distance));
        let mut distance = root(guess, end, |distance| probe(distance).margin(ray.direction, |whole| whole));
        let tangent_planes: Vec<_> =
            near.colliders.iter().map(|collider| near.tangent_plane(&collider.0, at(distance))).collect();
        let margin = |probe: Probe, distance: f64| {
            probe.margin(ray.direction, |whole| near.deformed(whole, at(distance), |index| tangent_planes[index]))
        };
        let field_of =
            |index: usize, distance: f64| near.field_of(&near.colliders[index].0, tangent_planes[index], at(distance));
        if (0..tangent_planes.len()).any(|index| field_of(index, distance).value > 0.0) {
            distance = root(distance, end, |distance| margin(probe(distance), distance));
        }

        let (there, point, body) = (probe(distance), at(distance), near.own.piece.body);
        let (own, neighbour) = (there.whole, margin(there, distance).2);
        let touch = |other, skeleton, velocity, compression: f64, inward: DVec3| {
            let push = -inward.try_normalize()?;
            // Flesh that is squashed flat must still push back.
            let area =
                ray.measure * distance.max(0.5 * guess).powi(ray.power - 1) / push.dot(ray.direction).abs().max(0.4);
            (compression > 0.0).then_some(ContactPoint { other, skeleton, velocity, compression, push, area })
        };
        let touch = match neighbour {
            Some((other, inward)) => touch(
                Other::Body(body),
                Some(other),
                DVec3::ZERO,
                (own.value - LEVEL) * (1.0 - self.blending.weight(skeleton, other)),
                inward,
            ),
            None => (0..tangent_planes.len())
                .map(|index| (index, field_of(index, distance)))
                .max_by(|a, b| a.1.value.total_cmp(&b.1.value))
                .and_then(|(index, field)| {
                    let (collider, height, is_rigid) = &near.colliders[index];
                    let compression = if self.bodies[body].rigid { field.value } else { own.value } - LEVEL;
                    let compression = if field.value > LEVEL - 0.05 - height { compression } else { 0.0 };
                    match collider {
                        Collider::Mesh(obstacle, _) => touch(
                            Other::Obstacle(*obstacle),
                            None,
                            tangent_planes[index]?.velocity,
                            compression,
                            field.gradient,
                        ),
                        Collider::Flesh(other) => {
                            let inward = if *is_rigid { field.gradient } else { field.gradient - own.gradient };
                            touch(
                                Other::Body(other.piece.body),
                                Some(self.slopes(other, point).max_by(|a, b| a.1.value.total_cmp(&b.1.value))?.0),
                                DVec3::ZERO,
                                compression,
                                inward,
                            )
                        }
                    }
                }),
        };
        Sample {
            origin: ray.origin,
            point,
            volume: ray.measure * distance.powi(ray.power) / f64::from(ray.power),
            is_valid: neighbour.is_none(),
            touch,
        }
    }
}
