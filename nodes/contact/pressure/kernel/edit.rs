//! Carries a user's edit of a field on the vertices over to the samples and constraints that the field shows.

use glam::DVec3;

/// A value after the field that showed it as `shown` was changed to `edited`. A decrease scales it, so that 0 removes
/// it, and an increase adds to it, so that it can rise from 0.
pub(crate) fn edited(own: f64, [shown, edited]: [f64; 2]) -> f64 {
    if edited < shown && own > 0.0 { own * edited.max(0.0) / shown } else { own + (edited - shown).max(0.0) }
}

/// How deep a point is in the surface that it faces.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Penetration {
    /// Negative for a gap.
    pub depth: f64,
    /// The share of the depth to resolve.
    pub trust: f64,
    /// The way out.
    pub push: DVec3,
}

impl Penetration {
    /// The depth to resolve. A gap counts in full.
    pub fn demand(&self) -> f64 {
        self.depth.min(self.depth * self.trust)
    }
}

/// For each vertex of a scene, the penetration as it was shown and as it came back. Empty if nothing was changed.
#[derive(Default)]
pub(crate) struct Edits(pub Vec<[Penetration; 2]>);

impl Edits {
    /// The penetration of a point that lies between some vertices, with these weights.
    pub fn apply(&self, own: Penetration, corners: impl Iterator<Item = (usize, f32)>) -> Penetration {
        if self.0.is_empty() {
            return own;
        }
        corners.fold(Penetration::default(), |sum, (vertex, weight)| {
            let ([shown, new], weight) = (self.0[vertex], f64::from(weight));
            Penetration {
                depth: sum.depth + weight * edited(own.depth, [shown.depth, new.depth]),
                trust: sum.trust + weight * edited(own.trust, [shown.trust, new.trust]).min(1.0),
                push: sum.push + weight * (own.push + new.push - shown.push).clamp_length_max(1.0),
            }
        })
    }

    /// The depth that the edit means such a point to keep, which later rounds must leave too.
    pub fn kept_depth(&self, corners: impl Iterator<Item = (usize, f32)>) -> f64 {
        let kept = |&[shown, new]: &[Penetration; 2]| (shown.demand() - new.demand()).max(0.0);
        corners.map(|(vertex, weight)| self.0.get(vertex).map_or(0.0, kept) * f64::from(weight)).sum()
    }
}
