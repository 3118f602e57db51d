//! A look inside an implicit field.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};
use rayon::prelude::*;

use super::kernel::solids::Implicit;
use crate::geometry::shapes;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Samples an implicit field on a plane, which the editor shows with isolines.
    #[kind = "implicit.slice"]
    pub(super) struct Slice {
        /// The field.
        field: Arc<Implicit>,
        /// The plane's normal.
        normal: DVec3 = DVec3::Z,
        /// A point on the plane. Unless set, the middle of the field.
        point: Option<DVec3>,
        /// The number of cells along each side.
        #[range(1..=2000)]
        resolution: u32 = 160,
    }
    pub(super) struct Sliced {
        /// The field's values on a grid in that plane.
        #[shown(Unsigned)]
        values: Scalars,
    }
}

impl Node for Slice {
    fn run(self, _: &Context) -> Result<Sliced> {
        let normal = self.normal.try_normalize().ok_or_else(|| Error::at_port("normal", "it must not be zero"))?;
        let bounds = self.field.bounds().ok_or_else(|| Error::at_port("field", "it is empty"))?;
        let turn = DQuat::from_rotation_arc(DVec3::Y, normal);
        let centre = bounds.center() + self.point.map_or(0.0, |point| normal.dot(point - bounds.center())) * normal;
        let size = [DVec3::X, DVec3::Z].map(|axis| (turn * axis).abs().dot(bounds.extents()));
        let plane =
            shapes::grid(size, [self.resolution; 2]).transformed(DAffine3::from_rotation_translation(turn, centre));
        let values: Vec<f64> = plane.positions().par_iter().map(|&point| self.field.at(point)).collect();
        Ok(Sliced { values: Scalars::on(&plane, values) })
    }
}
