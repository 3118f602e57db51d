//! Projects a vertex onto its own level of the implicit skin, without letting it cross a contact surface (§5).
//!
//! `f(x) = level`, by damped Newton's steps `x ← x + (level − f(x)) g / (s² + damping)`
//!
//! `g` is a weighted mean of the strongest parts' gradients, and `s²` that of their squares. The joined field's own
//! gradient flips across a crease and vanishes where parts overlap, so steps along it bounce, and blow rounding errors
//! up to the size of an edge. For the same reason contact sets in gradually.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;

use super::composition::Composition;
use crate::geometry::smoothstep;
use crate::nodes::implicit::kernel::field::FieldSample;

/// The most parts that one vertex feels.
const MOST_PARTS: usize = 6;

/// A vertex of the skin, as it tracks the field.
#[derive(Clone, Copy, Default)]
pub(crate) struct TrackedVertex {
    pub position: DVec3,
    /// Those of the skin and of a contact surface, each as long as it holds the vertex against the relaxation.
    normals: [DVec3; 2],
    /// The part on whose side of a contact surface it is.
    owner: u32,
    near: [u32; MOST_PARTS],
    near_count: u8,
    /// Parts that already meet at an angle at rest, as a neck and a shoulder do, touch only below this cosine.
    touching_cosine: f32,
    /// Whether the field gave it no way to its level.
    pub is_lost: bool,
}

/// Within this share of a limb's radius of where the fields were read, they are taken to be linear. Most vertices
/// slide less than that in a step, and so are read once. With more, a crease's edge is ragged.
const LINEAR: f64 = 0.03;

/// The widths over which contact sets in.
struct Onset {
    /// Of the own part's value.
    value: f64,
    /// Of the operator's controller, in slices.
    slices: f64,
    /// Of the cosine between the gradients.
    cosine: f64,
    /// Of the other part's value about the level, and of the own part's lead over it.
    depth: f64,
}

const ONSET: Onset = Onset { value: 0.02, slices: 1.0, cosine: 0.2, depth: 0.05 };

/// A field that changes by less over the longest step is flat, and gives no direction.
const FLAT: f64 = 0.02;

/// The fields at a tracked vertex.
#[derive(Clone, Copy)]
pub(crate) struct LocalFields {
    at: DVec3,
    /// The joined field's value, with `g` for its gradient.
    skin: FieldSample,
    /// `s²`.
    steepness: f64,
    own: FieldSample,
    /// The strongest other part, and how fully the two meet in a contact surface, from 0 to 1.
    strongest_other: Option<(FieldSample, f64)>,
}

impl LocalFields {
    fn carried_to(&self, at: DVec3) -> Self {
        let carried =
            |slope: FieldSample| FieldSample { value: slope.value + slope.gradient.dot(at - self.at), ..slope };
        let strongest_other = self.strongest_other.map(|(other, touch)| (carried(other), touch));
        Self { at, skin: carried(self.skin), own: carried(self.own), strongest_other, ..*self }
    }

    /// 1 on the line where two parts' surfaces meet at an angle, and 0 from `width` away.
    pub fn crease(&self, level: f64, width: f64) -> f64 {
        let Self { own, strongest_other: Some((other, _)), .. } = *self else { return 0.0 };
        let gap = |slope: FieldSample| (slope.value - level).abs() / slope.gradient.length().max(1e-300);
        (1.0 - smoothstep(0.5 * width, width, gap(own).max(gap(other))))
            * (1.0 - smoothstep(0.6, 0.95, cosine(own, other)))
    }
}

fn cosine(first: FieldSample, second: FieldSample) -> f64 {
    first.gradient.normalize_or_zero().dot(second.gradient.normalize_or_zero())
}

impl TrackedVertex {
    pub fn new(position: DVec3) -> Self {
        Self { position, owner: u32::MAX, touching_cosine: -1.0, ..Self::default() }
    }

    /// Prefetches the grid cells that these vertices are about to read.
    pub fn fetch(tracked_vertices: &[Self], skin: &Composition) {
        skin.fetch(
            tracked_vertices
                .iter()
                .flat_map(|own| own.near[..own.near_count as usize].iter().map(|&part| (part as usize, own.position))),
        );
    }

    /// Notes which of the `candidates` are near, and reads them. That holds until the pose changes.
    pub fn find_near_parts(&mut self, skin: &Composition, candidates: impl Iterator<Item = usize>) -> LocalFields {
        let (mut near, mut count) = ([(0.0, 0, FieldSample::default()); MOST_PARTS + 1], 0);
        for part in candidates.filter(|&part| skin.may_reach(part, &Aabb::new(self.position, self.position))) {
            let slope = skin.part_at(part, self.position);
            near[count] = (slope.value + f64::from(part as u32 == self.owner), part as u32, slope);
            count += usize::from(near[count].0 > 0.0);
            if count > MOST_PARTS {
                near.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
                count = MOST_PARTS;
            }
        }
        near[..count].sort_unstable_by_key(|part| part.1);
        (self.near, self.near_count) = (std::array::from_fn(|k| near[k].1), count as u8);
        self.update_owner(skin, std::array::from_fn(|k| near[k].2))
    }

    #[inline]
    pub fn read(&mut self, skin: &Composition) -> LocalFields {
        let mut slopes = [FieldSample::default(); MOST_PARTS];
        for (&part, slope) in self.near[..self.near_count as usize].iter().zip(&mut slopes) {
            *slope = skin.part_at(part as usize, self.position);
        }
        self.update_owner(skin, slopes)
    }

