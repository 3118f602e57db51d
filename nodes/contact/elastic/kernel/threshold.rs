//! The threshold that a contact's zone must reach (Eq. 4), from area integrals that vary continuously:
//!
//! `ε = mean(q) + τ · deviation(q)` over `q > 0`, with `q = depth · |n′ · d̂|`

use glam::DVec3;

use super::parameters::MAPPING;
use super::surfaces::{Side, Surfaces};
use crate::geometry::Mesh;

/// The paper's ε, and how far the contact's highest pressure rises above it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Threshold {
    pub level: f64,
    pub rise: f64,
}

/// The quantity that Eq. 3 tests, as its two factors: the depth, and how squarely the contact surface faces the push.
#[inline]
pub(crate) fn pressure_factors(side: &Side, probe: usize) -> [f64; 2] {
    [side.map.probes[probe].depth, side.projections[probe].normal.dot(side.push).abs()]
}

/// One threshold for each contact.
pub(crate) fn thresholds(surfaces: &Surfaces, tau: f64) -> Vec<Threshold> {
    let overlaps = surfaces.overlaps();
    let mut own = vec![Moments::default(); overlaps.contacts.len()];
    for side in surfaces.sides() {
        own[side.contact].integrate(&overlaps.mesh, &side);
    }
    let thresholds = overlaps.contacts.iter().map(|contact| {
        let mut all = Moments::default();
        for &(other, weight) in &contact.related {
            all.powers += weight * own[other].powers;
            all.peak = all.peak.max(weight * own[other].peak);
        }
        if all.powers.x <= 0.0 {
            return Threshold { level: f64::INFINITY, rise: 0.0 };
        }
        let mean = all.powers.y / all.powers.x;
        let spread = (all.powers.z / all.powers.x - mean * mean).max(0.0).sqrt().max(MAPPING.min_deviation * mean);
        let level = (mean + tau * spread).max(MAPPING.min_threshold * mean).min(MAPPING.max_threshold * all.peak);
        Threshold { level, rise: all.peak - level }
    });
    thresholds.collect()
}

#[derive(Clone, Copy, Default)]
struct Moments {
    /// The integrals of the pressure's powers 0, 1 and 2 where it is positive, by area as seen along the push.
    powers: DVec3,
    peak: f64,
}

impl Moments {
    fn integrate(&mut self, mesh: &Mesh, side: &Side) {
        let sample = |probe: usize| (side.map.probes[probe].position, pressure_factors(side, probe).iter().product());
        let samples: Vec<(DVec3, f64)> = (0..side.map.probes.len()).map(sample).collect();
        self.peak = side.map.penetrating().map(|(_, probe)| samples[probe].1).fold(self.peak, f64::max);
        let (mut mapped, mut penetrating) = (Vec::new(), Vec::new());
        for triangle in mesh
            .topology()
            .triangles_around(&side.map.penetrating().map(|penetrating| penetrating.0).collect::<Vec<_>>())
        {
            let corners = mesh.triangles()[triangle as usize];
            let probes = [side.map.at(corners[0]), side.map.at(corners[1]), side.map.at(corners[2])];
            if let [Some(a), Some(b), Some(c)] = probes
                && [a, b, c].iter().all(|&probe| samples[probe].1 > 0.0)
            {
                self.add([samples[a], samples[b], samples[c]], side.push);
                continue;
            }
            mapped.clear();
            for (index, probe) in probes.into_iter().enumerate() {
                let rim = |step: usize| side.map.toward([corners[(index + step) % 3], corners[index]]);
                match probe {
                    Some(probe) => mapped.push(samples[probe]),
                    None => mapped.extend([rim(2), rim(1)].into_iter().flatten().map(|rim| samples[rim.0])),
                }
            }
            clip_to_positive(&mapped, &mut penetrating);
            penetrating.windows(2).skip(1).for_each(|pair| self.add([penetrating[0], pair[0], pair[1]], side.push));
        }
    }

    #[inline]
    fn add(&mut self, [(a, qa), (b, qb), (c, qc)]: [(DVec3, f64); 3], push: DVec3) {
        let (area, sum) = (((c - a).cross(b - a).dot(push) / 2.0).max(0.0), qa + qb + qc);
        self.powers += area * DVec3::new(1.0, sum / 3.0, (qa * qa + qb * qb + qc * qc + sum * sum) / 12.0);
    }
}

fn clip_to_positive(polygon: &[(DVec3, f64)], clipped: &mut Vec<(DVec3, f64)>) {
    clipped.clear();
    for (&(from, from_value), &(to, to_value)) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        if from_value > 0.0 {
            clipped.push((from, from_value));
        }
        if (from_value > 0.0) != (to_value > 0.0) {
            clipped.push((from.lerp(to, from_value / (from_value - to_value)), 0.0));
        }
    }
}
