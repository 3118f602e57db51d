//! Extra primitives that ride on a bone (§6.2).

use std::sync::Arc;

use glam::DVec3;

use super::kernel::ellipsoid::Muscle;
use super::kernel::parts::Parts;
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Adds an ellipsoid to a bone's field. Put it just under the skin, which it pushes out as it swells.
    #[kind = "implicit.muscle"]
    pub(super) struct AddMuscle {
        /// The parts' fields.
        parts: Arc<Parts>,
        /// The joint whose part it belongs to. Unless set, the first that has one.
        joint: Option<String>,
        /// Its middle, in the rest pose.
        center: DVec3 = DVec3::ZERO,
        /// Its radii along x, y and z, in the rest pose.
        #[above(0.0)]
        radii: DVec3 = DVec3::ONE,
        /// What the radii are multiplied by when it is flexed.
        #[range(0.1..=10.0)]
        swell: DVec3 = DVec3::ONE,
        /// The joint that flexes it, fully at a right angle. With none it is always flexed: key `swell`.
        driver: Option<String>,
    }
    pub(super) struct Muscled {
        /// The fields with the muscle.
        #[bypass(parts)]
        parts: Arc<Parts>,
    }
}

impl Node for AddMuscle {
    fn run(self, _: &Context) -> Result<Muscled> {
        let (mut parts, skeleton) = ((*self.parts).clone(), self.parts.partition.weights.skeleton());
        let find = |name: &Option<String>, port| {
            name.as_ref().map(|name| skeleton.find(name).map_err(|error| Error::at_port(port, error))).transpose()
        };
        let (joint, driver) = (find(&self.joint, "joint")?, find(&self.driver, "driver")?);
        let part = parts.parts.iter().position(|part| joint.is_none_or(|joint| joint == part.joint));
        let part = part.ok_or_else(|| Error::at_port("joint", "that joint has no part of the skin"))?;
        parts.muscles.push(Muscle { part, centre: self.center, radii: self.radii, swell: self.swell, driver });
        Ok(Muscled { parts: Arc::new(parts) })
    }
}
