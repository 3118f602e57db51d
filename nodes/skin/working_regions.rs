//! Divides a skin into the parts that meet at its joints (§6).

use std::sync::Arc;

use super::Weights;
use super::kernel::working_regions::WorkingRegions;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Divides a skin into one region for each bone, where that bone weighs most, and lets neighbours overlap at
    /// their joint. The crease must form within the overlap.
    #[kind = "skin.working_regions"]
    pub(super) struct FindWorkingRegions {
        /// The skin in its rest pose.
        #[role(RestPose)]
        rest: Mesh,
        /// The skin weights.
        weights: Option<Arc<Weights>>,
        /// How far each region reaches into the next, in radii of the limb there.
        #[above(0.0)]
        overlap: f64 = 1.5,
        /// Takes the place of the weights: one mask on the rest pose for each region, overlapping where they meet.
        /// What no mask covers stays put.
        #[on(rest)]
        masks: Vec<Scalars>,
    }
    pub(super) struct Divided {
        /// The regions.
        regions: Arc<WorkingRegions>,
        /// 1 in any region.
        #[shown(Mask)]
        mask: Scalars,
    }
}

impl Node for FindWorkingRegions {
    fn run(self, _: &Context) -> Result<Divided> {
        if !self.masks.is_empty() {
            let regions = WorkingRegions::from_masks(self.rest, &self.masks);
            let covered: Vec<f64> =
                regions.primary.iter().map(|&home| f64::from((home as usize) < self.masks.len())).collect();
            return Ok(Divided { mask: Scalars::on(&regions.rest, covered), regions: Arc::new(regions) });
        }
        let weights = self.weights.ok_or_else(|| Error::new("wire either `weights` or `masks`"))?;
        check_pose(weights.rest(), &self.rest, "weights")?;
        Ok(Divided {
            regions: Arc::new(WorkingRegions::from_weights(self.rest, &weights, self.overlap)),
            mask: 1.0.into(),
        })
    }
}
