//! Finds the overlaps of all working regions (§6).

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use super::kernel::shared_regions::{SharedRegion, SharedRegions};
use super::kernel::working_regions::WorkingRegions;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Finds the overlap of each pair of working regions, and diffuses the weight β across it on the rest pose.
    #[kind = "skin.shared_region"]
    pub(super) struct FindSharedRegions {
        /// The working regions.
        regions: Arc<WorkingRegions>,
    }
    pub(super) struct Shared {
        /// The shared regions.
        shared: Arc<SharedRegions>,
        /// In a shared region: 1 at the working region of lower number, and 0 at the other. Elsewhere 1.
        #[shown(Unsigned)]
        beta: Scalars,
    }
}

impl Node for FindSharedRegions {
    fn run(self, _: &Context) -> Result<Shared> {
        let working = self.regions;
        let rest = &working.rest;
        let mut members: BTreeMap<[u32; 2], Vec<u32>> = BTreeMap::new();
        for vertex in (0..rest.vertex_count()).filter(|&vertex| !rest.topology().neighbours()[vertex].is_empty()) {
            working.sharing(vertex).into_iter().for_each(|parts| members.entry(parts).or_default().push(vertex as u32));
        }
        let regions: Vec<_> =
            members.into_iter().map(|(parts, vertices)| SharedRegion::new(&working, parts, vertices)).collect();
        let mut beta = vec![1.0; rest.vertex_count()];
        for region in &regions {
            let [first, second] = region.parts;
            let unsolved =
                || Error::new(format!("the triangles between regions {first} and {second} are too degenerate"));
            let values = region.partition_of_unity(&working).ok_or_else(unsolved)?;
            region
                .vertices
                .iter()
                .zip(values)
                .for_each(|(&vertex, [value])| beta[vertex as usize] = value.clamp(0.0, 1.0));
        }
        rest.topology().copy_across_seams(&mut beta);
        let beta = Scalars::on(rest, beta);
        Ok(Shared {
            beta,
            shared: Arc::new(SharedRegions { centres: centres(rest, &working.primary), working, regions }),
        })
    }
}

fn centres(rest: &Mesh, primary: &[u32]) -> Vec<DVec3> {
    let mut sums = vec![(DVec3::ZERO, 0.0); primary.iter().max().map_or(0, |&last| last as usize + 1)];
    for &corners in rest.triangles() {
        let area = crate::geometry::normals::area_normal(rest.positions(), corners).length();
        for corner in corners.map(|corner| corner as usize) {
            let (moment, total) = &mut sums[primary[corner] as usize];
            (*moment, *total) = (*moment + area * rest.positions()[corner], *total + area);
        }
    }
    sums.into_iter().map(|(moment, area)| if area > 0.0 { moment / area } else { moment }).collect()
}
