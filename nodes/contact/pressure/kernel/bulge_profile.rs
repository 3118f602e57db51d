//! Shapes a bulge by the paper's profile curve and wrinkles (§5.3), as a function of the distance from the contact.

use glam::{Vec3, Vec4};

use super::hull::{LEAST_DIVISOR, LEAST_TOTAL};
use super::parameters::PROFILE;
use super::self_contact::Depths;
use crate::geometry::{DVec3, tabulated};

/// Multiplies a body's `bulge` by `profile(u)`, with `u` from 0 at the contact to 1 where the bulge ends, and keeps its
/// size. `pressed` is for each sample.
pub(crate) fn shape(depths: &Depths, pressed: &[f32], bulge: &mut [DVec3], profile: impl Fn(f64) -> f64 + Sync) {
    let (hull, rest) = (&depths.hull, &depths.hull.at_rest);
    let sources =
        (0..pressed.len()).map(|s| (hull.sampling.place(s, hull.rest.positions()), pressed[s] * rest.areas[s]));
    let sources: Vec<(DVec3, f32)> = sources.filter(|source| source.1 > 0.0).collect();
    let sizes: Vec<f32> = bulge
        .iter()
        .zip(&hull.vertex_areas)
        .map(|(step, area)| (step.length() / depths.unit()) as f32 * area)
        .collect();
    // A soft minimum, which has no scallops between the samples and no jump as one begins to press.
    let softness = PROFILE.softness * hull.spacing();
    let distances = tabulated(bulge.len(), |v| {
        let near = |&(source, weight): &(DVec3, f32)| {
            f64::from(weight) * (-source.distance(hull.rest.positions()[v]) / softness).exp()
        };
        let sum: f64 = if sizes[v] > 0.0 { sources.iter().map(near).sum() } else { 1.0 };
        (-PROFILE.softness * sum.max(f64::MIN_POSITIVE).ln()).max(0.0) as f32
    });
    // The bulge's mean distance around each vertex, so that each contact's profile spans its own bulge.
    let moments: Vec<Vec4> = sizes
        .iter()
        .zip(&distances)
        .map(|(size, distance)| Vec3::new(1.0, *distance, 0.0).extend(0.0) * size)
        .collect();
    let mut levels = hull.lattice.gather(&moments, hull.lattice.level_count());
    levels[..PROFILE.first_level.min(hull.lattice.level_count() - 1)]
        .iter_mut()
        .for_each(|level| level.fill(Vec4::ZERO));
    hull.weigh(0, &mut levels, |_, support| 1.0 / support.whole_area.max(LEAST_DIVISOR));
    let means = hull.lattice.at_vertices(levels);
    let u = |v: usize| distances[v] * means[v].x / (PROFILE.span * means[v].y).max(LEAST_TOTAL);
    let factors = tabulated(bulge.len(), |v| profile(u(v).into()));
    let before: f64 = sizes.iter().copied().map(f64::from).sum();
    let after: f64 = sizes.iter().zip(&factors).map(|(&size, factor)| f64::from(size) * factor).sum();
    let gain = before / after.max(PROFILE.least_mean * before).max(f64::MIN_POSITIVE);
    bulge.iter_mut().zip(factors).for_each(|(step, factor)| *step *= factor * gain);
}
