//! A smooth displacement of space on a lattice. Layers that lie close move as one, and so keep their order.
//!
//! `minimise ½ |m|² + ½ Σ sᵢ² / complianceᵢ  subject to  J m + s ≥ d`
//!
//! `m` holds the nodes' moves, and each row of `J` a stencil's direction times its B-spline weights. The dual is solved
//! by projected gradients.

use glam::{DVec3, I64Vec3};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::stencil::Stencil;
use crate::geometry::lattices::bspline::nodes_around;
use crate::geometry::solvers::projected_gradient;

/// The tuning numbers of the solve.
struct Parameters {
    /// Steps of the solve for the forces.
    steps: usize,
    /// The share of its distance that a lone constraint may lack. Two that contradict each other then stay gentle.
    compliance: f64,
}

const WARP: Parameters = Parameters { steps: 80, compliance: 0.02 };

/// A stencil as a linear constraint: the weighted moves of these nodes must gain `distance` along `direction`.
struct Constraint {
    direction: DVec3,
    distance: f64,
    nodes: Vec<(u32, f64)>,
}

pub(crate) struct Warp {
    origin: DVec3,
    spacing: f64,
    nodes: IndexSet<I64Vec3, FxBuildHasher>,
    moves: Vec<DVec3>,
}

impl Warp {
    /// The least warp that gains each stencil its distance, if each vertex follows it by its `freedom`.
    pub fn satisfying(stencils: &[(Stencil, f64)], positions: &[DVec3], freedom: &[f64], spacing: f64) -> Self {
        let mut warp = Self { origin: positions[0], spacing, nodes: IndexSet::default(), moves: Vec::new() };
        let constraints =
            stencils.iter().filter_map(|(stencil, distance)| warp.constraint(stencil, *distance, positions, freedom));
        let constraints: Vec<Constraint> = constraints.collect();
        let mut column_sums = vec![0.0; warp.nodes.len()];
        constraints
            .iter()
            .flat_map(|constraint| &constraint.nodes)
            .for_each(|&(node, weight)| column_sums[node as usize] += weight);
        // Each constraint's compliance, and the sum of its row of `J Jᵀ`.
        let stiffnesses = constraints.iter().map(|constraint| {
            let nodes = constraint.nodes.iter();
            let own: f64 = nodes.clone().map(|(_, weight)| weight * weight).sum();
            [WARP.compliance * own, nodes.map(|&(node, weight)| weight * column_sums[node as usize]).sum()]
        });
        let stiffnesses: Vec<[f64; 2]> = stiffnesses.collect();
        let forces = projected_gradient::solve(constraints.len(), WARP.steps, |forces| {
            warp.apply_forces(&constraints, forces);
            let descent = |((constraint, [slack, bound]), force): ((&Constraint, &[f64; 2]), &f64)| {
                let moved: DVec3 =
                    constraint.nodes.iter().map(|&(node, weight)| weight * warp.moves[node as usize]).sum();
                (constraint.distance - constraint.direction.dot(moved) - slack * force) / (bound + slack)
            };
            constraints.iter().zip(&stiffnesses).zip(forces).map(descent).collect()
        });
        warp.apply_forces(&constraints, &forces);
        warp
    }

    fn constraint(
        &mut self,
        stencil: &Stencil,
        distance: f64,
        positions: &[DVec3],
        freedom: &[f64],
    ) -> Option<Constraint> {
        let slopes = stencil.distance_and_gradient(positions).1;
        let free = || (0..4).map(|k| (stencil.vertices[k] as usize, slopes[k])).filter(|part| freedom[part.0] > 0.0);
        let direction = free().map(|(_, slope)| slope).sum::<DVec3>().try_normalize()?;
        let mut nodes: Vec<(u32, f64)> = Vec::with_capacity(36);
        for (vertex, share) in
            free().map(|(vertex, slope)| (vertex, freedom[vertex] * slope.dot(direction))).filter(|part| part.1 > 0.0)
        {
            for (node, weight) in nodes_around((positions[vertex] - self.origin) / self.spacing) {
                let node = self.nodes.insert_full(node).0 as u32;
                match nodes.iter_mut().find(|known| known.0 == node) {
                    Some(known) => known.1 += share * weight,
                    None => nodes.push((node, share * weight)),
                }
            }
        }
        // What is all but pinned would ask for a huge warp.
        let share: f64 = nodes.iter().map(|node| node.1).sum();
        (share > 1e-3).then_some(Constraint { direction, distance: distance.min(distance * 2.0 * share), nodes })
    }

    fn apply_forces(&mut self, constraints: &[Constraint], forces: &[f64]) {
        self.moves.clear();
        self.moves.resize(self.nodes.len(), DVec3::ZERO);
        for (constraint, &force) in constraints.iter().zip(forces).filter(|(_, force)| **force != 0.0) {
            constraint
                .nodes
                .iter()
                .for_each(|&(node, weight)| self.moves[node as usize] += force * weight * constraint.direction);
        }
    }

    pub fn apply(&self, positions: &mut [DVec3], freedom: &[f64]) {
        positions.par_iter_mut().zip(freedom).filter(|(_, freedom)| **freedom > 0.0).for_each(|(position, freedom)| {
            let nodes = nodes_around((*position - self.origin) / self.spacing);
            let moves = nodes.filter_map(|(node, weight)| Some(weight * self.moves[self.nodes.get_index_of(&node)?]));
            *position += freedom * moves.sum::<DVec3>();
        });
    }
}
