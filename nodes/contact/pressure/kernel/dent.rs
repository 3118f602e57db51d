//! The smooth move that meets some contact constraints.
//!
//! With `J` the constraints' rows, `C` the lattices' compliance, `A` the constraints' weights and `d` their demands, the
//! move is `C Jᵀ A p`, for the pressures that solve
//!
//! ```text
//! minimise  ½ pᵀA (J C Jᵀ A + slack) p − pᵀA d   subject to  p ≥ least
//! ```
//!
//! It takes a fixed number of accelerated projected gradient steps, so the result is continuous in `J`, `A` and `d`.

use glam::{DVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::active_set::ActiveSet;
use super::compliance::compliances;
use super::csr::Csr;
use super::hull::LEAST_DIVISOR;
use super::lattice::Levels;
use super::parameters::Solver;
use super::ramp::ramp;
use crate::geometry::solvers::projected_gradient::{Multiplier, momentum};

/// Asks that its ends part by `demand` along `push`. Lengths count in the unit of the solve.
pub(crate) struct Constraint {
    pub push: Vec3,
    /// Negative for a gap.
    pub demand: f32,
    /// Its area times its trust.
    pub weight: f32,
}

/// How one body answers the pressures.
struct Response<'a> {
    set: &'a ActiveSet<'a>,
    /// The body's spacing, in the unit of the solve.
    scale: f32,
    /// For each node of each level up to the last that yields.
    compliances: Vec<Vec<f32>>,
}

/// For each body, the vertices that move, and their moves.
pub(crate) fn dent(
    sets: &[ActiveSet],
    constraints: &[Constraint],
    unit: f64,
    solver: &Solver,
) -> Vec<Vec<(u32, DVec3)>> {
    // The first moment is the force of a unit of pressure on every constraint, so it gives the sums of the rows. A step
    // that is bounded by those is stable, and needs no search.
    let (mut sums, mut mobilities) = (vec![0.0; constraints.len()], vec![LEAST_DIVISOR; constraints.len()]);
    let responses = sets.iter().map(|set| {
        let (response, moments) = Response::new(set, constraints, unit);
        let of_points = set.corners.interpolate(&vec![Vec4::ONE; set.corners.column_count]);
        for (row, (&index, sum)) in set.constraints.iter().zip(response.parted(&set.unsigned, moments)).enumerate() {
            sums[index] += sum.x * response.gain();
            mobilities[index] += (set.unsigned.blend(row, &of_points).x / 2.0).powi(2) * response.gain();
        }
        response
    });
    let responses: Vec<Response> = responses.collect();
    let rows = constraints.iter().zip(sums).zip(mobilities).map(|((own, sum), mobility)| {
        let slack = (solver.slack + solver.deep_slack * ramp(solver.deep, own.demand)) * mobility;
        let rate = 1.0 / (sum + solver.least_yield * mobility + slack);
        [slack, rate, -solver.adhesion * own.demand.max(0.0) * rate]
    });
    let rows: Vec<[f32; 3]> = rows.collect();

    let mut pressures = vec![Multiplier::<f32>::default(); rows.len()];
    for step in 0..solver.steps {
        let mut left: Vec<f32> = constraints.iter().map(|own| own.demand).collect();
        let parted = |own: &Response| own.parted(&own.set.ends, own.forces(constraints, |i| pressures[i].extrapolated));
        let parted: Vec<_> = if step == 0 { Vec::new() } else { responses.par_iter().map(parted).collect() };
        for (response, parted) in responses.iter().zip(parted) {
            for (&index, parted) in response.set.constraints.iter().zip(parted) {
                left[index] -= constraints[index].push.dot(parted.truncate()) * response.gain();
            }
        }
        for ((own, left), &[slack, rate, least]) in pressures.iter_mut().zip(left).zip(&rows) {
            let descended = own.extrapolated * (1.0 - solver.damping) + (left - slack * own.extrapolated) * rate;
            own.advance(descended, least, momentum(step));
        }
    }
    responses.par_iter().map(|own| own.moves(own.forces(constraints, |i| pressures[i].value), unit)).collect()
}

impl<'a> Response<'a> {
    /// Also gives the powers 0 to 2 of the demands, and the constraints' area, gathered on the nodes.
    fn new(set: &'a ActiveSet<'a>, constraints: &[Constraint], unit: f64) -> (Self, Levels) {
        let (flesh, scale) = (set.flesh, (set.flesh.depths.unit() / unit) as f32);
        let mut response = Self { set, scale, compliances: Vec::new() };
        let moments = set.gather_unsigned(&response.weighted(constraints, |index| {
            let demand = constraints[index].demand.max(0.0) / scale;
            Vec4::new(1.0, demand, demand * demand, 1.0)
        }));
        let levels = set.blocks.iter().zip(&moments).enumerate();
        let levels =
            levels.map(|(level, (blocks, moments))| compliances(&flesh.depths.hull, level, blocks, moments, flesh.tau));
        response.compliances = levels.collect();
        let last = response.compliances.iter().rposition(|level| level.iter().any(|&compliance| compliance != 0.0));
        response.compliances.truncate(last.unwrap_or(0) + 1);
        (response, moments)
    }

    /// Takes a move in the body's spacings, at a softness of 1, to the unit of the solve.
    fn gain(&self) -> f32 {
        self.scale * self.set.flesh.softness
    }

    /// A value of each of the body's constraints, times its weight.
    fn weighted(&self, constraints: &[Constraint], value: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
        let weighted = |&index: &usize| value(index) * (constraints[index].weight / (self.scale * self.scale));
        self.set.constraints.iter().map(weighted).collect()
    }

    fn forces(&self, constraints: &[Constraint], pressure: impl Fn(usize) -> f32) -> Levels {
        let force = |index: usize| constraints[index].push.extend(0.0) * pressure(index);
        self.set.gather(&self.weighted(constraints, force), self.compliances.len())
    }

    /// For each of the body's constraints, the sum over its `ends` of the moves under some forces.
    fn parted(&self, ends: &Csr, forces: Levels) -> Vec<Vec4> {
        self.set.at_constraints(ends, &self.set.lattice.summed_scaled(forces, &self.compliances))
    }

    fn moves(&self, mut forces: Levels, unit: f64) -> Vec<(u32, DVec3)> {
        for (forces, compliances) in forces.iter_mut().zip(&self.compliances) {
            forces.iter_mut().zip(compliances).for_each(|(force, compliance)| *force *= compliance);
        }
        let (flesh, length) = (self.set.flesh, unit * f64::from(self.gain()));
        let step = |vertex: u32, step: Vec4| (step * flesh.mobility(vertex as usize)).truncate().as_dvec3() * length;
        let lattice = &flesh.depths.hull.lattice;
        lattice.splines.nonzero(&lattice.summed(0, self.set.on_hull(&forces)), step)
    }
}
