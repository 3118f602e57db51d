//! Reaction and friction, summed over the samples in contact (§III-C).

use glam::DVec3;

use super::base::{Load, Structure};
use super::flesh::Base;
use super::layer::{Layer, Other};
use super::sampling::{ContactPoint, Sample};

/// The loads on the links, and each force with its place.
pub(crate) fn respond(
    layer: &Layer,
    structure: &Structure,
    samples: &[Vec<Sample>],
    seconds: f64,
) -> (Vec<Load>, Vec<[DVec3; 2]>) {
    let (mut loads, mut forces) = (vec![[DVec3::ZERO; 2]; structure.links.len()], Vec::new());
    let touches = || {
        samples.iter().enumerate().flat_map(|(skeleton, own)| {
            own.iter().filter_map(move |sample| Some((skeleton, sample.point, sample.touch?)))
        })
    };
    let sides = |skeleton: usize, touch: &ContactPoint| {
        [(Some(skeleton), 1.0), (touch.skeleton, -1.0)]
            .into_iter()
            .filter_map(|(own, sign)| Some((structure.link_of[own?], sign)))
    };
    // Friction may stop a link's slipping within a step, but must not turn it round.
    let mut drags = vec![0.0; structure.links.len()];
    for (skeleton, _, touch) in touches() {
        sides(skeleton, &touch)
            .for_each(|(link, _)| drags[link] += coefficients(layer, structure, skeleton, &touch)[1]);
    }
    let excess = |link: usize| match layer.bodies[structure.links[link].body].base {
        Base::Keyed => 0.0,
        Base::MassPoint | Base::Particles => 2.0 * drags[link] * seconds / structure.links[link].mass,
        Base::Rigid | Base::Hinged => 5.0 * drags[link] * seconds / structure.links[link].mass,
    };
    for (skeleton, point, touch) in touches() {
        let [stiffness, drag] = coefficients(layer, structure, skeleton, &touch);
        let drag = drag / sides(skeleton, &touch).map(|(link, _)| excess(link)).fold(1.0, f64::max);
        let slip = touch.skeleton.map_or(touch.velocity, |other| structure.velocity(layer, other, point))
            - structure.velocity(layer, skeleton, point);
        // Eq. 19 and 20. Both bodies get each sample's force, so action equals reaction however they are sampled.
        let force = stiffness * touch.compression * touch.push + drag * slip;
        for (link, sign) in sides(skeleton, &touch) {
            loads[link][0] += sign * force;
            loads[link][1] += sign * (point - structure.links[link].centre).cross(force);
        }
        forces.push([point, force]);
    }
    (loads, forces)
}

/// A sample's force for each unit of compression, and for each of slip.
fn coefficients(layer: &Layer, structure: &Structure, skeleton: usize, touch: &ContactPoint) -> [f64; 2] {
    let flesh = |skeleton: usize| &layer.bodies[structure.links[structure.link_of[skeleton]].body];
    let thickness = |skeleton: usize| layer.primitives[skeleton].profile.thickness;
    // The paper's K, from the rate at which a ball of this flesh would wobble.
    let modulus = |skeleton: usize| flesh(skeleton).density * (thickness(skeleton) * flesh(skeleton).firmness).powi(2);
    let (own, other) = (flesh(skeleton), touch.skeleton.filter(|_| matches!(touch.other, Other::Body(_))));
    let (share, stiffness, friction) = match other {
        None => (1.0, modulus(skeleton), own.friction),
        Some(other) if own.rigid != flesh(other).rigid => {
            (f64::from(!own.rigid), modulus(skeleton), flesh(other).friction)
        }
        // Both sides sample the same contact, and the finer counts for more.
        Some(other) => {
            let mean = 2.0 / (modulus(skeleton).recip() + modulus(other).recip());
            (1.0 / (1.0 + (thickness(skeleton) / thickness(other)).powi(2)), mean, flesh(other).friction)
        }
    };
    let drag = own.friction * friction * (stiffness * own.density).sqrt() * (touch.compression / 0.05).min(1.0);
    [stiffness, drag].map(|coefficient| coefficient * share * touch.area)
}
