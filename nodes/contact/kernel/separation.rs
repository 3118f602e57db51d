//! Small, smooth moves that take vertices out of each other's bodies.

use glam::DVec3;

use super::penetration::Approach;
use crate::geometry::Topology;

/// Sweeps in which the moves also spread to their neighbours, and sweeps that then only push.
const SMOOTHING_SWEEPS: usize = 8;
const PUSHING_SWEEPS: usize = 4;
/// The gap, in the deepest penetration, beyond which a vertex is left out. With less, the spreading moves may push one
/// in unseen; more costs time.
const WITHIN_DEPTHS: f64 = 3.0;
/// The share of the way to its neighbours' mean that a move goes in a sweep. At 1, neighbours mostly swap their
/// moves; with less, the moves stay spiky.
const SMOOTHING: f64 = 0.7;

/// Within this share of a contact's depth, a vertex counts as touching.
const CLING: f64 = 0.02;

/// The moves of one round, for the few vertices that have one.
pub(crate) struct Separation {
    /// Whether a vertex also pushes the face that it is behind.
    moves_faces: bool,
    /// For each vertex of the mesh, its place in `moves`.
    slots: Vec<u32>,
    pub vertices: Vec<u32>,
    /// For each slot. The first stays zero.
    moves: Vec<DVec3>,
}

impl Separation {
    /// Every sweep reads the last one's moves only, so the order of vertices and bodies does not matter.
    pub fn new(
        topology: &Topology,
        approaches: &[Approach],
        moves_faces: bool,
        may_follow: impl Fn(u32) -> bool,
    ) -> Self {
        let mut separation = Self {
            moves_faces,
            slots: vec![0; topology.vertex_count()],
            vertices: Vec::new(),
            moves: vec![DVec3::ZERO],
        };
        // What is far clear of the other body is neither pushed nor drawn back.
        let deepest = approaches.iter().map(|approach| approach.depth).fold(0.0, f64::max);
        let is_close = |approach: &&Approach| -approach.depth < (WITHIN_DEPTHS * deepest).max(CLING * approach.scale);
        let approaches: &Vec<Approach> = &approaches.iter().filter(is_close).copied().collect();
        let mut surrounded = 0;
        for sweep in 0..SMOOTHING_SWEEPS + PUSHING_SWEEPS {
            separation.push(topology, approaches, sweep <= SMOOTHING_SWEEPS);
            if sweep < SMOOTHING_SWEEPS {
                for index in std::mem::replace(&mut surrounded, separation.vertices.len())..surrounded {
                    for &next in &topology.neighbours()[separation.vertices[index] as usize] {
                        if may_follow(next) {
                            separation.slot(next);
                        }
                    }
                }
                separation.smooth(topology);
            }
        }
        separation
    }

    /// For each of the vertices.
    pub fn moves(&self) -> &[DVec3] {
        &self.moves[1..]
    }

    fn slot(&mut self, vertex: u32) -> usize {
        if self.slots[vertex as usize] == 0 {
            self.vertices.push(vertex);
            self.moves.push(DVec3::ZERO);
            self.slots[vertex as usize] = self.vertices.len() as u32;
        }
        self.slots[vertex as usize] as usize
    }

    #[inline]
    fn move_of(&self, vertex: usize) -> DVec3 {
        self.moves[self.slots[vertex] as usize]
    }

    /// If `clings`, what touched the other body is also drawn back to it, so that smoothing opens no gap there.
    fn push(&mut self, topology: &Topology, approaches: &[Approach], clings: bool) {
        let mut wishes = Vec::with_capacity(approaches.len());
        for approach in approaches {
            let Some(softness) = approach.softness else { continue };
            // Alone, each vertex goes its share of the way, and the other body's vertices go theirs.
            let other_move = match self.moves_faces {
                true => approach.nearest.blend(topology.triangles(), |corner| self.move_of(corner)),
                false => approach.outward * (-approach.depth.max(0.0) * (1.0 - softness)),
            };
            let depth = approach.depth - approach.outward.dot(self.move_of(approach.vertex as usize) - other_move);
            let softness = if self.moves_faces || softness == 0.0 { softness } else { 1.0 };
            if depth <= 0.0 {
                let lifted = (approach.depth.min(0.0) - depth).min(approach.depth + CLING * approach.scale);
                if clings && lifted > 0.0 {
                    wishes.push((approach.vertex, -approach.outward, lifted * softness));
                }
                continue;
            }
            wishes.push((approach.vertex, approach.outward, depth * softness));
            if !self.moves_faces {
                continue;
            }
            let weights = DVec3::from(approach.nearest.weights);
            let shares = weights * (depth * (1.0 - softness) / weights.length_squared());
            let corners = topology.triangles()[approach.nearest.triangle as usize];
            wishes.extend((0..3).map(|corner| (corners[corner], -approach.outward, shares[corner])));
        }
        // A vertex takes the mean of what is asked of it, the larger demands counting far more.
        let mut sums: Vec<(DVec3, f64)> = vec![(DVec3::ZERO, 0.0); self.moves.len()];
        for (vertex, direction, length) in wishes.into_iter().filter(|wish| wish.2 > 0.0) {
            let slot = self.slot(vertex);
            if slot == sums.len() {
                sums.push((DVec3::ZERO, 0.0));
            }
            sums[slot] = (sums[slot].0 + direction * length.powi(3), sums[slot].1 + length * length);
        }
        for (moved, (sum, weight)) in self.moves.iter_mut().zip(sums).filter(|(_, sum)| sum.1 > 0.0) {
            *moved += sum / weight;
        }
    }

    fn smooth(&mut self, topology: &Topology) {
        let smoothed = self.vertices.iter().zip(self.moves()).map(|(&vertex, own)| {
            let neighbours = &topology.neighbours()[vertex as usize];
            let sum: DVec3 = neighbours.iter().map(|&next| self.move_of(next as usize)).sum();
            own.lerp(sum * (neighbours.len() as f64).recip(), SMOOTHING)
        });
        self.moves = std::iter::once(DVec3::ZERO).chain(smoothed).collect();
    }
}
