//! The parts of a skin that meet at its joints (§6).

use std::collections::BTreeMap;

use glam::DVec3;

use super::weights::Weights;
use crate::geometry::Mesh;
use crate::geometry::solvers::front::{Source, spread};
use crate::node::{PortType, Scalars, Shown, View};

/// Each vertex is in at most two regions.
pub(crate) struct WorkingRegions {
    pub rest: Mesh,
    /// For each vertex, the region that it belongs to most.
    pub primary: Vec<u32>,
    /// For each vertex, the other region that it is in.
    pub secondary: Vec<Option<u32>>,
    /// Whether regions are numbered as the skeleton's joints are.
    pub follow_joints: bool,
}

impl WorkingRegions {
    pub fn from_weights(rest: Mesh, weights: &Weights, overlap: f64) -> Self {
        let (positions, neighbours) = (rest.positions(), rest.topology().neighbours());
        let heaviest =
            |vertex: usize| weights.at(vertex).iter().copied().max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        let primary: Vec<u32> =
            (0..positions.len()).map(|vertex| heaviest(vertex).map_or(0, |(joint, _)| joint)).collect();

        let mut borders: BTreeMap<[u32; 2], Vec<(u32, DVec3)>> = BTreeMap::new();
        for (vertex, ring) in neighbours.iter().enumerate() {
            for next in ring.iter().map(|&next| next as usize).filter(|&next| primary[next] != primary[vertex]) {
                let middle = positions[vertex].midpoint(positions[next]);
                borders.entry([primary[vertex], primary[next]]).or_default().push((vertex as u32, middle));
            }
        }
        let (mut sources, mut beyond) = (Vec::new(), Vec::new());
        for ([_, other], border) in borders {
            let count = border.len() as f64;
            let centre = border.iter().map(|point| point.1).sum::<DVec3>() / count;
            let radius = border.iter().map(|point| positions[point.0 as usize].distance(centre)).sum::<f64>() / count;
            let rate = (overlap * radius).max(f64::MIN_POSITIVE).recip();
            sources.extend(border.iter().map(|&(vertex, position)| Source { position, vertex, start: 0.0, rate }));
            beyond.resize(sources.len(), other);
        }
        let homes_of = &primary;
        let within_region = |vertex: u32| {
            neighbours[vertex as usize]
                .iter()
                .copied()
                .filter(move |&next| homes_of[next as usize] == homes_of[vertex as usize])
        };
        let mut secondary = vec![None; primary.len()];
        for reached in spread(positions, within_region, &sources, &[], 1.0) {
            secondary[reached.vertex as usize] = Some(beyond[reached.source as usize]);
        }
        Self { rest, primary, secondary, follow_joints: true }
    }

    pub fn from_masks(rest: Mesh, masks: &[Scalars]) -> Self {
        let count = masks.len() as u32;
        let (primary, secondary) = (0..rest.vertex_count())
            .map(|vertex| {
                let value = |region: &u32| masks[*region as usize].at(vertex);
                let mut covering: Vec<u32> = (0..count).filter(|region| value(region) >= 0.5).collect();
                covering.sort_by(|a, b| value(b).total_cmp(&value(a)));
                (covering.first().copied().unwrap_or(count), covering.get(1).copied())
            })
            .unzip();
        Self { rest, primary, secondary, follow_joints: false }
    }

    /// The two regions that share a vertex, the lower number first.
    pub fn sharing(&self, vertex: usize) -> Option<[u32; 2]> {
        self.secondary[vertex].map(|partner| [self.primary[vertex].min(partner), self.primary[vertex].max(partner)])
    }
}

impl PortType for WorkingRegions {
    const NAME: &str = "working regions";

    fn heap_size(&self) -> usize {
        12 * self.primary.len()
    }

    fn view(&self) -> View {
        let mut shared: Vec<f64> = self.secondary.iter().map(|partner| f64::from(partner.is_some())).collect();
        self.rest.topology().copy_across_seams(&mut shared);
        View::new()
            .surface(&self.rest)
            .scalars("region", Shown::Unsigned, self.primary.iter().map(|&home| f64::from(home)).collect::<Vec<_>>())
            .scalars("shared", Shown::Mask, shared)
    }
}
