//! Where two working regions overlap, and the partition of unity across that (§6).

use std::sync::Arc;

use glam::DVec3;

use super::min_cut::Network;
use super::working_regions::WorkingRegions;
use crate::geometry::solvers::cholesky::Pattern;
use crate::geometry::solvers::laplacian::Clamps;
use crate::geometry::{Mesh, Topology};
use crate::node::{PortType, Result, View};
use crate::nodes::kernel::same_mesh::check_pose;

/// The overlap of two working regions.
pub(crate) struct SharedRegion {
    pub parts: [u32; 2],
    /// Ascending.
    pub vertices: Vec<u32>,
    /// On `vertices`.
    pub network: Network,
    /// For each vertex, whether the surface goes on from it into the first region alone, and into the second alone.
    pub exits: Vec<[bool; 2]>,
}

pub(crate) struct SharedRegions {
    pub working: Arc<WorkingRegions>,
    pub regions: Vec<SharedRegion>,
    /// The rest centre of each working region's own vertices, by area.
    pub centres: Vec<DVec3>,
}

impl SharedRegion {
    pub fn new(working: &WorkingRegions, parts: [u32; 2], vertices: Vec<u32>) -> Self {
        let (mut edges, mut exits) = (Vec::new(), vec![[false; 2]; vertices.len()]);
        for (local, &vertex) in vertices.iter().enumerate() {
            for next in &working.rest.topology().neighbours()[vertex as usize] {
                let [own, beyond] = [vertex, *next].map(|vertex| working.primary[vertex as usize]);
                match vertices.binary_search(next) {
                    Ok(other) if other < local => edges.push([other as u32, local as u32]),
                    Ok(_) => {}
                    // Where three bones meet, the neighbours across the border say nothing of this joint.
                    Err(_) => (0..2).for_each(|side| {
                        exits[local][side] |= beyond == parts[side] && (own == beyond || !working.follow_joints)
                    }),
                }
            }
        }
        Self { network: Network::new(vertices.len(), &edges), parts, vertices, exits }
    }

    /// Harmonic between the exits, and free along any other boundary.
    pub fn partition_of_unity(&self, working: &WorkingRegions) -> Option<Vec<[f64; 1]>> {
        const PINNED: f64 = 1e8;
        let (rest, count) = (&working.rest, self.vertices.len());
        let has_exit = [0, 1].map(|side| self.exits.iter().any(|exits| exits[side]));
        let holds = self.vertices.iter().zip(&self.exits).map(|(&vertex, exits)| {
            // A region that is shared all over, such as a fingertip, has no exit and holds its own vertices loosely.
            let loosely = |side: usize| if has_exit[side] { 1e-9 } else { 30.0 / count as f64 };
            let is_home = |side: usize| working.primary[vertex as usize] == self.parts[side];
            [0, 1].map(|side| if exits[side] { PINNED } else { f64::from(is_home(side)) * loosely(side) })
        });
        let (diagonal, mut sides): (Vec<f64>, Vec<[f64; 1]>) =
            holds.map(|[first, second]| (first + second, [first])).unzip();
        let weights = self
            .network
            .edges()
            .map(|ends| cotangent_weight(rest.topology(), rest.positions(), ends.map(|end| self.vertices[end])));
        let pattern = Pattern::new(count, self.network.edges().map(|ends| ends.map(|end| end as u32)))?;
        pattern.factorize_laplacian(weights, &diagonal)?.solve(&mut sides);
        Some(sides)
    }
}

fn cotangent_weight(topology: &Topology, positions: &[DVec3], [a, b]: [u32; 2]) -> f64 {
    let faces = topology.triangles_at()[a as usize].iter().map(|&triangle| topology.triangles()[triangle as usize]);
    let apexes = faces.filter(|face| face.contains(&b)).flatten().filter(|&corner| corner != a && corner != b);
    let half =
        |apex: u32| Clamps::DIFFUSION.half_cotangents_at([apex, a, b].map(|corner| positions[corner as usize]))[0];
    Clamps::DIFFUSION.weight(apexes.map(half).sum())
}

impl SharedRegions {
    /// Fails, naming `port`, unless `mesh` is a pose of the skin.
    pub fn check_pose(&self, mesh: &Mesh, port: &str) -> Result<()> {
        check_pose(mesh, &self.working.rest, port)
    }
}

impl PortType for SharedRegions {
    const NAME: &str = "shared regions";

    fn heap_size(&self) -> usize {
        self.regions.iter().map(|region| 60 * region.vertices.len()).sum()
    }

    fn view(&self) -> View {
        self.working.view()
    }
}
