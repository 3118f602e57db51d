//! The profile curves of an operator that composes two fields (§4).

use std::sync::Arc;

use glam::DVec2;

use super::kernel::operator::{CELLS, Operator, SLICES};
use crate::node::{Context, Error, Node, Result, node};
use crate::nodes::implicit::kernel::field::LEVEL;

node! {
    /// Makes an operator that joins two fields: a clean union where their gradients agree, and a contact surface
    /// where they oppose each other. It shows as plots of `g(f₁, f₂)` with no, half and full contact.
    #[kind = "implicit.operator"]
    pub(super) struct MakeOperator {
        /// How deep the contact surface goes at most. 0 gives a clean union at any angle.
        #[range(0.0..=1.0)]
        contact: f64 = 1.0,
        /// How much the surfaces swell beside a contact; try 0.25 for fingers.
        #[range(0.0..=0.4)]
        bulge: f64 = 0.0,
        /// The controller: the angles between the gradients, in degrees, at which contact begins and is full.
        #[range(0.0..=180.0)]
        angles: DVec2 = (50.0, 140.0),
    }
    pub(super) struct Made {
        /// The operator.
        operator: Arc<Operator>,
    }
}

impl Node for MakeOperator {
    fn run(self, _: &Context) -> Result<Made> {
        let DVec2 { x: start, y: end } = self.angles;
        if start >= end {
            return Err(Error::at_port(
                "angles",
                format!("contact must begin before it is full, but {start} is not below {end}"),
            ));
        }
        let profiles: Vec<_> = (0..SLICES).map(|slice| self.profile(slice as f64 / (SLICES - 1) as f64)).collect();
        let operator =
            Operator::new(profiles, [start, end]).ok_or_else(|| Error::new("the profile gives no operator"))?;
        Ok(Made { operator: Arc::new(operator) })
    }
}

impl MakeOperator {
    /// A cubic from the axis to the corner, and then the contact surface along the diagonal.
    fn profile(&self, share: f64) -> Vec<DVec2> {
        let corner = DVec2::splat(LEVEL);
        let controls = [
            DVec2::X * LEVEL,
            DVec2::new(LEVEL, 0.2),
            corner - DVec2::new(0.0, 0.2).lerp(DVec2::ONE * 0.25, share * self.bulge * 2.5),
            corner,
        ];
        let curve = (0..=32).map(|step| f64::from(step) / 32.0).map(|t| {
            let weights = [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)];
            controls.iter().zip(weights).map(|(control, weight)| control * weight).sum()
        });
        curve.chain([corner + share * self.contact * (0.5 - 1.5 / CELLS as f64)]).collect()
    }
}
