//! The smooth move that takes matched samples out of each other.
//!
//! Each match presses its two sides apart. The skin answers a pressure at every level of the lattice, each in
//! proportion to its cell, as an elastic half-space does. A level that is wider than the part has little flesh to hold
//! it, so a thin part moves aside where a thick one dents. The pressures solve a convex problem.

use glam::{DVec3, Vec4};

use super::depths::Depths;
use super::flesh::Flesh;
use super::hull::{Hull, Reach};
use super::lattice::Lattice;
use super::ramp::ramp;
use super::rows::Rows;

/// The widest level that gives way is the largest of these shares: of the body's radius, of the depth, and of the
/// mesh's edges. With less, a dent's wall is steep enough to fold; with more, a whole limb drifts.
const OF_RADIUS: f32 = 0.25;
const OF_DEPTH: f32 = 0.7;
const OF_EDGE: f32 = 0.7;
/// The cells, in that width, over which wider levels fade out.
const WIDER: [f32; 2] = [1.0, 3.0];
/// The edges, in the part's radius, over which it counts as coarse. A deep dent would crumple such a part, so its
/// dents are twice as wide, and grow this much firmer by the depth of one radius.
const COARSE: [f32; 2] = [0.1, 0.4];
const FIRMNESS: f32 = 10.0;
/// The cells, in that radius, over which a level turns from denting the part to moving it aside.
const DENTING: [f32; 2] = [0.7, 2.0];
/// What that width is multiplied by for each unit by which τ is under -1.
const WIDENING: f32 = 1.4;
/// The share of a pressure that each step forgets, so that demands that contradict each other don't wind it up.
const DAMPING: f32 = 0.005;
/// The least that a step takes a match to yield, so that one that can barely move is not pressed without bound.
const FLOOR: f32 = 0.2;
/// The depth that a match may keep for each unit of its pressure, which stops a few samples from moving much. With
/// less, each round magnifies the noise of the last, and fingers flicker; with more, small creases stay sunk.
const SLACK: f32 = 0.12;
/// What that grows by over these depths. A deep contact is wide too, so a few deep matches are a fluke.
const DEEP_SLACK: f32 = 1.0;
const DEEP: [f32; 2] = [0.5, 4.0];
/// How hard a match may pull, in the pressure that its own depth would take.
const CLING: f32 = 2.0;

pub(super) struct Solve {
    /// For each match, how far to part it.
    pub demands: Vec<f32>,
    pub steps: usize,
    /// Whether the deep matches may pull too. That closes the paper's contact zone, where a hollow would open.
    pub clings: bool,
}

/// The part of the hull that the matches press on.
struct Press {
    /// For each match: its sample, and those that it faces with their weights negated.
    ends: Rows,
    /// The same, with no weight negated.
    unsigned: Rows,
    corners: Rows,
    lattice: Lattice,
    /// For each node of each level: its number in the hull, and its move under a unit of force.
    nodes: Vec<Vec<u32>>,
    compliances: Vec<Vec<f32>>,
    /// For each match, how much of a say it has.
    says: Vec<f32>,
}

/// The move of each vertex.
pub(super) fn dent(depths: &Depths, flesh: &Flesh, solve: &Solve) -> Vec<DVec3> {
    let hull = &depths.hull;
    if solve.demands.iter().all(|&demand| demand <= 0.0) {
        return vec![DVec3::ZERO; hull.rest.vertex_count()];
    }
    let press = Press::new(depths, flesh, &solve.demands);
    let moves = press.node_moves(&press.ends, &press.forces(depths, solve));
    let levels = moves.iter().zip(&press.nodes).zip(&hull.reaches).map(|((moves, nodes), reaches)| {
        let mut all = vec![Vec4::ZERO; reaches.len()];
        nodes.iter().zip(moves).for_each(|(&node, &step)| all[node as usize] = step);
        all
    });
    let moves = hull.lattice.at_vertices(levels.collect()).into_iter().enumerate();
    moves.map(|(vertex, step)| (step * flesh.mobility(vertex)).truncate().as_dvec3() * depths.unit()).collect()
}

fn compliance(hull: &Hull, level: usize, reach: Reach, depth: f32, widening: f32) -> f32 {
    let (cell, finest) = (hull.cell_of(level), hull.cell_of(0));
    let radius = reach.radius + 0.5 * finest;
    let coarse = ramp(COARSE, reach.edge / radius);
    let of_flesh = (OF_RADIUS * reach.radius).max(OF_DEPTH * (1.0 + coarse) * depth);
    let widest = (of_flesh * widening).max(OF_EDGE * reach.edge).max(finest);
    let thin = 1.0 + (cell / radius).powi(2);
    let firm = 1.0 + FIRMNESS * coarse * (depth / radius).powi(2) * (1.0 - ramp(DENTING, cell / radius));
    // A level that is finer than the mesh would move single vertices.
    let resolved = (cell / reach.edge.max(cell)).powi(2);
    (1.0 - ramp(WIDER, cell / widest)) * cell * thin * resolved / (firm * reach.area.max(1e-9))
}

