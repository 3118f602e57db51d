//! The forces between the particles of a substance (§V-B.1).

use std::ops::Range;

use super::base::{Load, Structure};
use super::flesh::Flesh;
use super::layer::Layer;
use crate::geometry::smoothstep;

/// The paper's r₀: the median distance from a particle to its nearest neighbour.
pub(crate) fn spacing(layer: &Layer, skeletons: Range<usize>) -> f64 {
    let at = |skeleton: usize| layer.primitives[skeleton].corners[0];
    let nearest = |a: usize| skeletons.clone().map(|b| at(a).distance(at(b))).filter(|&gap| gap > 0.0).reduce(f64::min);
    let mut gaps: Vec<f64> = skeletons.clone().filter_map(nearest).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len() / 2).copied().unwrap_or(layer.primitives[skeletons.start].profile.thickness)
}

/// For the pairs that blend, adds the force of Eq. 26 and applies the friction of Eq. 27.
pub(crate) fn interact(
    layer: &Layer,
    structure: &mut Structure,
    (flesh, skeletons, spacing): (&Flesh, Range<usize>, f64),
    seconds: f64,
    loads: &mut [Load],
) {
    for (a, b) in skeletons.clone().flat_map(|a| (skeletons.start..a).map(move |b| (a, b))) {
        let links = [a, b].map(|skeleton| structure.link_of[skeleton]);
        let [first, second] = links.map(|link| &structure.links[link]);
        let offset = second.centre - first.centre;
        if offset.length_squared() >= (2.0 * spacing).powi(2) {
            continue;
        }
        let (distance, slip) = (offset.length() / spacing, second.velocity - first.velocity);
        let share = layer.blending.weight(a, b) * (1.0 - smoothstep(1.3, 2.0, distance));
        // The repulsion is capped, or two particles that were forced together would fly apart.
        let (near, near4) = (distance.max(0.8).recip(), distance.max(0.8).powi(-4));
        let pull = flesh.cohesion.powi(2) * spacing / 4.0 * (near4 - near4 * near4) * near;
        // The paper's friction is quadratic, and would never bring the dough to rest; a linear part does.
        let drag = share * (flesh.viscosity + slip.length() / spacing) * seconds;
        let force = share * first.mass * pull * offset.normalize_or_zero();
        for (link, sign) in links.into_iter().zip([1.0, -1.0]) {
            loads[link][0] += sign * force;
            // An implicit step for one pair after another is stable at any viscosity.
            structure.links[link].velocity += sign * drag / (1.0 + 2.0 * drag) * slip;
        }
    }
}