    /// The fields here, from the `last` reading while that is close for a limb of this radius, and else from a new one.
    #[inline]
    pub fn estimate(&mut self, skin: &Composition, last: &mut LocalFields, radius: f64) -> LocalFields {
        if self.position.distance_squared(last.at) > (LINEAR * radius).powi(2) {
            *last = self.read(skin);
        }
        last.carried_to(self.position)
    }

    /// Also passes the vertex to the strongest part, unless a contact surface lies between.
    #[inline]
    fn update_owner(&mut self, skin: &Composition, slopes: [FieldSample; MOST_PARTS]) -> LocalFields {
        let near = &self.near[..self.near_count as usize];
        let (mut own, mut strongest_other) = (FieldSample::default(), None::<(u32, FieldSample)>);
        for (&part, slope) in near.iter().zip(&slopes) {
            if part == self.owner {
                own = *slope;
            } else if slope.value > strongest_other.map_or(0.0, |strongest_other| strongest_other.1.value) {
                strongest_other = Some((part, *slope));
            }
        }
        let strongest_other = strongest_other.map(|(part, mut other)| {
            let mut touch = smoothstep(0.0, ONSET.value, own.value);
            if touch > 0.0 {
                let contact = skin.operators[part.max(self.owner) as usize].contact(own.gradient, other.gradient);
                touch *= smoothstep(0.0, ONSET.slices, contact);
            }
            if touch > 0.0 {
                touch *= smoothstep(0.0, ONSET.cosine, f64::from(self.touching_cosine) - cosine(own, other));
            }
            if other.value > own.value && touch == 0.0 {
                (self.owner, own, other) = (part, other, own);
            }
            (other, touch)
        });
        let highest = strongest_other.map_or(own.value, |(other, _)| other.value.max(own.value));
        let (mut total, mut gradient, mut steepness) = (f64::MIN_POSITIVE, DVec3::ZERO, 0.0);
        for slope in slopes[..near.len()].iter().filter(|slope| slope.value > 0.5 * highest) {
            let weight = smoothstep(0.5 * highest, highest, slope.value);
            total += weight;
            gradient += weight * slope.gradient;
            steepness += weight * slope.gradient.length_squared();
        }
        // A contact operator levels the field off where parts overlap, and a higher level could never be reached there.
        let value = skin.joined(near.iter().map(|&part| part as usize).zip(slopes)).value.max(highest);
        let skin = FieldSample { value, gradient: gradient / total };
        LocalFields { at: self.position, skin, steepness: steepness / total, own, strongest_other }
    }

    /// Takes the present pose for the rest pose. Gives the field at the vertex, and the reach of its part.
    pub fn bind(&mut self, skin: &Composition) -> (FieldSample, Option<f64>) {
        self.find_near_parts(skin, 0..skin.parts.parts.len());
        let LocalFields { skin: slope, own, strongest_other, .. } = self.read(skin);
        let close = strongest_other.filter(|strongest_other| strongest_other.0.value > 0.5 * own.value);
        self.touching_cosine = close.map_or(1.0, |(other, _)| (cosine(own, other) - 0.6).max(-0.8) as f32);
        (slope, skin.parts.parts.get(self.owner as usize).map(|part| part.reach))
    }

    /// One step of Newton's method, no longer than `limit`. With no `level` it only keeps to its side.
    ///
    /// The field has a valley along a contact surface, and is the same on both sides of it. So the vertex's own part
    /// decides which side is the right one.
    #[inline]
    pub fn project(&mut self, reading: LocalFields, level: Option<f64>, limit: f64) {
        let LocalFields { skin: slope, steepness, own, strongest_other, .. } = reading;
        let (level, per_limit) = (level.unwrap_or(slope.value), limit.recip());
        let damped = |steepness: f64, lack: f64| steepness + (0.25 * lack * lack + FLAT * FLAT) * per_limit * per_limit;
        let lack = level - slope.value;
        let mut step = slope.gradient * (lack / damped(steepness, lack));
        self.normals = [slope.gradient / damped(steepness, 0.0).sqrt(), DVec3::ZERO];
        self.is_lost = steepness == 0.0 && lack.abs() > 0.1;
        if let Some((other, touch)) = strongest_other.filter(|other| other.1 > 0.0) {
            let lead = FieldSample { value: own.value - other.value, gradient: own.gradient - other.gradient };
            let steepness = lead.gradient.length_squared();
            let across = lead.gradient / damped(steepness, 0.0).sqrt();
            // Inside both parts, sliding along the contact surface is mostly left to the relaxation.
            let (inside, away) = (touch * smoothstep(-ONSET.depth, ONSET.depth, other.value - level), across.dot(step));
            step = step.lerp(across * away.min(0.0) + 0.1 * (step - across * away), inside);
            let ahead = lead.value + lead.gradient.dot(step);
            step -= lead.gradient * (touch * ahead.min(0.0) / damped(steepness, ahead));
            let held = inside.max(touch * (1.0 - smoothstep(0.0, ONSET.depth, ahead)));
            self.normals = [self.normals[0] * (1.0 - held).sqrt(), across * held.sqrt()];
        }
        self.position += step;
    }

    /// The part of a move that the last projection leaves free.
    #[inline]
    pub fn tangential(&self, vector: DVec3) -> DVec3 {
        let [first, second] = self.normals;
        vector - first * first.dot(vector) - second * second.dot(vector)
    }
}
