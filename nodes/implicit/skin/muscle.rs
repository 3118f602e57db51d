//! Extra primitives that ride on a bone (§6.2).

use std::sync::Arc;

use glam::DVec3;

use super::fit::Parts;
use crate::geometry::rotation_of;
use crate::node::{Context, Error, Node, Result, node};
use crate::nodes::implicit::kernel::field::Slope;
use crate::nodes::skin::Skeleton;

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

#[derive(Clone, PartialEq)]
pub(super) struct Muscle {
    pub part: usize,
    pub centre: DVec3,
    pub radii: DVec3,
    swell: DVec3,
    driver: Option<usize>,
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

impl Muscle {
    pub fn radii_in(&self, pose: &Skeleton) -> DVec3 {
        let bend =
            |joint: usize| rotation_of(pose.motion_in_parent(joint).matrix3).angle_between(glam::DQuat::IDENTITY);
        let flexing =
            self.driver.map_or(1.0, |joint| crate::geometry::smoothstep(0.0, std::f64::consts::FRAC_PI_2, bend(joint)));
        self.radii * DVec3::ONE.lerp(self.swell, flexing)
    }

    /// The smooth union of a part's distance and about that to the ellipsoid.
    #[inline]
    pub fn blended(&self, radii: DVec3, point: DVec3, part: Slope) -> Slope {
        let (way, length) = ((point - self.centre) / radii).normalize_and_length();
        let own = Slope { value: (length - 1.0) * radii.min_element(), gradient: way / radii * radii.min_element() };
        let width = 0.4 * self.radii.min_element();
        let share = (0.5 + 0.5 * (part.value - own.value) / width).clamp(0.0, 1.0);
        let value = part.value + share * (own.value - part.value) - width * share * (1.0 - share);
        Slope { value, gradient: part.gradient.lerp(own.gradient, share) }
    }
}
