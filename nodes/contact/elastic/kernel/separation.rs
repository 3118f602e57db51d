//! Small, smooth moves that take vertices out of each other's bodies.

use glam::{DVec3, Vec3A, Vec4, Vec4Swizzles};

use super::penetration::Approach;
use crate::geometry::{Lists, Topology, smoothstep};

/// Sweeps in which the moves also spread to their neighbours, and sweeps that then only push.
const SMOOTHING_SWEEPS: usize = 8;
const PUSHING_SWEEPS: usize = 4;
/// The gap, in the deepest penetration, beyond which a vertex is left out. With less, the spreading moves may push one
/// in unseen; more costs time.
const WITHIN_DEPTHS: f64 = 3.0;
/// The share of the way to its neighbours' mean that a move goes in a sweep. At 1, neighbours mostly swap their
/// moves; with less, the moves stay spiky.
const SMOOTHING: f32 = 0.7;

/// Within this share of a contact's depth, a vertex counts as touching.
const CLING: f64 = 0.02;

/// Deep inside a bulge the nearest face is a poor guide, so in the first round a vertex pushes it less and less over
/// these shares of the contact's depth. With less, the chords of a coarse mesh take a second round.
const BURIED: [f64; 2] = [0.03, 0.1];

/// The moves of one round, for the few vertices that have one.
pub(crate) struct Separation {
    /// The deepest penetration. Lengths are counted in it, so that single precision holds at any scale.
    unit: f64,
    /// For each vertex of the mesh, its place in `moves`.
    slots: Vec<u32>,
    pub vertices: Vec<u32>,
    /// For each slot. The first stays zero.
    moves: Vec<Vec3A>,
    /// For each slot, the weighted sum of what a sweep asks of it, and the weight.
    wishes: Vec<Vec4>,
}

/// An [`Approach`] in which one side can give way.
struct Demand {
    vertex: u32,
    /// Those of the face that it is behind, with its nearest point's weights as far as it pushes that face.
    corners: [u32; 3],
    weights: [f32; 3],
    /// How far the vertex and each corner go for a unit of depth.
    share: f32,
    shares: [f32; 3],
    outward: Vec3A,
    /// The depth, and what it has to clear of that. Where it pushes no face, the other body's vertices do the rest.
    depth: f32,
    own_depth: f32,
    /// The most that the vertex is drawn back by.
    cling: f32,
}

impl Demand {
    fn of(topology: &Topology, approach: &Approach, is_first: bool, unit: f64) -> Option<Self> {
        let (softness, weights) = (approach.softness?, DVec3::from(approach.nearest.weights));
        let alone = if is_first { smoothstep(BURIED[0], BURIED[1], approach.depth / approach.scale) } else { 0.0 };
        let pushed = weights * (1.0 - alone);
        Some(Self {
            vertex: approach.vertex,
            corners: topology.triangles()[approach.nearest.triangle as usize],
            weights: pushed.as_vec3().into(),
            share: if softness == 0.0 { 0.0 } else { (softness + alone * (1.0 - softness)) as f32 },
            shares: (pushed * ((1.0 - softness) / weights.length_squared())).as_vec3().into(),
            outward: approach.outward.as_vec3a(),
            depth: (approach.depth / unit) as f32,
            own_depth: (approach.depth * (1.0 - alone * (1.0 - softness)) / unit) as f32,
            cling: ((approach.depth + CLING * approach.scale) / unit) as f32,
        })
    }
}

