//! The least displacement `m` that meets one zone's stencils and strain limits, by the augmented Lagrangian (Eq. 5 to
//! 9):
//!
//! `minimise ½ Σ massᵢ |mᵢ|² + ½ Σ kᵢⱼ |mᵢ − mⱼ|²`
//!
//! subject to `distance ≥ thickness · margin` for each stencil, and bounds on each edge's length. The second sum makes
//! cloth drape where it would be dented.

use std::sync::Arc;

use glam::DVec3;

use super::stencil::Stencil;
use crate::geometry::solvers::frontal::{Factor, Fronts};

/// The tuning numbers of the solve.
struct Parameters {
    /// The most updates of the multipliers.
    multiplier_updates: usize,
    /// The most steps of conjugate gradients between two of them.
    descent_steps: usize,
    /// A stencil's μ, in the stiffness that it works against.
    stencil_penalty: f64,
    /// The same for an edge's strain limit.
    strain_penalty: f64,
    /// The share of its margin that each stencil may lack when the solve ends early.
    tolerance: f64,
}

const SOLVER: Parameters =
    Parameters { multiplier_updates: 6, descent_steps: 8, stencil_penalty: 3.0, strain_penalty: 0.3, tolerance: 0.1 };

pub(crate) struct Edge {
    pub ends: [u32; 2],
    pub stiffness: f64,
    /// The shortest and the longest that it may become.
    pub lengths: [f64; 2],
}

/// The free vertices come first, and so do the edges between them, in the order of their first ends.
pub(crate) struct Problem {
    pub start: Vec<DVec3>,
    /// For each free vertex.
    pub masses: Vec<f64>,
    pub blocks: Vec<u32>,
    pub edges: Vec<Edge>,
    pub stencils: Vec<Stencil>,
    pub thickness: f64,
}

/// For each stencil and then each edge: the paper's μ, and λ over μ.
pub(crate) struct Penalties {
    weights: Vec<f64>,
    shifts: Vec<f64>,
}

/// A factor has single precision, so its matrix is counted in a `unit` of its own.
struct Preconditioner {
    factor: Factor,
    unit: f64,
}

impl Problem {
    /// Each weight is a multiple of the stiffness that it works against, so all constraints converge alike.
    pub fn penalties(&self) -> Penalties {
        let mut stiffness = self.masses.clone();
        stiffness.resize(self.start.len(), f64::INFINITY);
        self.edges.iter().for_each(|edge| edge.ends.iter().for_each(|&end| stiffness[end as usize] += edge.stiffness));
        let of_stencil = |stencil: &Stencil| {
            let give = |k: usize| stencil.weights[k].powi(2).max(0.01) / stiffness[stencil.vertices[k] as usize];
            SOLVER.stencil_penalty / (0..4).map(give).sum::<f64>()
        };
        // Strain is the weaker, and yields where both can't be met.
        let of_edge = |edge: &Edge| {
            SOLVER.strain_penalty / edge.ends.iter().map(|&end| stiffness[end as usize].recip()).sum::<f64>()
        };
        let weights: Vec<f64> = self.stencils.iter().map(of_stencil).chain(self.edges.iter().map(of_edge)).collect();
        Penalties { shifts: vec![0.0; weights.len()], weights }
    }

    /// Eq. 6, with its gradient. `excesses` gets Eq. 7 for each constraint; an edge that is too short has a negative
    /// one.
    pub fn evaluate(
        &self,
        positions: &[DVec3],
        penalties: &Penalties,
        gradient: &mut [DVec3],
        excesses: &mut [f64],
    ) -> f64 {
        let moved = |vertex: usize| positions[vertex] - self.start[vertex];
        let mut twice = 0.0;
        for (vertex, mass) in self.masses.iter().enumerate() {
            gradient[vertex] = mass * moved(vertex);
            twice += mass * moved(vertex).length_squared();
        }
        for (index, stencil) in self.stencils.iter().enumerate() {
            let (distance, slopes) = stencil.distance_and_gradient(positions);
            let excess = (self.thickness * stencil.margin - distance + penalties.shifts[index]).max(0.0);
            if excess > 0.0 {
                (0..4).for_each(|k| {
                    gradient[stencil.vertices[k] as usize] -= penalties.weights[index] * excess * slopes[k]
                });
                twice += penalties.weights[index] * excess * excess;
            }
            excesses[index] = excess;
        }
        for (edge, index) in self.edges.iter().zip(self.stencils.len()..) {
            let (a, b) = (edge.ends[0] as usize, edge.ends[1] as usize);
            let (span, shear) = (positions[a] - positions[b], moved(a) - moved(b));
            let (length, mut force) = (span.length(), edge.stiffness * shear);
            let shifted = length + penalties.shifts[index];
            let excess = shifted - shifted.max(edge.lengths[0]).min(edge.lengths[1]);
            if excess != 0.0 && length > 0.0 {
                force += span * (penalties.weights[index] * excess / length);
            }
            twice += edge.stiffness * shear.length_squared() + penalties.weights[index] * excess * excess;
            gradient[a] += force;
            gradient[b] -= force;
            excesses[index] = excess;
        }
        gradient[self.masses.len()..].fill(DVec3::ZERO);
        twice / 2.0
    }

