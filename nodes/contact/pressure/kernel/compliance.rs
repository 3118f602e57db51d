//! How far each node of a lattice moves under a unit of force.
//!
//! The skin answers a pressure at every level, each in proportion to its cell, as an elastic half-space does. A level
//! that is wider than the part has little flesh to hold it, so a thin part moves aside where a thick one dents.

use glam::Vec4;

use super::hull::{Hull, LEAST_DIVISOR, LEAST_TOTAL, Support};
use super::lattice::prolongation::BLOCK;
use super::ramp::{greater, ramp};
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
/// Added to a part's radius, in the finest cells, as a sheet has none. With less, a sheet yields without bound; with
/// more, fingers dent where they should move aside.
const SHEET_RADIUS: f32 = 0.5;
/// The mean demand on a node's skin under which its depth fades out, so that one faint match doesn't widen a dent.
const FAINT_DEMAND: f32 = 1e-3;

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

/// For each node of some blocks of a level, from the powers 0 to 2 of the demands that it has gathered.
pub(crate) fn compliances(hull: &Hull, level: usize, blocks: &[u32], moments: &[Vec4], tau: f32) -> Vec<f32> {
    let widening = WIDENING.powf(-1.0 - tau);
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