impl Press {
    fn new(depths: &Depths, flesh: &Flesh, demands: &[f32]) -> Self {
        let (hull, found) = (&depths.hull, &depths.found);
        let mut ends = Rows::new(depths.cover.len());
        for (index, own) in found.list.iter().enumerate() {
            let others = found.partners.row(index).iter().map(|&(other, weight)| (other, -weight));
            ends.push(std::iter::once((own.sample, 1.0)).chain(others));
        }
        let (ends, samples) = ends.part(0..found.list.len() as u32);
        let mut unsigned = ends.clone();
        unsigned.reweigh(|_, weight| weight.abs());
        let (mut corners, vertices) = hull.sampling.corners.part(samples.into_iter());
        corners.reweigh(|local, weight| weight * flesh.mobility(vertices[local] as usize));
        let (lattice, nodes) = hull.lattice.part(&vertices);
        let says = found.list.iter().map(|own| own.trust * hull.at_rest.areas[own.sample as usize]).collect();
        let mut press = Self { ends, unsigned, corners, lattice, nodes, compliances: Vec::new(), says };

        let moments = press.gather(&press.unsigned, &press.moments(demands));
        let widening = WIDENING.powf(-1.0 - flesh.tau);
        let compliances = moments.iter().zip(&press.nodes).enumerate().map(|(level, (moments, nodes))| {
            let of_node = |(moments, &node): (&Vec4, &u32)| {
                // No force comes to this node. Most such are the unused places of an octet.
                if moments.x == 0.0 {
                    return 0.0;
                }
                let reach = hull.reaches[level][node as usize];
                let depth = moments.z / (moments.y + 1e-3 * reach.area).max(1e-20);
                compliance(hull, level, reach, depth, widening)
            };
            moments.iter().zip(nodes).map(of_node).collect()
        });
        press.compliances = compliances.collect();
        // Coarse levels that don't give way need not be visited at each step.
        while press.compliances.len() > 1 && press.compliances[press.compliances.len() - 1].iter().all(|&c| c == 0.0) {
            press.compliances.pop();
            press.lattice.octets.pop();
        }
        press
    }

    /// The powers 0 to 2 of each match's demand, times its say.
    fn moments(&self, demands: &[f32]) -> Vec<Vec4> {
        let powers = |demand: f32| Vec4::new(1.0, demand, demand * demand, 0.0);
        demands.iter().zip(&self.says).map(|(demand, say)| powers(demand.max(0.0)) * say).collect()
    }

    fn gather(&self, ends: &Rows, forces: &[Vec4]) -> Vec<Vec<Vec4>> {
        self.lattice.gather(&self.corners.distribute(&ends.distribute(forces)), self.lattice.level_count())
    }

    fn node_moves(&self, ends: &Rows, forces: &[Vec4]) -> Vec<Vec<Vec4>> {
        let mut levels = self.gather(ends, forces);
        for (forces, compliances) in levels.iter_mut().zip(&self.compliances) {
            forces.iter_mut().zip(compliances).for_each(|(force, compliance)| *force *= compliance);
        }
        levels
    }

    /// How far each match's sides part under these forces.
    fn parting(&self, ends: &Rows, forces: &[Vec4]) -> Vec<Vec4> {
        ends.interpolate(&self.corners.interpolate(&self.lattice.at_vertices(self.node_moves(ends, forces))))
    }

    /// By accelerated projected gradients. Each step is bounded by its row's sum, so it is stable and needs no search.
    fn forces(&self, depths: &Depths, solve: &Solve) -> Vec<Vec4> {
        let (matches, demands) = (&depths.found.list, &solve.demands);
        let forces = |pressures: &[f32]| -> Vec<Vec4> {
            (0..matches.len()).map(|i| (matches[i].push * pressures[i] * self.says[i]).extend(0.0)).collect()
        };
        let mobilities = self.corners.interpolate(&vec![Vec4::ONE; self.corners.column_count]);
        let sums = self.parting(&self.unsigned, &self.says.iter().map(|&say| Vec4::splat(say)).collect::<Vec<_>>());
        let rules = sums.iter().enumerate().map(|(index, sums)| {
            let mobility = (self.unsigned.blend(index, &mobilities).x / 2.0).powi(2) + 1e-9;
            let slack = (SLACK + DEEP_SLACK * ramp(DEEP, demands[index])) * mobility;
            let rate = 1.0 / (sums.x + FLOOR * mobility + slack);
            (rate, slack, if solve.clings { -CLING * demands[index].max(0.0) * rate } else { 0.0 })
        });
        let rules: Vec<(f32, f32, f32)> = rules.collect();
        let (mut pressures, mut ahead) = (vec![0.0f32; matches.len()], vec![0.0f32; matches.len()]);
        for step in 0..solve.steps {
            let parted = self.parting(&self.ends, &forces(&ahead));
            let momentum = step as f32 / (step as f32 + 3.0);
            for (index, (own, (rate, slack, least))) in matches.iter().zip(&rules).enumerate() {
                let left = demands[index] - own.push.dot(parted[index].truncate());
                let pressure = ahead[index] * (1.0 - DAMPING) + (left - slack * ahead[index]) * rate;
                let pressure = pressure.max(*least);
                ahead[index] = pressure + momentum * (pressure - std::mem::replace(&mut pressures[index], pressure));
            }
        }
        forces(&pressures)
    }
}
