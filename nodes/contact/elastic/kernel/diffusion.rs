//! The solves on a patch: harmonic diffusion, and the spread of heat.

use std::sync::Arc;

use glam::{DVec3, DVec4, Vec3, Vec4};

use super::patch::{Patch, Tie};
use crate::geometry::solvers::frontal::{Factor, Fronts};

/// Keeps a part that hangs on a vanishing tie from being singular. More draws diffused values towards 0.
const TRACE_OF_MASS: f64 = 1e-13;
/// The mass from which a vertex keeps its value to the last digit, whatever its edges weigh. More would overflow.
const HEAVIEST: f64 = 1e20;

/// An operator on a patch's free vertices, with the zones as its boundary.
pub(crate) struct Operator {
    tie_weights: Vec<f32>,
    /// For each free vertex, how much it keeps of its own value.
    masses: Vec<f32>,
}

impl Operator {
    /// The Laplacian, with each tie weighted by `strength`, plus each free vertex's `mass` on the diagonal.
    pub fn new(patch: &Patch, mass: impl Fn(usize) -> f64, strength: impl Fn(&Tie) -> f64) -> Self {
        let masses = patch.presences.iter().enumerate().map(|(v, presence)| presence * (TRACE_OF_MASS + mass(v)));
        Self {
            tie_weights: patch.ties.iter().map(|tie| (tie.weight * strength(tie)) as f32).collect(),
            masses: masses.map(|mass| mass.min(HEAVIEST) as f32).collect(),
        }
    }

    fn grounds(&self, patch: &Patch) -> Vec<f32> {
        let mut grounds = self.masses.clone();
        patch.ties.iter().zip(&self.tie_weights).for_each(|(tie, weight)| grounds[tie.vertex] += weight);
        grounds
    }
}

/// A factorised [`Operator`].
pub(crate) struct Diffusion {
    factor: Factor,
    operator: Operator,
}

impl Diffusion {
    /// Two at once cost little more than one.
    pub fn factorize<const M: usize>(
        patch: &Patch,
        fronts: &Arc<Fronts>,
        operators: [Operator; M],
    ) -> Option<[Self; M]> {
        let grounds = operators.each_ref().map(|operator| operator.grounds(patch));
        let factors = fronts.factorize(&patch.weights, grounds.each_ref().map(Vec::as_slice))?;
        let all = factors.into_iter().zip(operators).map(|(factor, operator)| Self { factor, operator });
        all.collect::<Vec<_>>().try_into().ok()
    }

    pub fn tie_weights(&self) -> &[f32] {
        &self.operator.tie_weights
    }

    /// Spreads up to four values at each tie over the free vertices.
    pub fn spread<const N: usize>(&self, patch: &Patch, at_tie: impl Fn(&Tie) -> [f64; N]) -> Vec<[f64; N]> {
        let at_tie = |tie: &Tie| {
            let mut values = [0.0; 4];
            values[..N].copy_from_slice(&at_tie(tie));
            DVec4::from(values)
        };
        let units = patch.ties.iter().fold(DVec4::splat(f64::MIN_POSITIVE), |most, tie| most.max(at_tie(tie).abs()));
        let spread = self.solve(patch, vec![Vec4::ZERO; patch.free_count()], |tie| (at_tie(tie) / units).as_vec4());
        spread.iter().map(|values| std::array::from_fn(|n| f64::from(values[n]) * units[n])).collect()
    }

    /// Blurs a direction at each free vertex. The fourth coordinate is the heat that spreads from the ties.
    pub fn blur(&self, patch: &Patch, directions: &[DVec3]) -> Vec<Vec4> {
        let sides = directions.iter().zip(&self.operator.masses).map(|(way, mass)| way.as_vec3().extend(0.0) * mass);
        self.solve(patch, sides.collect(), |tie| directions[tie.vertex].as_vec3().extend(1.0))
    }

    /// Minus the logarithm of the heat, and the blurred normals, which the same solve gives. Heat falls exponentially,
    /// so its logarithm has the same gradient directions and is nearly linear.
    pub fn coldness_and_normals(&self, patch: &Patch) -> (Vec<f32>, Vec<Vec3>) {
        let blurred = self.blur(patch, &patch.normals);
        blurred.iter().map(|both| (-both.w.max(f32::MIN_POSITIVE).ln(), both.truncate())).unzip()
    }

    /// With these right-hand sides at the free vertices, and given values at the ties.
    pub fn solve(&self, patch: &Patch, mut sides: Vec<Vec4>, at_tie: impl Fn(&Tie) -> Vec4) -> Vec<Vec4> {
        patch.ties.iter().zip(self.tie_weights()).for_each(|(tie, weight)| sides[tie.vertex] += weight * at_tie(tie));
        self.factor.solve(sides)
    }

    pub fn heap_size(&self) -> usize {
        self.factor.heap_size() + size_of_val(self.operator.masses.as_slice())
    }
}
