//! Stage 5: the part of the contact surface on which the bodies stay together (§4.4).

use std::sync::Arc;

use super::kernel::surfaces::Surfaces;
use super::kernel::zones::Zones;
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Picks the part of the contact surface on which the bodies stay together: where the contact is deep and faces
    /// the push. Its boundary crosses edges, so it moves smoothly.
    #[kind = "contact.zone"]
    pub(super) struct Zone {
        /// The contact surfaces.
        surfaces: Arc<Surfaces>,
        /// The apparent stiffness: how many standard deviations above the mean depth the zone starts. Lower values
        /// give a wider zone and a softer look.
        #[range(-5.0..=5.0)]
        tau: f64 = -0.5,
    }
    pub(super) struct Zoned {
        /// The zones and their boundaries.
        zones: Arc<Zones>,
        /// 1 in the zones.
        #[shown(Mask)]
        mask: Scalars,
    }
}

impl Node for Zone {
    fn run(self, _: &Context) -> Result<Zoned> {
        let zones = Zones::find(self.surfaces, self.tau);
        Ok(Zoned { mask: Scalars::sparse(&zones.overlaps().mesh, 0.0, zones.mask()), zones: Arc::new(zones) })
    }
}
