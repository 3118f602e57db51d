//! One round of the guard: small, smooth moves `m` that take vertices out of each other's bodies.
//!
//! `nᵢ · (mᵢ − Σₖ wᵢₖ mₖ) ≥ depthᵢ` for each vertex `i` and the corners `k` of its nearest face
//!
//! Jacobi projections onto these constraints alternate with Laplacian smoothing of `m`.

use glam::{DVec3, Vec3A, Vec4, Vec4Swizzles};

use super::parameters::GUARD;
use super::penetration::Proximity;
use crate::geometry::{Lists, Topology, smoothstep};

/// The moves of one round, for the few vertices that have one.
pub(crate) struct Separation {
    /// The deepest penetration. Lengths are counted in it, so that single precision holds at any scale.
    unit: f64,
    /// For each vertex of the mesh, its place in `moves`.
    slots: Vec<u32>,
    pub vertices: Vec<u32>,
    /// For each slot. The first stays zero.
    moves: Vec<Vec3A>,
    /// For each slot, the weighted sum of a sweep's corrections, and the weight.
    corrections: Vec<Vec4>,
}

/// A [`Proximity`] in which one side can give way.
struct Constraint {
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
    /// The most that the vertex is drawn back towards the face, if smoothing lifts it off.
    adhesion: f32,
}

impl Constraint {
    fn of(topology: &Topology, proximity: &Proximity, is_first: bool, unit: f64) -> Option<Self> {
        let (softness, weights) = (proximity.softness?, DVec3::from(proximity.nearest.weights));
        let alone = if is_first {
            smoothstep(GUARD.one_sided_depths[0], GUARD.one_sided_depths[1], proximity.depth / proximity.scale)
        } else {
            0.0
        };
        let pushed = weights * (1.0 - alone);
        Some(Self {
            vertex: proximity.vertex,
            corners: topology.triangles()[proximity.nearest.triangle as usize],
            weights: pushed.as_vec3().into(),
            share: if softness == 0.0 { 0.0 } else { (softness + alone * (1.0 - softness)) as f32 },
            shares: (pushed * ((1.0 - softness) / weights.length_squared())).as_vec3().into(),
            outward: proximity.outward.as_vec3a(),
            depth: (proximity.depth / unit) as f32,
            own_depth: (proximity.depth * (1.0 - alone * (1.0 - softness)) / unit) as f32,
            adhesion: ((proximity.depth + GUARD.adhesion_gap * proximity.scale) / unit) as f32,
        })
    }
}

impl Separation {
    /// Every sweep reads the last one's moves only, so the order of vertices and bodies does not matter.
    pub fn new(
        topology: &Topology,
        proximities: &[Proximity],
        is_first: bool,
        may_follow: impl Fn(u32) -> bool,
    ) -> Self {
        let deepest = proximities.iter().map(|proximity| proximity.depth).fold(f64::MIN_POSITIVE, f64::max);
        let mut separation = Self {
            unit: deepest,
            slots: vec![0; topology.vertex_count()],
            vertices: Vec::new(),
            moves: vec![Vec3A::ZERO],
            corrections: vec![Vec4::ZERO],
        };
        // What is far clear of the other body is neither pushed nor drawn back.
        let is_close = |proximity: &&Proximity| {
            -proximity.depth < (GUARD.max_gap * deepest).max(GUARD.adhesion_gap * proximity.scale)
        };
        let constraints = proximities
            .iter()
            .filter(is_close)
            .filter_map(|proximity| Constraint::of(topology, proximity, is_first, deepest));
        let (constraints, rings): (Vec<Constraint>, _) = (constraints.collect(), topology.neighbours());
        let mut surrounded = 0;
        for sweep in 0..GUARD.smoothing_sweeps + GUARD.projection_sweeps {
            separation.push(&constraints, sweep <= GUARD.smoothing_sweeps);
            if sweep < GUARD.smoothing_sweeps {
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
        self.corrections.push(Vec4::ZERO);
        self.slots[vertex as usize] = self.vertices.len() as u32;
    }

    #[inline]
    fn move_of(&self, vertex: u32) -> Vec3A {
        self.moves[self.slots[vertex as usize] as usize]
    }

    /// A vertex takes the mean of its corrections, weighted by their squared lengths.
    #[inline(always)]
    fn accumulate(&mut self, vertex: u32, direction: Vec3A, length: f32) {
        if length > 0.0 {
            if self.slots[vertex as usize] == 0 {
                self.admit(vertex);
            }
            self.corrections[self.slots[vertex as usize] as usize] +=
                (direction * length).extend(1.0) * (length * length);
        }
    }

    /// If `adheres`, what touched the other body is also drawn back to it, so that smoothing opens no gap there.
    fn push(&mut self, constraints: &[Constraint], adheres: bool) {
        for constraint in constraints {
            let &Constraint { vertex, corners: [a, b, c], weights, share, shares, outward, .. } = constraint;
            let other_move = self.move_of(a) * weights[0] + self.move_of(b) * weights[1] + self.move_of(c) * weights[2];
            let depth = constraint.own_depth - outward.dot(self.move_of(vertex) - other_move);
            if depth > 0.0 {
                self.accumulate(vertex, outward, depth * share);
                [a, b, c]
                    .into_iter()
                    .zip(shares)
                    .for_each(|(corner, share)| self.accumulate(corner, -outward, depth * share));
            } else if adheres {
                self.accumulate(vertex, -outward, (constraint.depth.min(0.0) - depth).min(constraint.adhesion) * share);
            }
        }
        for (moved, correction) in self.moves.iter_mut().zip(self.corrections.iter_mut().map(std::mem::take)) {
            *moved += Vec3A::from_vec4(correction / (correction.wwww() + f32::MIN_POSITIVE));
        }
    }

    fn smooth(&mut self, rings: &Lists) {
        let smoothed = self.vertices.iter().zip(&self.moves[1..]).map(|(&vertex, own)| {
            let ring = &rings[vertex as usize];
            let sum: Vec3A = ring.iter().map(|&next| self.move_of(next)).sum();
            own * (1.0 - GUARD.smoothing_rate) + sum * (GUARD.smoothing_rate / ring.len() as u32 as f32)
        });
        let mut moves = Vec::with_capacity(2 * self.moves.len());
        moves.push(Vec3A::ZERO);
        moves.extend(smoothed);
        self.moves = moves;
    }
}
