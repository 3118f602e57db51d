//! Projects a vertex onto its own level of the implicit skin, without letting it cross a contact surface (§5).
//!
//! `f(x) = level`, by Newton's steps `x ← x + (level − f(x)) ∇f / |∇f|²`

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
    /// The direction in which it may not be relaxed, or zero.
    pub normal: DVec3,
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

/// The fields at a tracked vertex.
#[derive(Clone, Copy)]
pub(crate) struct LocalFields {
    at: DVec3,
    skin: FieldSample,
    own: FieldSample,
    /// The strongest other part, and whether the two meet in a contact surface.
    strongest_other: Option<(FieldSample, bool)>,
}

impl LocalFields {
    fn carried_to(&self, at: DVec3) -> Self {
        let carried =
            |slope: FieldSample| FieldSample { value: slope.value + slope.gradient.dot(at - self.at), ..slope };
        let strongest_other = self.strongest_other.map(|(other, touches)| (carried(other), touches));
        Self { at, skin: carried(self.skin), own: carried(self.own), strongest_other }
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
            let touches = own.value > 0.0
                && skin.operators[part.max(self.owner) as usize].contact(own.gradient, other.gradient) > 0.0
                && cosine(own, other) < self.touching_cosine.into();
            if other.value > own.value && !touches {
                (self.owner, own, other) = (part, other, own);
            }
            (other, touches)
        });
        LocalFields {
            at: self.position,
            skin: skin.joined(near.iter().map(|&part| part as usize).zip(slopes)),
            own,
            strongest_other,
        }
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
        let LocalFields { skin: slope, own, strongest_other, .. } = reading;
        let level = level.unwrap_or(slope.value);
        let mut step = slope.step_to(level, limit);
        (self.normal, self.is_lost) =
            (slope.gradient.normalize_or_zero(), step == DVec3::ZERO && (slope.value - level).abs() > 0.1);
        if let Some((other, true)) = strongest_other {
            let lead = FieldSample { value: own.value - other.value, gradient: own.gradient - other.gradient };
            // Inside both parts, sliding along the contact surface is mostly left to the relaxation.
            if other.value > level {
                self.normal = lead.gradient.normalize_or_zero();
                step = self.normal * self.normal.dot(step).min(0.0) + 0.1 * step.reject_from_normalized(self.normal);
            }
            let ahead = FieldSample { value: lead.value + lead.gradient.dot(step), ..lead };
            if ahead.value < 0.0 {
                (step, self.normal, self.is_lost) =
                    (step + ahead.step_to(0.0, limit), lead.gradient.normalize_or_zero(), false);
            }
        }
        self.position += step;
    }
}
