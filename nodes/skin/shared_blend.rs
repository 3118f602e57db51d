//! The blend of the working regions' deformations across their joints (§6).

use std::sync::Arc;

use glam::DVec3;

use super::kernel::shared_regions::SharedRegions;
use crate::geometry::smoothstep;
use crate::geometry::volumes::restore::Restoration;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};
use crate::nodes::contact::{PieceRegion, Regions};

node! {
    /// Lets each working region bulge by the volume that it lost itself, blends those deformations by β, and then
    /// restores the whole volume exactly. The dents need no blending, as all regions share one solve for them.
    #[kind = "skin.shared_blend"]
    pub(super) struct SharedBlend {
        /// The deformable regions.
        regions: Arc<Regions>,
        /// The shared regions.
        shared: Arc<SharedRegions>,
        /// The partition of unity.
        #[range(0.0..=1.0)]
        beta: Scalars,
        /// The displacement that parts the skin, from `contact.profile`.
        dent: Vectors,
        /// The displacement that gives the volume back.
        bulge: Vectors,
    }
    pub(super) struct Blended {
        /// The blended bulge, which gives back the same volume.
        #[bypass(bulge)]
        bulge: Vectors,
    }
}

/// The most that one region's bulge is scaled by, up or down. A region that the deformation barely enters would
/// otherwise get an extreme one.
const MOST_SCALE: f64 = 1.5;

impl Node for SharedBlend {
    fn run(self, _: &Context) -> Result<Blended> {
        let mesh = self.regions.mesh();
        self.shared.check_pose(mesh, "regions")?;
        self.beta.check_on(mesh, "beta")?;
        self.dent.check_on(mesh, "dent")?;
        self.bulge.check_on(mesh, "bulge")?;
        Ok(Blended { bulge: self.regions.field(DVec3::ZERO, |piece| self.blend(piece)) })
    }
}

impl SharedBlend {
    /// The two regions that a vertex follows, with their weights.
    fn shares(&self, vertex: u32) -> [(usize, f64); 2] {
        let (working, vertex) = (&self.shared.working, vertex as usize);
        let [first, second] = working.sharing(vertex).unwrap_or([working.primary[vertex]; 2]);
        // β has a kink at the shared region's ends, which the surface should not.
        let weight = smoothstep(0.0, 1.0, self.beta.at(vertex));
        [(first as usize, weight), (second as usize, 1.0 - weight)]
    }

    fn blend(&self, piece: &PieceRegion) -> Vec<DVec3> {
        let patch = &piece.patch;
        let [dent, bulge] = [&self.dent, &self.bulge]
            .map(|field| patch.vertices.iter().map(|&v| field.at(v as usize)).collect::<Vec<_>>());

        let count = self
            .shared
            .centres
            .len()
            .max(self.shared.regions.iter().map(|r| r.parts[1] as usize + 1).max().unwrap_or(0));
        let (mut lost, mut gained) = (vec![0.0; count], vec![0.0; count]);
        for local in 0..patch.moving_count() {
            let area_normal = patch.normals[local] * patch.areas[local];
            for (region, weight) in self.shares(patch.vertices[local]) {
                lost[region] += weight * (-area_normal.dot(dent[local])).max(0.0);
                gained[region] += weight * area_normal.dot(bulge[local]).abs();
            }
        }
        let [all_lost, all_gained] = [&lost, &gained].map(|volumes| volumes.iter().sum::<f64>());
        if all_lost == 0.0 || all_gained == 0.0 {
            return bulge;
        }
        let scale = |region: usize| {
            ((lost[region] / all_lost + 0.02) / (gained[region] / all_gained + 0.02))
                .clamp(MOST_SCALE.recip(), MOST_SCALE)
        };
        let blended = patch.vertices.iter().zip(&bulge).map(|(&vertex, bulge)| {
            bulge * self.shares(vertex).iter().map(|&(region, weight)| weight * scale(region)).sum::<f64>()
        });
        let blended: Vec<DVec3> = blended.collect();

        let mut change = patch.swept_volume(&dent, &blended);
        change.0[0] -= patch.swept_volume(&dent, &bulge).at(1.0);
        let height = Restoration::of(change, [0.0, MOST_SCALE * MOST_SCALE]).amount;
        blended.into_iter().map(|bulge| bulge * height).collect()
    }
}
