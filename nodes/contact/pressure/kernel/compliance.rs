//! How far each node of a lattice moves under a unit of force.
//!
//! The skin answers a pressure at every level, each in proportion to its cell, as an elastic half-space does. A level
//! that is wider than the part has little flesh to hold it, so a thin part moves aside where a thick one dents.

use glam::Vec4;

use super::hull::{Hull, LEAST_DIVISOR, LEAST_TOTAL, Support};
use super::lattice::prolongation::BLOCK;
use super::parameters::COMPLIANCE;
use super::ramp::{greater, ramp};
use crate::geometry::vectorized;

#[inline(always)]
fn compliance([cell, finest]: [f32; 2], reach: Support, depth: f32, widening: f32) -> f32 {
    let radius = reach.radius + COMPLIANCE.sheet_radius * finest;
    let coarse = ramp(COMPLIANCE.coarse, reach.edge / radius);
    let of_flesh = greater(COMPLIANCE.of_radius * reach.radius, COMPLIANCE.of_depth * (1.0 + coarse) * depth);
    let widest = greater(greater(of_flesh * widening, COMPLIANCE.of_edge * reach.edge), finest);
    let thin = 1.0 + (cell / radius).powi(2);
    let firm =
        1.0 + COMPLIANCE.firmness * coarse * (depth / radius).powi(2) * (1.0 - ramp(COMPLIANCE.denting, cell / radius));
    // A level that is finer than the mesh would move single vertices.
    let resolved = (cell / greater(reach.edge, cell)).powi(2);
    let rough = 1.0 + (COMPLIANCE.finest_cell * depth / cell).powi(4);
    (1.0 - ramp(COMPLIANCE.wider, cell / widest)) * cell * thin * resolved
        / (firm * rough * greater(reach.area, LEAST_DIVISOR))
}

/// For each node of some blocks of a level, from the powers 0 to 2 of the demands that it has gathered, and their area.
pub(crate) fn compliances(hull: &Hull, level: usize, blocks: &[u32], moments: &[Vec4], tau: f32) -> Vec<f32> {
    let widening = COMPLIANCE.widening.powf(-1.0 - tau);
    let supports = hull.supports[level].as_chunks::<BLOCK>().0;
    let supports = blocks.iter().map(|&block| supports[block as usize]).collect::<Vec<_>>().into_flattened();
    let (cells, mut all) = ([hull.cell_of(level), hull.cell_of(0)], vec![0.0; moments.len()]);
    let nodes = all.iter_mut().zip(&supports).zip(bytemuck::cast_slice::<_, [f32; 4]>(moments));
    vectorized(
        #[inline(always)]
        move || {
            for ((own, &reach), &[force, first, second, probed]) in nodes {
                let depth = second / greater(first + COMPLIANCE.faint_demand * reach.area, LEAST_TOTAL);
                // A node may reach a probe and next to no sample, and would then yield without bound. A contact has two sides.
                let area = greater(reach.area, probed / 2.0);
                let compliance = compliance(cells, Support { area, ..reach }, depth, widening);
                *own = if force == 0.0 { 0.0 } else { compliance };
            }
        },
    );
    all
}
