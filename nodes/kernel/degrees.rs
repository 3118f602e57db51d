//! Rotations as ports give them.

use crate::geometry::{DQuat, DVec3};

/// Turns about x, then y, then z.
pub(crate) fn rotation_from_degrees(degrees: DVec3) -> DQuat {
    let [x, y, z] = degrees.to_array().map(f64::to_radians);
    DQuat::from_euler(glam::EulerRot::ZYX, z, y, x)
}
