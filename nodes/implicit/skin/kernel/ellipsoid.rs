//! A muscle: an ellipsoid that swells in a bone's field (§6.2).

use glam::DVec3;

use crate::geometry::rotation_of;
use crate::nodes::implicit::kernel::field::FieldSample;
use crate::nodes::skin::Skeleton;

#[derive(Clone, PartialEq)]
pub(crate) struct Muscle {
    pub part: usize,
    pub centre: DVec3,
    pub radii: DVec3,
    pub swell: DVec3,
    pub driver: Option<usize>,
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
    pub fn blended(&self, radii: DVec3, point: DVec3, part: FieldSample) -> FieldSample {
        let (way, length) = ((point - self.centre) / radii).normalize_and_length();
        let own =
            FieldSample { value: (length - 1.0) * radii.min_element(), gradient: way / radii * radii.min_element() };
        let width = 0.4 * self.radii.min_element();
        let share = (0.5 + 0.5 * (part.value - own.value) / width).clamp(0.0, 1.0);
        let value = part.value + share * (own.value - part.value) - width * share * (1.0 - share);
        FieldSample { value, gradient: part.gradient.lerp(own.gradient, share) }
    }
}
