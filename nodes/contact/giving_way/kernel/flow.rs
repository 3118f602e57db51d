//! A smooth flow of space with no divergence. What moves with it keeps its volume, and can't pass through itself.
//!
//! `v(x) = Σⱼ λⱼ wⱼ K((x − xⱼ) / width) nⱼ`, with `λ ≥ 0` such that `nᵢ · v(xᵢ) + compliance · λᵢ ≥ dᵢ`
//!
//! and with equality wherever `λᵢ > 0`. `K` is the curl of the curl of a compactly supported bump. The forces `λ` come
//! from projected gradients.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use super::parameters::FLOW;
use crate::geometry::solvers::projected_gradient;

/// Beyond this many widths the kernel is zero.
const REACH: f64 = 4.5;
/// About half the square of that, which makes the bump nearly a Gaussian.
const POWER: i32 = 10;

/// A point that must move by `distance` along `direction`.
pub(crate) struct Constraint {
    /// The constraints of one patch of the mesh are averaged.
    pub patch: u32,
    pub weight: f64,
    pub position: DVec3,
    pub direction: DVec3,
    pub distance: f64,
    /// The kernel width that suits it. The flow takes the weighted mean.
    pub width: f64,
}

/// The weighted mean of a patch's constraints, and the centre of one kernel.
#[derive(Default)]
struct PatchConstraint {
    position: DVec3,
    /// Shorter where they disagree.
    direction: DVec3,
    distance: f64,
    /// The summed weight, saturated to lie between 0 and 1.
    weight: f64,
}

pub(crate) struct Flow {
    width: f64,
    /// Each kernel's centre and force.
    patches: Vec<(DVec3, DVec3)>,
}

/// The curl of the curl of a bump that ends at its reach, for an offset in widths. At the middle it is the force.
#[inline]
fn kernel_at(offset: DVec3, force: DVec3) -> DVec3 {
    let q = offset.length_squared() / 2.0;
    let base = 1.0 - q / (REACH * REACH / 2.0);
    if base <= 0.0 {
        return DVec3::ZERO;
    }
    let slope = f64::from(POWER - 1) / (REACH * REACH / 2.0);
    (force * (base - slope * q) + offset * (slope * offset.dot(force) / 2.0)) * base.powi(POWER - 2)
}

impl Flow {
    /// Constraints are weighted by their distances, so a new one enters continuously.
    pub fn satisfying(constraints: &[Constraint]) -> Self {
        let longest = constraints.iter().map(|constraint| constraint.distance).fold(0.0, f64::max);
        let weight = |constraint: &Constraint| constraint.weight * (constraint.distance / longest).powi(3);
        let total: f64 = constraints.iter().map(weight).sum();
        let mean = |of: fn(&Constraint) -> f64| {
            constraints.iter().map(|constraint| weight(constraint) * of(constraint)).sum::<f64>() / total
        };
        let (usual, width) = (mean(|constraint| constraint.distance), mean(|constraint| constraint.width));
        let mut sums = BTreeMap::<u32, PatchConstraint>::new();
        for constraint in constraints {
            let (sum, weight) =
                (sums.entry(constraint.patch).or_default(), constraint.weight * constraint.distance / usual);
            sum.position += weight * constraint.position;
            sum.direction += weight * constraint.direction;
            sum.distance += weight * constraint.distance;
            sum.weight += weight;
        }
        let patches = sums.into_values().filter(|sum| sum.weight > f64::EPSILON).map(|sum| PatchConstraint {
            position: sum.position / sum.weight,
            direction: sum.direction / sum.weight,
            distance: sum.distance / sum.weight,
            weight: sum.weight / (sum.weight + 1.0),
        });
        Self::new(&patches.collect::<Vec<_>>(), width, FLOW.compliance)
    }

    /// The least forces that move each patch about as far as it asks.
    fn new(patches: &[PatchConstraint], width: f64, compliance: f64) -> Self {
        let effect = |on: &PatchConstraint, by: &PatchConstraint| {
            on.direction.dot(kernel_at((on.position - by.position) / width, by.direction)) * by.weight
        };
        let rows: Vec<Vec<f64>> = patches.iter().map(|on| patches.iter().map(|by| effect(on, by)).collect()).collect();
        let rates: Vec<f64> =
            rows.iter().map(|row| 1.0 / (row.iter().map(|x| x.abs()).sum::<f64>() + compliance)).collect();
        let forces = projected_gradient::solve(patches.len(), FLOW.solver_steps, |forces: &[f64]| {
            let descent = |i: usize| {
                let moved: f64 = rows[i].iter().zip(forces).map(|(effect, force)| effect * force).sum();
                rates[i] * (patches[i].distance - moved - compliance * forces[i])
            };
            (0..patches.len()).map(descent).collect()
        });
        let patches = patches.iter().zip(forces).filter(|(_, force)| *force > 0.0);
        Self {
            width,
            patches: patches.map(|(patch, force)| (patch.position, patch.direction * force * patch.weight)).collect(),
        }
    }

    fn at(&self, point: DVec3) -> DVec3 {
        self.patches.iter().map(|&(place, force)| kernel_at((point - place) / self.width, force)).sum()
    }

    /// How far each point goes in a unit of time, by the midpoint rule.
    pub fn moves(&self, points: &[DVec3]) -> Vec<DVec3> {
        let time = 1.0 / FLOW.integration_steps as f64;
        let of_point = |point: &DVec3| {
            let mut gone = DVec3::ZERO;
            for _ in 0..FLOW.integration_steps {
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
    fn a_patch_moves_as_far_as_it_asks_and_the_flow_has_no_divergence() {
        let flow = Flow::new(
            &[PatchConstraint { position: DVec3::ZERO, direction: DVec3::Y, distance: 0.2, weight: 1.0 }],
            0.5,
            1e-6,
        );
        assert!(flow.at(DVec3::ZERO).abs_diff_eq(DVec3::Y * 0.2, 1e-5) && flow.at(DVec3::X * 2.3) == DVec3::ZERO);
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..50 {
            let point = DVec3::new(random.f64(), random.f64(), random.f64()) * 2.0 - 1.0;
            let along = |axis: DVec3| axis.dot(flow.at(point + axis * 1e-6) - flow.at(point - axis * 1e-6)) / 2e-6;
            assert!(DVec3::AXES.map(along).iter().sum::<f64>().abs() < 1e-8);
        }
    }
}
