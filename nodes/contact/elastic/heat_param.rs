//! Stage 6: the coordinate `u` that runs from a contact zone's boundary to the edge of the deformation (§5.1).

use std::sync::Arc;

use super::kernel::regions::Regions;
use super::kernel::zones::Zones;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Measures the distance along the surface from the zones' boundary by the heat method, and scales it to `u`:
    /// 0 in the zones, 1 where the deformation ends. It ends sooner at open borders and at the mask's edge.
    #[kind = "contact.heat_param"]
    pub(super) struct HeatParam {
        /// The contact zones.
        zones: Arc<Zones>,
        /// How far the deformation reaches beyond a zone, read at the zone. 0 is automatic: 1.8 times the overlap's
        /// radius, and at least four edges and three times the dent's depth.
        #[range(0.0..)]
        extent: Scalars = 0.0,
    }
    pub(super) struct Parametrised {
        /// The deformable regions, with the factorisations that later stages reuse.
        regions: Arc<Regions>,
        /// The distance from the zones, in extents, up to 1.
        #[shown(Unsigned)]
        u: Scalars,
    }
}

impl Node for HeatParam {
    fn run(self, _: &Context) -> Result<Parametrised> {
        let overlaps = self.zones.overlaps();
        self.extent.check_on(&overlaps.mesh, "extent")?;
        let regions = Regions::find(self.zones.clone(), &self.extent).map_err(|piece| {
            let body = overlaps.label(piece);
            Error::new(format!("the triangles around the contact on {body} are too degenerate to solve on"))
        })?;
        let pieces = regions.pieces.iter().map(|region| {
            let held = region.patch.moving_count() - region.u.len();
            region.u.iter().copied().chain(std::iter::repeat_n(0.0, held))
        });
        Ok(Parametrised { u: regions.scatter(1.0, pieces), regions: Arc::new(regions) })
    }
}
