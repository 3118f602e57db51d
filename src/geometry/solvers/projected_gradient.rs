//! Accelerated projected gradients (Nesterov's method) for a convex quadratic with lower bounds:
//!
//! `minimise ½ λᵀ(A + S)λ − dᵀλ  subject to  λ ≥ l`
//!
//! In contact, `λ` holds a force for each constraint, `d` the depths, `A` how far each force opens each constraint, and
//! the diagonal `S` a compliance that keeps contradictory constraints from winding their forces up. Step `k` is
//!
//! `λ' = max(l, y + R (d − (A + S) y))`, `y' = λ' + k / (k + 3) · (λ' − λ)`
//!
//! It is stable with no line search if the diagonal `R` is at most one over each row's sum of `|A + S|`. The number of
//! steps is fixed, so the result is a continuous function of `A` and `d`.

use nalgebra::{RealField, convert};

/// One unknown, for callers that run the loop themselves.
#[derive(Clone, Copy, Default)]
pub(crate) struct Multiplier<T> {
    /// `λ`.
    pub value: T,
    /// `y`, where the next gradient is taken.
    pub extrapolated: T,
}

impl<T: RealField + Copy> Multiplier<T> {
    /// Ends a step. `descended` is `y + R (d − (A + S) y)`.
    #[inline(always)]
    pub fn advance(&mut self, descended: T, lower_bound: T, momentum: T) {
        let value = descended.max(lower_bound);
        *self = Self { value, extrapolated: value + momentum * (value - self.value) };
    }
}

/// `k / (k + 3)`, counting steps from 0.
#[inline]
pub(crate) fn momentum<T: RealField + Copy>(step: usize) -> T {
    convert::<f64, T>(step as f64) / convert(step as f64 + 3.0)
}

/// `λ ≥ 0` after some steps from 0. `descent` is given `y`, and returns `R (d − (A + S) y)`.
pub(crate) fn solve<T: RealField + Copy>(
    count: usize,
    steps: usize,
    mut descent: impl FnMut(&[T]) -> Vec<T>,
) -> Vec<T> {
    let mut all = vec![Multiplier { value: T::zero(), extrapolated: T::zero() }; count];
    for step in 0..steps {
        let changes = descent(&all.iter().map(|own| own.extrapolated).collect::<Vec<_>>());
        for (own, change) in all.iter_mut().zip(changes) {
            own.advance(own.extrapolated + change, T::zero(), momentum(step));
        }
    }
    all.iter().map(|own| own.value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constraint_that_the_others_satisfy_gets_no_force() {
        let (matrix, depths) = ([[2.0f32, 1.0, 0.0], [1.0, 2.0, 1.0], [0.0, 1.0, 2.0]], [2.0, 1.0, 4.0]);
        let forces = solve(3, 100, |forces: &[f32]| {
            let opened = |row: &[f32; 3]| row.iter().zip(forces).map(|(a, force)| a * force).sum::<f32>();
            matrix.iter().zip(depths).map(|(row, depth)| (depth - opened(row)) / row.iter().sum::<f32>()).collect()
        });
        assert!(forces.iter().zip([1.0, 0.0, 2.0]).all(|(force, exact)| (force - exact).abs() < 1e-5), "{forces:?}");
    }
}