impl Separation {
    /// Every sweep reads the last one's moves only, so the order of vertices and bodies does not matter.
    pub fn new(topology: &Topology, approaches: &[Approach], is_first: bool, may_follow: impl Fn(u32) -> bool) -> Self {
        let deepest = approaches.iter().map(|approach| approach.depth).fold(f64::MIN_POSITIVE, f64::max);
        let mut separation = Self {
            unit: deepest,
            slots: vec![0; topology.vertex_count()],
            vertices: Vec::new(),
            moves: vec![Vec3A::ZERO],
            wishes: vec![Vec4::ZERO],
        };
        // What is far clear of the other body is neither pushed nor drawn back.
        let is_close = |approach: &&Approach| -approach.depth < (WITHIN_DEPTHS * deepest).max(CLING * approach.scale);
        let demands =
            approaches.iter().filter(is_close).filter_map(|approach| Demand::of(topology, approach, is_first, deepest));
        let (demands, rings): (Vec<Demand>, _) = (demands.collect(), topology.neighbours());
        let mut surrounded = 0;
        for sweep in 0..SMOOTHING_SWEEPS + PUSHING_SWEEPS {
            separation.push(&demands, sweep <= SMOOTHING_SWEEPS);
            if sweep < SMOOTHING_SWEEPS {
                for index in std::mem::replace(&mut surrounded, separation.vertices.len())..surrounded {
                    for &next in &rings[separation.vertices[index] as usize] {
                        if separation.slots[next as usize] == 0 && may_follow(next) {
                            separation.admit(next);
                        }
                    }
                }
                separation.smooth(rings);
            }
        }
        separation
    }

    /// For each of the vertices.
    pub fn moves(&self) -> impl Iterator<Item = DVec3> {
        self.moves[1..].iter().map(|step| step.as_dvec3() * self.unit)
    }

    fn admit(&mut self, vertex: u32) {
        self.vertices.push(vertex);
        self.moves.push(Vec3A::ZERO);
        self.wishes.push(Vec4::ZERO);
        self.slots[vertex as usize] = self.vertices.len() as u32;
    }

    #[inline]
    fn move_of(&self, vertex: u32) -> Vec3A {
        self.moves[self.slots[vertex as usize] as usize]
    }

    /// A vertex takes the mean of what is asked of it, the larger demands counting far more.
    #[inline(always)]
    fn ask(&mut self, vertex: u32, direction: Vec3A, length: f32) {
        if length > 0.0 {
            if self.slots[vertex as usize] == 0 {
                self.admit(vertex);
            }
            self.wishes[self.slots[vertex as usize] as usize] += (direction * length).extend(1.0) * (length * length);
        }
    }

    /// If `clings`, what touched the other body is also drawn back to it, so that smoothing opens no gap there.
    fn push(&mut self, demands: &[Demand], clings: bool) {
        for demand in demands {
            let &Demand { vertex, corners: [a, b, c], weights, share, shares, outward, .. } = demand;
            let other_move = self.move_of(a) * weights[0] + self.move_of(b) * weights[1] + self.move_of(c) * weights[2];
            let depth = demand.own_depth - outward.dot(self.move_of(vertex) - other_move);
            if depth > 0.0 {
                self.ask(vertex, outward, depth * share);
                [a, b, c].into_iter().zip(shares).for_each(|(corner, share)| self.ask(corner, -outward, depth * share));
            } else if clings {
                self.ask(vertex, -outward, (demand.depth.min(0.0) - depth).min(demand.cling) * share);
            }
        }
        for (moved, wish) in self.moves.iter_mut().zip(self.wishes.iter_mut().map(std::mem::take)) {
            *moved += Vec3A::from_vec4(wish / (wish.wwww() + f32::MIN_POSITIVE));
        }
    }

    fn smooth(&mut self, rings: &Lists) {
        let smoothed = self.vertices.iter().zip(&self.moves[1..]).map(|(&vertex, own)| {
            let ring = &rings[vertex as usize];
            let sum: Vec3A = ring.iter().map(|&next| self.move_of(next)).sum();
            own * (1.0 - SMOOTHING) + sum * (SMOOTHING / ring.len() as u32 as f32)
        });
        let mut moves = Vec::with_capacity(2 * self.moves.len());
        moves.push(Vec3A::ZERO);
        moves.extend(smoothed);
        self.moves = moves;
    }
}
