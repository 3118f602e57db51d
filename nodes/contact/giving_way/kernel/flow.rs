//! A smooth flow of space with no divergence. What moves with it keeps its volume, and can't pass through itself.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::solvers::projected_gradient;

/// Steps of the solve for the forces, and of the way along the flow.
const SOLVING_STEPS: usize = 40;
const FLOWING_STEPS: usize = 3;
/// What a jet may lack for each unit of force, so that two that contradict each other stay gentle.
const SLACK: f64 = 0.17;
/// Beyond this many widths a jet has no effect.
const REACH: f64 = 4.5;
/// About half the square of that, which makes the bump nearly a Gaussian.
const POWER: i32 = 10;

/// A point that wants to move.
pub(crate) struct Plea {
    /// The pleas of one patch share a jet.
    pub patch: u32,
    pub weight: f64,
    pub position: DVec3,
    pub way: DVec3,
    pub distance: f64,
    /// How wide a flow it asks for.
    pub width: f64,
}

/// The mean of a patch's pleas.
#[derive(Default)]
struct Jet {
    position: DVec3,
    /// Shorter where they disagree.
    way: DVec3,
    distance: f64,
    /// From 0 to 1.
    say: f64,
}

pub(crate) struct Flow {
    width: f64,
    /// Places and forces.
    jets: Vec<(DVec3, DVec3)>,
}

/// The curl of the curl of a bump that ends at its reach, for an offset in widths. At the middle it is the force.
#[inline]
fn jet_at(offset: DVec3, force: DVec3) -> DVec3 {
    let q = offset.length_squared() / 2.0;
    let base = 1.0 - q / (REACH * REACH / 2.0);
    if base <= 0.0 {
        return DVec3::ZERO;
    }
    let slope = f64::from(POWER - 1) / (REACH * REACH / 2.0);
    (force * (base - slope * q) + offset * (slope * offset.dot(force) / 2.0)) * base.powi(POWER - 2)
}

impl Flow {
    /// A plea counts by its distance, so none changes the flow at once as it is born.
    pub fn meeting(pleas: &[Plea]) -> Self {
        let longest = pleas.iter().map(|plea| plea.distance).fold(0.0, f64::max);
        let weight = |plea: &Plea| plea.weight * (plea.distance / longest).powi(3);
        let total: f64 = pleas.iter().map(weight).sum();
        let mean = |of: fn(&Plea) -> f64| pleas.iter().map(|plea| weight(plea) * of(plea)).sum::<f64>() / total;
        let (usual, width) = (mean(|plea| plea.distance), mean(|plea| plea.width));
        let mut sums = BTreeMap::<u32, Jet>::new();
        for plea in pleas {
            let (sum, weight) = (sums.entry(plea.patch).or_default(), plea.weight * plea.distance / usual);
            sum.position += weight * plea.position;
            sum.way += weight * plea.way;
            sum.distance += weight * plea.distance;
            sum.say += weight;
        }
        let jets = sums.into_values().filter(|sum| sum.say > f64::EPSILON).map(|sum| Jet {
            position: sum.position / sum.say,
            way: sum.way / sum.say,
            distance: sum.distance / sum.say,
            say: sum.say / (sum.say + 1.0),
        });
        Self::new(&jets.collect::<Vec<_>>(), width, SLACK)
    }

    /// The least forces that move each jet about as far as it asks.
    fn new(jets: &[Jet], width: f64, slack: f64) -> Self {
        let effect = |on: &Jet, by: &Jet| on.way.dot(jet_at((on.position - by.position) / width, by.way)) * by.say;
        let rows: Vec<Vec<f64>> = jets.iter().map(|on| jets.iter().map(|by| effect(on, by)).collect()).collect();
        let rates: Vec<f64> = rows.iter().map(|row| 1.0 / (row.iter().map(|x| x.abs()).sum::<f64>() + slack)).collect();
        let forces = projected_gradient::solve(jets.len(), SOLVING_STEPS, |forces: &[f64]| {
            let descent = |i: usize| {
                let moved: f64 = rows[i].iter().zip(forces).map(|(effect, force)| effect * force).sum();
                rates[i] * (jets[i].distance - moved - slack * forces[i])
            };
            (0..jets.len()).map(descent).collect()
        });
        let jets = jets.iter().zip(forces).filter(|(_, force)| *force > 0.0);
        Self { width, jets: jets.map(|(jet, force)| (jet.position, jet.way * force * jet.say)).collect() }
    }

    fn at(&self, point: DVec3) -> DVec3 {
        self.jets.iter().map(|&(place, force)| jet_at((point - place) / self.width, force)).sum()
    }

    /// How far each point goes in a unit of time, by the midpoint rule.
    pub fn moves(&self, points: &[DVec3]) -> Vec<DVec3> {
        let time = 1.0 / FLOWING_STEPS as f64;
        let of_point = |point: &DVec3| {
            let mut gone = DVec3::ZERO;
            for _ in 0..FLOWING_STEPS {
                let speed = self.at(point + gone);
                if speed == DVec3::ZERO {
                    break;
                }
                gone += time * self.at(point + gone + speed * time / 2.0);
            }
            gone
        };
        points.par_iter().map(of_point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jet_moves_as_far_as_it_asks_and_the_flow_has_no_divergence() {
        let flow = Flow::new(&[Jet { position: DVec3::ZERO, way: DVec3::Y, distance: 0.2, say: 1.0 }], 0.5, 1e-6);
        assert!(flow.at(DVec3::ZERO).abs_diff_eq(DVec3::Y * 0.2, 1e-5) && flow.at(DVec3::X * 2.3) == DVec3::ZERO);
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..50 {
            let point = DVec3::new(random.f64(), random.f64(), random.f64()) * 2.0 - 1.0;
            let along = |axis: DVec3| axis.dot(flow.at(point + axis * 1e-6) - flow.at(point - axis * 1e-6)) / 2e-6;
            assert!(DVec3::AXES.map(along).iter().sum::<f64>().abs() < 1e-8);
        }
    }
}
