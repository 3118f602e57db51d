//! The tangential relaxation: as rigid as possible, with the rotations given (§5.1, §5.2).
//!
//! `minimise Σ wᵢⱼ |xᵢ − xⱼ − ½ (Rᵢ + Rⱼ)(restᵢ − restⱼ)|² + Σ aᵢ |xᵢ − anchorᵢ|²`, with each `xᵢ` in its tangent plane
//!
//! Vertices are numbered by their rank in the topology's dissection.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::projection::TrackedVertex;
use crate::geometry::solvers::dissection::Dissection;
use crate::geometry::solvers::frontal::{Factor, Fronts};
use crate::geometry::solvers::laplacian::Clamps;
use crate::geometry::{Lists, Mesh};

/// Work is shared out in runs of this many vertices.
pub(crate) const RUN: usize = 512;
/// Tighter than for diffusion: every edge must resist, for the skin not to fold over.
const CLAMPS: Clamps = Clamps { steepest: 50.0, lightest: 0.05 };

pub(crate) struct Relaxation {
    pub rest: Vec<DVec3>,
    pub neighbours: Lists,
    /// The cotangent weight of each item of `neighbours`.
    weights: Vec<f64>,
    /// How firmly each vertex is drawn to where plain skinning puts it.
    anchor_weights: Vec<f64>,
    /// Spreads a residual over the skin. The paper's Jacobi steps carry it one edge at a time.
    preconditioner: Factor,
}

impl Relaxation {
    /// `lengths` is the radius of the limb at each vertex, and `anchor_weight` gives a vertex's from its area over that
    /// squared.
    pub fn new(
        mesh: &Mesh,
        order: &Dissection,
        lengths: &[f64],
        anchor_weight: impl Fn(usize, f64) -> f64,
    ) -> Option<Self> {
        let cotangents = CLAMPS.edge_weights(mesh, order);
        let halves =
            order.edges.iter().zip(0..).flat_map(|(&[low, high], edge)| [(low, high, edge), (high, low, edge)]);
        let halves: Vec<(u32, u32, u32)> = halves.collect();
        let neighbours = Lists::grouped(lengths.len(), halves.iter().map(|half| (half.0, half.1)));
        let edges = Lists::grouped(lengths.len(), halves.iter().map(|half| (half.0, half.2)));
        let weights: Vec<f64> = edges.items().iter().map(|&edge| cotangents[edge as usize]).collect();

        let areas = mesh.vertex_areas();
        let shares: Vec<f64> = order
            .vertex_at
            .iter()
            .zip(lengths)
            .map(|(&vertex, length)| (areas[vertex as usize] / (length * length)).max(1e-9))
            .collect();
        let anchor_weights: Vec<f64> =
            shares.iter().enumerate().map(|(rank, &share)| anchor_weight(rank, share)).collect();
        // To turn a smooth move into the tangent planes costs the normals' Dirichlet energy. Without it the steps
        // overshoot where the skin is sharply curved.
        let normal = |rank: usize| mesh.normals()[order.vertex_at[rank] as usize];
        let ground = |own: usize| {
            let edges = neighbours[own].iter().zip(&weights[neighbours.span(own)]);
            let turning = edges.map(|(&other, weight)| weight * normal(own).distance_squared(normal(other as usize)));
            (anchor_weights[own] + 0.5 * shares[own] + turning.sum::<f64>()) as f32
        };
        let grounds: Vec<f32> = (0..lengths.len()).map(ground).collect();
        let conductances: Vec<f32> = cotangents.iter().map(|&sum| sum as f32).collect();
        let [preconditioner] =
            Fronts::new(order.edges.clone(), &order.block_at).factorize(&conductances, [&grounds])?;
        let rest = order.vertex_at.iter().map(|&vertex| mesh.positions()[vertex as usize]).collect();
        Some(Self { rest, neighbours, weights, anchor_weights, preconditioner })
    }

    /// The right-hand side of Eq. 3's minimum, given each vertex's `posed_from_rest` and where it is drawn to.
    pub fn loads(&self, motions: &[DAffine3], anchor: impl Fn(usize) -> DVec3 + Sync) -> Vec<DVec3> {
        let load = |own: usize| {
            let edges =
                self.neighbours[own].iter().zip(&self.weights[self.neighbours.span(own)]).map(|(&other, weight)| {
                    let span = self.rest[own] - self.rest[other as usize];
                    0.5 * weight * (motions[own].matrix3 * span + motions[other as usize].matrix3 * span)
                });
            edges.sum::<DVec3>() + self.anchor_weights[own] * anchor(own)
        };
        (0..motions.len()).into_par_iter().with_min_len(RUN).map(load).collect()
    }

    #[inline]
    fn force(&self, own: usize, at: impl Fn(usize) -> DVec3) -> DVec3 {
        let edges = self.neighbours[own].iter().zip(&self.weights[self.neighbours.span(own)]);
        edges.fold(self.anchor_weights[own] * at(own), |sum, (&other, weight)| {
            sum + weight * (at(own) - at(other as usize))
        })
    }

    /// Where a vertex would go to lower the energy by itself, off the surface too.
    pub fn jacobi_position(&self, own: usize, tracked_vertices: &[TrackedVertex], loads: &[DVec3]) -> DVec3 {
        let stiffness = self.anchor_weights[own] + self.weights[self.neighbours.span(own)].iter().sum::<f64>();
        tracked_vertices[own].position
            + (loads[own] - self.force(own, |v| tracked_vertices[v].position)) * (0.7 / stiffness)
    }

    /// A move for each vertex, within its tangent plane (Eq. 4), that lowers the energy as far as its direction can.
    pub fn step(&self, tracked_vertices: &[TrackedVertex], loads: &[DVec3]) -> Vec<DVec3> {
        let ranks = || (0..tracked_vertices.len()).into_par_iter().with_min_len(RUN);
        let tangential = |own: usize, vector: DVec3| tracked_vertices[own].tangential(vector);
        let residuals: Vec<DVec3> = ranks()
            .map(|own| tangential(own, loads[own] - self.force(own, |v| tracked_vertices[v].position)))
            .collect();
        let mut moves = self.preconditioner.solve_vectors(&residuals);
        moves.iter_mut().enumerate().for_each(|(own, way)| *way = tangential(own, *way));
        let costs: Vec<f64> = ranks().map(|own| moves[own].dot(self.force(own, |v| moves[v]))).collect();
        let gain: f64 = moves.iter().zip(&residuals).map(|(way, residual)| way.dot(*residual)).sum();
        let length = (gain / costs.iter().sum::<f64>().max(f64::MIN_POSITIVE)).min(1.0);
        moves.iter_mut().for_each(|way| *way *= length);
        moves
    }
}
