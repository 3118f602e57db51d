//! A smooth displacement of space on a lattice. Layers that lie close move as one, and so keep their order.

use glam::{DVec3, I64Vec3};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::stencil::Stencil;
use crate::geometry::lattices::bspline::nodes_around;
use crate::geometry::solvers::projected_gradient;

/// Steps of the solve for the forces.
const STEPS: usize = 80;
/// What a demand may lack, for the force that would meet it alone. Two that contradict each other then stay gentle.
const SLACK: f64 = 0.02;

/// A stencil, as what it asks of the lattice.
struct Demand {
    way: DVec3,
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
    pub fn meeting(stencils: &[(Stencil, f64)], positions: &[DVec3], freedom: &[f64], spacing: f64) -> Self {
        let mut warp = Self { origin: positions[0], spacing, nodes: IndexSet::default(), moves: Vec::new() };
        let demands =
            stencils.iter().filter_map(|(stencil, distance)| warp.demand(stencil, *distance, positions, freedom));
        let demands: Vec<Demand> = demands.collect();
        let mut crowding = vec![0.0; warp.nodes.len()];
        demands.iter().flat_map(|demand| &demand.nodes).for_each(|&(node, weight)| crowding[node as usize] += weight);
        // Each one's own stiffness, and a bound on that of all together.
        let stiffnesses = demands.iter().map(|demand| {
            let nodes = demand.nodes.iter();
            let own: f64 = nodes.clone().map(|(_, weight)| weight * weight).sum();
            [SLACK * own, nodes.map(|&(node, weight)| weight * crowding[node as usize]).sum()]
        });
        let stiffnesses: Vec<[f64; 2]> = stiffnesses.collect();
        let forces = projected_gradient::solve(demands.len(), STEPS, |forces| {
            warp.bear(&demands, forces);
            let descent = |((demand, [slack, bound]), force): ((&Demand, &[f64; 2]), &f64)| {
                let moved: DVec3 = demand.nodes.iter().map(|&(node, weight)| weight * warp.moves[node as usize]).sum();
                (demand.distance - demand.way.dot(moved) - slack * force) / (bound + slack)
            };
            demands.iter().zip(&stiffnesses).zip(forces).map(descent).collect()
        });
        warp.bear(&demands, &forces);
        warp
    }

    fn demand(&mut self, stencil: &Stencil, distance: f64, positions: &[DVec3], freedom: &[f64]) -> Option<Demand> {
        let slopes = stencil.distance_and_gradient(positions).1;
        let free = || (0..4).map(|k| (stencil.vertices[k] as usize, slopes[k])).filter(|part| freedom[part.0] > 0.0);
        let way = free().map(|(_, slope)| slope).sum::<DVec3>().try_normalize()?;
        let mut nodes: Vec<(u32, f64)> = Vec::with_capacity(36);
        for (vertex, share) in
            free().map(|(vertex, slope)| (vertex, freedom[vertex] * slope.dot(way))).filter(|part| part.1 > 0.0)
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
        (share > 1e-3).then_some(Demand { way, distance: distance.min(distance * 2.0 * share), nodes })
    }

    fn bear(&mut self, demands: &[Demand], forces: &[f64]) {
        self.moves.clear();
        self.moves.resize(self.nodes.len(), DVec3::ZERO);
        for (demand, &force) in demands.iter().zip(forces).filter(|(_, force)| **force != 0.0) {
            demand.nodes.iter().for_each(|&(node, weight)| self.moves[node as usize] += force * weight * demand.way);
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
