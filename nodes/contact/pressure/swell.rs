//! The pressure solve, fourth stage: the bulge.

use std::sync::Arc;

use glam::DVec2;

use super::kernel::bulge::{Direction, bulge};
use super::kernel::pressing::Pressing;
use crate::node::{Context, Error, Node, Result, Scalars, Vectors, node};
use crate::nodes::contact::kernel::profile_curve::ProfileCurve;

node! {
    /// Swells the free skin around each dent by the volume that the dent takes.
    #[kind = "contact.swell"]
    pub(super) struct Swell {
        /// The contacts, from `contact.press`.
        flesh: Arc<Pressing>,
        /// The displacement that parts them.
        dent: Vectors,
        /// About how far the bulge reaches. 0 follows the size of each dent.
        #[range(0.0..)]
        extent: Scalars = 0.0,
        /// How strongly the bulge favours the direction of the push. 0 goes by distance alone.
        #[range(0.0..=16.0)]
        omega: f64 = 2.0,
        /// Where the volume goes; only the ratios within a body count.
        #[range(0.0..)]
        bulge_map: Scalars = 1.0,
        /// A curve that multiplies the bulge, from the contact outward: control points as for `contact.profile`. Unless
        /// set, there is none.
        #[range(-1000.0..=1000.0)]
        shape: Vec<DVec2>,
        /// The number of waves across the bulge.
        #[range(0.0..=1000.0)]
        wrinkle_count: f64 = 3.0,
        /// The height of the waves, against that of the bulge.
        #[range(-100.0..=100.0)]
        wrinkle_height: f64 = 0.0,
    }
    pub(super) struct Swollen {
        /// The displacement that gives the volume back.
        bulge: Vectors,
    }
}

/// The curve that carries wrinkles if no other is set.
const LEVEL: [DVec2; 3] = [DVec2::new(0.25, 1.0), DVec2::new(0.6, 1.0), DVec2::new(0.9, 1.0)];

impl Node for Swell {
    fn run(self, _: &Context) -> Result<Swollen> {
        let mesh = &self.flesh.contacts.mesh;
        self.dent.check_on(mesh, "dent")?;
        self.extent.check_on(mesh, "extent")?;
        self.bulge_map.check_on(mesh, "bulge_map")?;
        let shape = if self.shape.is_empty() {
            (self.wrinkle_height != 0.0).then_some(&LEVEL[..])
        } else {
            Some(&self.shape[..])
        };
        let profile = shape.map(|shape| ProfileCurve::new(shape, self.wrinkle_count, self.wrinkle_height));
        let profile = profile.transpose().map_err(|message| Error::at_port("shape", message))?;
        let direction = Direction { extent: self.extent, omega: self.omega as f32, map: self.bulge_map, profile };
        Ok(Swollen { bulge: bulge(&self.flesh, &self.dent, &direction) })
    }
}
