//! A smooth displacement of space. Layers that lie close move as one, and so keep their order.
//!
//! `minimise ½ |m|² + ½ Σ sᵢ² / complianceᵢ  subject to  J m + s ≥ d`
//!
//! `m` holds the moves of a lattice's nodes, and each row of `J` a stencil's direction times the nodes' weights. The
//! dual is solved by projected gradients.
//!
//! A node's weight is the radial bump `(1 − r²)⁴`, which spans several cells. `J Jᵀ` is then all but a convolution, and
//! the lattice does not show in the result, as it would with B-splines.

use glam::{DAffine3, DVec3, I64Vec3};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::stencil::Stencil;
use crate::geometry::principal_axes;
use crate::geometry::solvers::projected_gradient;

/// The tuning numbers of the solve.
struct Parameters {
    /// Steps of the solve for the forces.
    steps: usize,
    /// The share of its distance that a lone constraint may lack. Two that contradict each other then stay gentle.
    compliance: f64,
    /// The bump's radius, in cells.
    radius: i64,
}

const WARP: Parameters = Parameters { steps: 80, compliance: 0.02, radius: 3 };

/// A stencil as a linear constraint: the weighted moves of these vertices must gain `distance` along `direction`.
struct Constraint {
    direction: DVec3,
    distance: f64,
    /// Each vertex's number among those that have a footprint, and its weight.
    shares: Vec<(usize, f64)>,
}

/// The nodes that move a vertex, with their weights.
type Footprint = Vec<(usize, f64)>;

pub(crate) struct Warp {
    lattice_from_world: DAffine3,
    nodes: IndexSet<I64Vec3, FxBuildHasher>,
    moves: Vec<DVec3>,
}

impl Warp {
    /// The least warp that gains each stencil its distance, if each vertex follows it by its `freedom`. The bump's
    /// standard deviation is half of `width`.
    pub fn satisfying(stencils: &[(Stencil, f64)], positions: &[DVec3], freedom: &[f64], width: f64) -> Self {
        // Along the cloth's own axes, what little shows of the lattice turns with the scene.
        let free = positions.iter().zip(freedom).filter(|(_, freedom)| **freedom > 0.0).map(|(position, _)| *position);
        // The bump's variance is its radius squared over 13.
        let cell = 13f64.sqrt() * width / 2.0 / WARP.radius as f64;
        let lattice_from_world = DAffine3::from_scale(DVec3::splat(cell.recip())) * principal_axes(free).inverse();
        let mut warp = Self { lattice_from_world, nodes: IndexSet::default(), moves: Vec::new() };
        let mut vertices = IndexSet::<usize, FxBuildHasher>::default();
        let constraints = stencils.iter().filter_map(|(stencil, distance)| {
            Constraint::new(stencil, *distance, positions, freedom, |vertex| vertices.insert_full(vertex).0)
        });
        let constraints: Vec<Constraint> = constraints.collect();
        let footprints: Vec<Footprint> = vertices.iter().map(|&vertex| warp.footprint(positions[vertex])).collect();

        // Each constraint's compliance, and the sum of its row of `J Jᵀ`.
        let row_sums = warp.load(&constraints, &footprints, std::iter::repeat(DVec3::X));
        let stiffnesses = constraints.iter().map(|constraint| {
            let own = constraint.shares.iter().map(|&(vertex, share)| {
                share * footprints[vertex].iter().map(|(_, weight)| weight * weight).sum::<f64>().sqrt()
            });
            [WARP.compliance * own.sum::<f64>().powi(2), constraint.moved(&row_sums).x]
        });
        let stiffnesses: Vec<[f64; 2]> = stiffnesses.collect();
        let mut moves_under = |forces: &[f64]| {
            let loads = constraints.iter().zip(forces).map(|(constraint, force)| force * constraint.direction);
            warp.load(&constraints, &footprints, loads)
        };
        let forces = projected_gradient::solve(constraints.len(), WARP.steps, |forces| {
            let moves = moves_under(forces);
            let descent = |((constraint, [slack, bound]), force): ((&Constraint, &[f64; 2]), &f64)| {
                let gained = constraint.direction.dot(constraint.moved(&moves));
                (constraint.distance - gained - slack * force) / (bound + slack)
            };
            constraints.iter().zip(&stiffnesses).zip(forces).map(descent).collect()
        });
        moves_under(&forces);
        warp
    }

