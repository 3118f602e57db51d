//! How far apart two samples are along a character, from their distances to a few of its extremities.

use glam::Vec3;
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use super::sampling::Samples;
use crate::nodes::contact::pressure::kernel::ramp::greater;

/// Enough for the hands, the feet, the head and a tail.
const LANDMARKS: usize = 8;
/// The distance to a landmark that can't be reached.
const UNJOINED: f32 = 1e6;

#[derive(Clone, Copy)]
pub(crate) struct LandmarkDistances([f32; LANDMARKS]);

impl LandmarkDistances {
    /// For each sample. `links` join points, and `positions` are the samples' own.
    pub fn of_all(samples: &Samples, links: &[[u32; 2]], positions: &[Vec3]) -> Vec<Self> {
        let mut edges: Vec<(u32, u32)> =
            links.iter().map(|link| link.map(|end| samples.owners[end as usize]).into()).collect();
        edges.retain(|(a, b)| a != b);
        edges.sort_unstable();
        edges.dedup();
        let mut graph = UnGraph::<(), f32>::default();
        positions.iter().for_each(|_| _ = graph.add_node(()));
        let length = |a: u32, b: u32| positions[a as usize].distance(positions[b as usize]);
        graph.extend_with_edges(edges.into_iter().map(|(a, b)| (a, b, length(a, b))));

        let mut all = vec![Self([UNJOINED; LANDMARKS]); positions.len()];
        let mut gaps: Vec<f32> = positions.iter().map(|position| position.length()).collect();
        for slot in 0..LANDMARKS {
            let Some(farthest) = (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])) else { break };
            gaps.iter_mut().zip(positions).for_each(|(gap, p)| *gap = gap.min(p.distance(positions[farthest])));
            for (sample, distance) in dijkstra(&graph, NodeIndex::new(farthest), None, |edge| *edge.weight()) {
                all[sample.index()].0[slot] = distance;
            }
        }
        all
    }

    /// No path between the two samples is shorter than this.
    pub fn apart(&self, other: &Self) -> f32 {
        self.0.iter().zip(other.0).map(|(a, b)| (a - b).abs()).fold(0.0, greater)
    }
}
