//! The smooth move that takes matched samples out of each other.
//!
//! Each match presses its two sides apart. The skin answers a pressure at every level of the lattice, each in
//! proportion to its cell, as an elastic half-space does. A level that is wider than the part has little flesh to hold
//! it, so a thin part moves aside where a thick one dents. The pressures solve a convex problem.

use glam::{DVec3, Vec3, Vec4};

use super::active_set::{ActiveSet, Half, both};
use super::csr::Csr;
use super::hull::{Hull, LEAST_DIVISOR, LEAST_TOTAL, Support};
use super::lattice::Levels;
use super::lattice::prolongation::BLOCK;
use super::material::Flesh;
use super::posed_samples::PosedSamples;
use super::ramp::{greater, ramp};
use super::self_contact::matching::Matches;
use crate::geometry::vectorized;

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
const ADHESION: f32 = 2.0;
/// Added to a part's radius, in the finest cells, as a sheet has none. With less, a sheet yields without bound; with
/// more, fingers dent where they should move aside.
const SHEET_RADIUS: f32 = 0.5;
/// The mean demand on a node's skin under which its depth fades out, so that one faint match doesn't widen a dent.
const FAINT_DEMAND: f32 = 1e-3;

pub(crate) struct Solve {
    /// For each match, how far to part it.
    pub demands: Vec<f32>,
    pub steps: usize,
    /// Whether the deep matches may pull too. That closes the paper's contact zone, where a hollow would open.
    pub adheres: bool,
}

/// The solve, on one half of the matches.
struct Press<'a> {
    half: &'a Half,
    /// For each node of each level up to the last that yields, its move under a unit of force.
    compliances: Vec<Vec<f32>>,
    constraints: Vec<Constraint>,
}

/// What one match asks, and how hard it presses so far.
#[derive(Default)]
struct Constraint {
    push: Vec3,
    demand: f32,
    /// How much of a weight it has.
    weight: f32,
    /// The pressure that a step adds for each unit of depth, the depth that each unit of pressure may leave, and the
    /// least pressure.
    rate: f32,
    slack: f32,
    least: f32,
    pressure: f32,
    /// Where its momentum has carried the pressure.
    ahead: f32,
}

/// The vertices that move, and their moves. The matches were `found` on `cloud`.
pub(crate) fn dent(flesh: &Flesh, cloud: &PosedSamples, found: &Matches, solve: &Solve) -> Vec<(u32, DVec3)> {
    let hull = &flesh.depths.hull;
    if solve.demands.iter().all(|&demand| demand <= 0.0) {
        return Vec::new();
    }
    let active = ActiveSet::new(hull, found, &cloud.positions, flesh);
    let mut presses = active.halves.each_ref().map(|half| Press::new(half, hull, found, &solve.demands));
    // Each stage reads the levels that the one before has gathered.
    let mut stage = |levels: [Levels; 2], work: &(dyn Fn(&mut Press, Levels) -> Levels + Sync)| {
        let ([first, second], [a, b]) = (presses.each_mut(), levels);
        active.pooled(both([(first, a), (second, b)], |(press, levels)| work(press, levels)))
    };
    let moments = stage(Default::default(), &|press, _| press.moments());
    let mut forces = stage(moments, &|press, moments| press.begin(hull, flesh.tau, moments, solve.adheres));
    for step in 1..solve.steps {
        // The last step's pressures are the answer, so nothing is carried beyond them.
        let momentum = if step + 1 == solve.steps { 0.0 } else { step as f32 / (step as f32 + 3.0) };
        forces = stage(forces, &|press, forces| press.step(forces, momentum));
    }
    let [first, second] = forces;
    let moves = active
        .on_hull(hull, &both([(&presses[0], first), (&presses[1], second)], |(press, forces)| press.moves(forces)));
    let step = |vertex: u32, step: Vec4| (step * flesh.mobility(vertex as usize)).truncate().as_dvec3() * cloud.unit;
    hull.lattice.splines.nonzero(&hull.lattice.summed(0, moves), step)
}

#[inline(always)]
fn compliance([cell, finest]: [f32; 2], reach: Support, depth: f32, widening: f32) -> f32 {
    let radius = reach.radius + SHEET_RADIUS * finest;
    let coarse = ramp(COARSE, reach.edge / radius);
    let of_flesh = greater(OF_RADIUS * reach.radius, OF_DEPTH * (1.0 + coarse) * depth);
    let widest = greater(greater(of_flesh * widening, OF_EDGE * reach.edge), finest);
    let thin = 1.0 + (cell / radius).powi(2);
    let firm = 1.0 + FIRMNESS * coarse * (depth / radius).powi(2) * (1.0 - ramp(DENTING, cell / radius));
    // A level that is finer than the mesh would move single vertices.
    let resolved = (cell / greater(reach.edge, cell)).powi(2);
    (1.0 - ramp(WIDER, cell / widest)) * cell * thin * resolved / (firm * greater(reach.area, LEAST_DIVISOR))
}

