//! The smoothest values between pinned ones:
//!
//! `minimise xᵀ K x + Σᵢ wᵢ (xᵢ − gᵢ)²`, with `K = L` for a membrane and `K = L M⁻¹ L` for a thin plate

use std::collections::BTreeMap;

use glam::DVec3;

use super::cholesky::{Cholesky, Pattern};
use super::dissection::Dissection;
use super::laplacian::Clamps;
use crate::geometry::Mesh;

/// The weight of a whole pin, against that of its vertex's edges. It holds the value to about twelve digits.
const FIRMEST: f64 = 1e12;
/// No vertex's area counts as less than this share of the mean, or slivers would make a thin plate singular.
const LEAST_AREA: f64 = 1e-3;

pub(crate) struct Fill {
    pin_weights: Vec<f64>,
    factor: Cholesky,
}

impl Fill {
    /// Each pin is from 0 to 1. A piece with no pin keeps its values. None if the triangles are too degenerate.
    pub fn new(mesh: &Mesh, pins: &[f64], is_thin_plate: bool) -> Option<Self> {
        let (topology, order) = (mesh.topology(), Dissection::of(mesh.topology()));
        let ends = order.edges.iter().map(|ranks| ranks.map(|rank| order.vertex_at[rank as usize]));
        let edges: Vec<([u32; 2], f64)> = ends.zip(Clamps::DIFFUSION.edge_weights(mesh, &order)).collect();
        let mut weights: BTreeMap<[u32; 2], f64> = BTreeMap::new();
        let add = |([a, b], weight): ([u32; 2], f64)| *weights.entry([a.max(b), a.min(b)]).or_default() += weight;
        if is_thin_plate { squared_laplacian(mesh, &edges) } else { edges }.into_iter().for_each(add);

        let (mut diagonal, mut is_held) = (vec![0.0; pins.len()], vec![false; topology.piece_count()]);
        weights.iter().for_each(|(ends, weight)| ends.iter().for_each(|&end| diagonal[end as usize] += weight));
        for (&piece, &pin) in topology.piece_of().iter().zip(pins) {
            is_held.get_mut(piece as usize).into_iter().for_each(|is_held| *is_held |= pin * FIRMEST > 1.0);
        }
        let pin_weight = |vertex: usize| match is_held.get(topology.piece_of()[vertex] as usize) {
            Some(true) => diagonal[vertex] * (pins[vertex] / (1.0 - pins[vertex])).min(FIRMEST),
            _ => FIRMEST * diagonal[vertex].max(1.0),
        };
        let pin_weights: Vec<f64> = (0..pins.len()).map(pin_weight).collect();
        let pattern = Pattern::new(pins.len(), weights.keys().map(|&[column, row]| [row, column]))?;
        Some(Self { factor: pattern.factorize_laplacian(weights.into_values(), &pin_weights)?, pin_weights })
    }

    pub fn between(&self, pinned: &[DVec3]) -> Vec<DVec3> {
        let mut sides: Vec<_> =
            pinned.iter().zip(&self.pin_weights).map(|(value, weight)| (value * weight).to_array()).collect();
        self.factor.solve(&mut sides);
        sides.into_iter().map(DVec3::from_array).collect()
    }
}

/// The parts of the weights of `L M⁻¹ L`. Its rows sum to zero, so it is a Laplacian with some negative weights.
fn squared_laplacian(mesh: &Mesh, edges: &[([u32; 2], f64)]) -> Vec<([u32; 2], f64)> {
    let (areas, mut rows) = (mesh.vertex_areas(), vec![Vec::new(); mesh.vertex_count()]);
    let mean_area = (areas.iter().sum::<f64>() / areas.len() as f64).max(f64::MIN_POSITIVE);
    for &([a, b], weight) in edges {
        rows[a as usize].push((b, -weight));
        rows[b as usize].push((a, -weight));
    }
    let mut parts = Vec::new();
    for ((mut row, area), vertex) in rows.into_iter().zip(areas).zip(0..) {
        row.push((vertex, -row.iter().map(|entry| entry.1).sum::<f64>()));
        let mass = (area / mean_area).max(LEAST_AREA);
        for (index, &(a, first)) in row.iter().enumerate() {
            parts.extend(row[..index].iter().map(|&(b, second)| ([a, b], -first * second / mass)));
        }
    }
    parts
}