    /// The Hessian, with each active constraint as stiff in all directions, and a stencil's vertices held one by one.
    fn preconditioner(&self, fronts: &Arc<Fronts>, penalties: &Penalties, excesses: &[f64]) -> Option<Preconditioner> {
        let (mut grounds, mut weights) = (self.masses.clone(), Vec::new());
        let active = |index: usize| if excesses[index] == 0.0 { 0.0 } else { penalties.weights[index] };
        for (index, stencil) in self.stencils.iter().enumerate() {
            for (&vertex, weight) in stencil.vertices.iter().zip(stencil.weights) {
                grounds.get_mut(vertex as usize).into_iter().for_each(|ground| *ground += active(index) * weight.abs());
            }
        }
        for (edge, index) in self.edges.iter().zip(self.stencils.len()..) {
            match self.is_free(edge) {
                true => weights.push(edge.stiffness + active(index)),
                false => grounds[edge.ends[0] as usize] += edge.stiffness + active(index),
            }
        }
        let unit = grounds.iter().chain(&weights).copied().fold(0.0, f64::max);
        let [grounds, weights] =
            [grounds, weights].map(|all| all.iter().map(|own| (own / unit) as f32).collect::<Vec<_>>());
        let [factor] = fronts.factorize(&weights, [&grounds])?;
        Some(Preconditioner { factor, unit })
    }

    fn is_free(&self, edge: &Edge) -> bool {
        (edge.ends[1] as usize) < self.masses.len()
    }

    /// The free vertices' positions.
    pub fn solve(&self) -> Vec<DVec3> {
        let free = self.edges.iter().filter(|edge| self.is_free(edge)).map(|edge| edge.ends);
        let (fronts, mut penalties) = (Fronts::new(free.collect::<Vec<_>>().into(), &self.blocks), self.penalties());
        let (mut positions, mut excesses) = (self.start.clone(), penalties.shifts.clone());
        let mut gradient = vec![DVec3::ZERO; positions.len()];
        for _ in 0..SOLVER.multiplier_updates {
            self.evaluate(&positions, &penalties, &mut gradient, &mut excesses);
            let Some(preconditioner) = self.preconditioner(&fronts, &penalties, &excesses) else { break };
            self.minimise(&preconditioner, &penalties, &mut positions, &mut excesses);
            penalties.shifts.copy_from_slice(&excesses);
            if self.stencils.iter().all(|stencil| {
                stencil.distance(&positions)
                    > self.thickness * (stencil.margin - SOLVER.tolerance * stencil.margin.abs())
            }) {
                break;
            }
        }
        positions.truncate(self.masses.len());
        positions
    }

    /// Conjugate gradients by Polak and Ribière, with a secant for each line.
    fn minimise(
        &self,
        preconditioner: &Preconditioner,
        penalties: &Penalties,
        positions: &mut Vec<DVec3>,
        excesses: &mut [f64],
    ) {
        let dot = |a: &[DVec3], b: &[DVec3]| a.iter().zip(b).map(|(a, b)| a.dot(*b)).sum::<f64>();
        let [mut gradient, mut earlier, mut direction] = [(); 3].map(|()| vec![DVec3::ZERO; positions.len()]);
        let (mut value, mut last_size) = (self.evaluate(positions, penalties, &mut gradient, excesses), f64::INFINITY);
        for _ in 0..SOLVER.descent_steps {
            let mut preconditioned = preconditioner.factor.solve_vectors(&gradient[..self.masses.len()]);
            preconditioned.iter_mut().for_each(|way| *way /= preconditioner.unit);
            let size = dot(&preconditioned, &gradient);
            let kept = ((size - dot(&preconditioned, &earlier)) / last_size).max(0.0);
            direction
                .iter_mut()
                .zip(&preconditioned)
                .for_each(|(way, preconditioned)| *way = kept * *way - preconditioned);
            let slope = dot(&direction, &gradient);
            if slope >= -1e-7 * value {
                break;
            }
            let moved =
                |step: f64| -> Vec<DVec3> { positions.iter().zip(&direction).map(|(p, way)| p + step * way).collect() };
            self.evaluate(&moved(1.0), penalties, &mut earlier, excesses);
            let secant = slope / (slope - dot(&direction, &earlier));
            let steps =
                std::iter::successors(Some(if secant > 0.0 { secant.min(10.0) } else { 1.0 }), |step| Some(step / 3.0));
            let mut trials =
                steps.take(4).map(moved).map(|trial| (self.evaluate(&trial, penalties, &mut earlier, excesses), trial));
            let Some(better) = trials.find(|trial| trial.0 < value) else {
                self.evaluate(positions, penalties, &mut gradient, excesses);
                break;
            };
            ((value, *positions), last_size) = (better, size);
            std::mem::swap(&mut gradient, &mut earlier);
        }
    }
}
