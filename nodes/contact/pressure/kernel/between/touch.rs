//! What one probe asks of the solve, and how far that can be trusted.

use super::exits::Exit;
use super::parameters::PROBING;
use super::probes::Place;
use super::search::{Hit, Kind, Search};
use crate::nodes::contact::pressure::kernel::edit::Penetration;
use crate::nodes::contact::pressure::kernel::ramp::ramp;

/// A point of a soft body that is in another body, or about to be.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    /// The soft body, and the other. The ground's number is that of no body.
    pub bodies: [usize; 2],
    pub places: [Place; 2],
    /// Of the first in the second.
    pub penetration: Penetration,
    pub area: f64,
    /// The distance to the surface if the probe is surely inside it, whether or not that can be resolved; else 0.
    pub overlap: f64,
}

/// The direction is that of the thicker body's surface, as a rigid one will not change and a thin one turns fast.
pub(super) fn touch(search: &Search, hit: &Hit, Exit { gradient, place }: Exit) -> Touch {
    let (&Search { own, other, unit, clearance, .. }, &Hit { probe, position, normal, nearest, closeness }) =
        (search, hit);
    let places = [probe.place, place];
    let (radii, distance) = ([own.radius_at(places[0]), other.radius_at(places[1])], nearest.distance - clearance);
    let inside = (-distance).max(0.0);
    // No way out is right for a probe that nears the middle of the other body.
    let (faced, push, depth, off_middle) = if let Kind::Soft(..) = other.kind {
        let faced = other.normal_at(place);
        let push = if radii[0].is_finite() { faced * radii[1] - normal * radii[0] } else { -normal };
        let push = push.normalize_or_zero();
        let share = (-nearest.distance / radii[1].max(f64::MIN_POSITIVE)) as f32;
        (faced, push, -distance * push.dot(faced).max(0.0), 1.0 - ramp(PROBING.middle, share))
    } else {
        let push = gradient.normalize_or_zero();
        (push, push, -distance, ramp(PROBING.gradient, gradient.length() as f32))
    };
    let facing = ramp(PROBING.facing, probe.spread - normal.dot(faced) as f32);
    let shallow = 1.0 - ramp([1.0, 2.0], (inside / (own.yielding(radii[0]) + other.yielding(radii[1]))) as f32);
    let trust = probe.presence * facing * off_middle * shallow * closeness;
    // The winding number is the slowest part of a touch.
    let matters = trust > 0.0 || nearest.distance < 0.0;
    let solid = if matters { ramp(PROBING.solid, other.solidity(position, &nearest)) } else { 0.0 };
    let trust = trust * solid;
    let mut touch = Touch {
        bodies: [own.body, other.body],
        places,
        penetration: Penetration { depth, trust: trust.into(), push },
        area: f64::from(probe.area) * unit * unit,
        // A limb is behind a sleeve that faces outward, and no worse for it.
        overlap: if probe.presence * solid > 0.5 && (facing > 0.0 || other.surface.is_closed) {
            (-nearest.distance).max(0.0)
        } else {
            0.0
        },
    };
    if own.unit() == 0.0 {
        touch.bodies.reverse();
        touch.places.reverse();
        touch.penetration.push = -push;
    }
    touch
}