    fn footprint(&mut self, position: DVec3) -> Footprint {
        let mut footprint = Vec::with_capacity(128);
        visit_nodes(self.lattice_from_world.transform_point3(position), |node, weight| {
            footprint.push((self.nodes.insert_full(node).0, weight));
        });
        footprint
    }

    /// Sets the nodes' moves from a load on each constraint, and gives the move of each footprint's vertex.
    fn load(
        &mut self,
        constraints: &[Constraint],
        footprints: &[Footprint],
        loads: impl Iterator<Item = DVec3>,
    ) -> Vec<DVec3> {
        let mut on_vertices = vec![DVec3::ZERO; footprints.len()];
        for (constraint, load) in constraints.iter().zip(loads) {
            constraint.shares.iter().for_each(|&(vertex, share)| on_vertices[vertex] += share * load);
        }
        self.moves.clear();
        self.moves.resize(self.nodes.len(), DVec3::ZERO);
        for (footprint, load) in footprints.iter().zip(on_vertices).filter(|(_, load)| *load != DVec3::ZERO) {
            footprint.iter().for_each(|&(node, weight)| self.moves[node] += weight * load);
        }
        let moved = |footprint: &Footprint| footprint.iter().map(|&(node, weight)| weight * self.moves[node]).sum();
        footprints.par_iter().with_min_len(256).map(moved).collect()
    }

    pub fn apply(&self, positions: &mut [DVec3], freedom: &[f64]) {
        // Most vertices are out of reach of all nodes that move, which one look at a coarser lattice tells.
        let block_of = |node: I64Vec3| node.div_euclid(I64Vec3::splat(WARP.radius));
        let moving = self.nodes.iter().zip(&self.moves).filter(|(_, moved)| **moved != DVec3::ZERO);
        let blocks: FxHashSet<I64Vec3> = moving.map(|(&node, _)| block_of(node)).collect();
        let around =
            |block: I64Vec3| (0..27).map(move |k| block.saturating_add(I64Vec3::new(k % 3, k / 3 % 3, k / 9) - 1));
        let reached: FxHashSet<I64Vec3> = blocks.into_iter().flat_map(around).collect();
        positions.par_iter_mut().zip(freedom).filter(|(_, freedom)| **freedom > 0.0).for_each(|(position, freedom)| {
            let place = self.lattice_from_world.transform_point3(*position);
            if reached.contains(&block_of(place.floor().as_i64vec3())) {
                let mut moved = DVec3::ZERO;
                visit_nodes(place, |node, weight| {
                    moved += self.nodes.get_index_of(&node).map_or(DVec3::ZERO, |node| weight * self.moves[node]);
                });
                *position += freedom * moved;
            }
        });
    }
}

impl Constraint {
    fn new(
        stencil: &Stencil,
        distance: f64,
        positions: &[DVec3],
        freedom: &[f64],
        mut number: impl FnMut(usize) -> usize,
    ) -> Option<Self> {
        let slopes = stencil.distance_and_gradient(positions).1;
        let free = || (0..4).map(|k| (stencil.vertices[k] as usize, slopes[k])).filter(|part| freedom[part.0] > 0.0);
        let direction = free().map(|(_, slope)| slope).sum::<DVec3>().try_normalize()?;
        let shares = free().map(|(vertex, slope)| (vertex, freedom[vertex] * slope.dot(direction)));
        let shares: Vec<_> =
            shares.filter(|part| part.1 > 0.0).map(|(vertex, share)| (number(vertex), share)).collect();
        // What is all but pinned would ask for a huge warp.
        let share: f64 = shares.iter().map(|part| part.1).sum();
        (share > 1e-3).then_some(Self { direction, distance: distance.min(distance * 2.0 * share), shares })
    }

    fn moved(&self, moves: &[DVec3]) -> DVec3 {
        self.shares.iter().map(|&(vertex, share)| share * moves[vertex]).sum()
    }
}

/// Visits the nodes within the bump's radius of a point that is given in cells, with their weights.
#[inline]
fn visit_nodes(point: DVec3, mut visit: impl FnMut(I64Vec3, f64)) {
    let (corner, offset, steps) = (point.floor().as_i64vec3(), point - point.floor(), 1 - WARP.radius..WARP.radius + 1);
    for z in steps.clone() {
        for y in steps.clone() {
            for step in steps.clone().map(|x| I64Vec3::new(x, y, z)) {
                let height = 1.0 - step.as_dvec3().distance_squared(offset) / WARP.radius.pow(2) as f64;
                if height > 0.0 {
                    visit(corner.saturating_add(step), height.powi(4));
                }
            }
        }
    }
}