/// For each node of some blocks of a level, from the [`Press::moments`] that it has gathered.
fn compliances(hull: &Hull, level: usize, blocks: &[u32], moments: &[Vec4], widening: f32) -> Vec<f32> {
    let supports = hull.supports[level].as_chunks::<BLOCK>().0;
    let supports = blocks.iter().map(|&block| supports[block as usize]).collect::<Vec<_>>().into_flattened();
    let (cells, mut all) = ([hull.cell_of(level), hull.cell_of(0)], vec![0.0; moments.len()]);
    let nodes = all.iter_mut().zip(&supports).zip(bytemuck::cast_slice::<_, [f32; 4]>(moments));
    vectorized(
        #[inline(always)]
        move || {
            for ((own, &reach), &[force, first, second, _]) in nodes {
                let depth = second / greater(first + FAINT_DEMAND * reach.area, LEAST_TOTAL);
                let compliance = compliance(cells, reach, depth, widening);
                *own = if force == 0.0 { 0.0 } else { compliance };
            }
        },
    );
    all
}

impl<'a> Press<'a> {
    fn new(half: &'a Half, hull: &Hull, found: &Matches, demands: &[f32]) -> Self {
        let constraint = |&index: &usize| {
            let own = found.list[index];
            let weight = own.trust * hull.at_rest.areas[own.sample as usize];
            Constraint { push: own.push, demand: demands[index], weight, ..Constraint::default() }
        };
        Self { half, compliances: Vec::new(), constraints: half.matches.iter().map(constraint).collect() }
    }

    fn gather(&self, ends: &Csr, level_count: usize, value: impl Fn(&Constraint) -> Vec4) -> Levels {
        let values: Vec<Vec4> =
            self.constraints.iter().map(|constraint| value(constraint) * constraint.weight).collect();
        self.half.gather(ends, &values, level_count)
    }

    /// Those of the pressures ahead.
    fn forces(&self) -> Levels {
        self.gather(&self.half.ends, self.compliances.len(), |constraint| {
            constraint.push.extend(0.0) * constraint.ahead
        })
    }

    /// The powers 0 to 2 of the demands.
    fn moments(&self) -> Levels {
        let powers = |demand: f32| Vec4::new(1.0, demand, demand * demand, 0.0);
        self.gather(&self.half.unsigned, self.half.lattice.level_count(), |constraint| {
            powers(constraint.demand.max(0.0))
        })
    }

    fn yield_to(&mut self, hull: &Hull, tau: f32, moments: &Levels) {
        let widening = WIDENING.powf(-1.0 - tau);
        let levels = self.half.blocks.iter().zip(moments).enumerate();
        self.compliances =
            levels.map(|(level, (blocks, moments))| compliances(hull, level, blocks, moments, widening)).collect();
        let last = self.compliances.iter().rposition(|level| level.iter().any(|&compliance| compliance != 0.0));
        self.compliances.truncate(last.unwrap_or(0) + 1);
    }

    /// For each match, the sum over its `ends` of the moves under some forces.
    fn parted(&self, ends: &Csr, forces: Levels) -> Vec<Vec4> {
        self.half.at_matches(ends, &self.half.lattice.summed_scaled(forces, &self.compliances))
    }

    fn moves(&self, mut forces: Levels) -> Levels {
        for (forces, compliances) in forces.iter_mut().zip(&self.compliances) {
            forces.iter_mut().zip(compliances).for_each(|(force, compliance)| *force *= compliance);
        }
        forces
    }

    /// Sets the compliances and the rates, takes the first step, and gives its forces.
    ///
    /// Each step is bounded by its row's sum, so it is stable and needs no search. The first moment is the force of a
    /// unit of pressure on every match, so it gives those sums.
    fn begin(&mut self, hull: &Hull, tau: f32, moments: Levels, adheres: bool) -> Levels {
        self.yield_to(hull, tau, &moments);
        let half = self.half;
        let mobilities = half.corners.interpolate(&vec![Vec4::ONE; half.corners.column_count]);
        let sums = self.parted(&half.unsigned, moments);
        for (index, (constraint, sums)) in self.constraints.iter_mut().zip(sums).enumerate() {
            let mobility = (half.unsigned.blend(index, &mobilities).x / 2.0).powi(2) + LEAST_DIVISOR;
            constraint.slack = (SLACK + DEEP_SLACK * ramp(DEEP, constraint.demand)) * mobility;
            constraint.rate = 1.0 / (sums.x + FLOOR * mobility + constraint.slack);
            constraint.least = if adheres { -ADHESION * constraint.demand.max(0.0) * constraint.rate } else { 0.0 };
            constraint.advance(Vec4::ZERO, 0.0);
        }
        self.forces()
    }

    /// A step of accelerated projected gradients, from the forces of the one before to its own.
    fn step(&mut self, forces: Levels, momentum: f32) -> Levels {
        let parted = self.parted(&self.half.ends, forces);
        self.constraints.iter_mut().zip(parted).for_each(|(constraint, parted)| constraint.advance(parted, momentum));
        self.forces()
    }
}

impl Constraint {
    /// `parted` is how far its sides have parted under the pressures ahead.
    fn advance(&mut self, parted: Vec4, momentum: f32) {
        let left = self.demand - self.push.dot(parted.truncate());
        let pressure = (self.ahead * (1.0 - DAMPING) + (left - self.slack * self.ahead) * self.rate).max(self.least);
        self.ahead = pressure + momentum * (pressure - std::mem::replace(&mut self.pressure, pressure));
    }
}
