//! A camera that orbits a point.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4};

use super::Bounds;

/// The tangent of half the vertical field of view: about an 85 mm lens, which hardly distorts a bulge.
const LENS: f64 = 0.25;

/// The views along the axes, each with its yaw and pitch.
pub const VIEWS: [(&str, [f64; 2]); 6] = [
    ("front", [0.0, 0.0]),
    ("back", [180.0, 0.0]),
    ("right", [90.0, 0.0]),
    ("left", [-90.0, 0.0]),
    ("top", [0.0, 90.0]),
    ("bottom", [0.0, -90.0]),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub target: DVec3,
    /// The height of what is seen at the target.
    pub span: f64,
    /// Degrees about the up axis, from the front.
    pub yaw: f64,
    /// Degrees above the horizon.
    pub pitch: f64,
    pub is_orthographic: bool,
    pub is_z_up: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self { target: DVec3::ZERO, span: 4.0, yaw: 30.0, pitch: 18.0, is_orthographic: false, is_z_up: false }
    }
}

impl Camera {
    /// Its columns point right, up, and back at the viewer.
    pub fn axes(&self) -> DMat3 {
        self.upright()
            * DMat3::from_rotation_y(self.yaw.to_radians())
            * DMat3::from_rotation_x(-self.pitch.to_radians())
    }

    fn upright(&self) -> DMat3 {
        if self.is_z_up { DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y) } else { DMat3::IDENTITY }
    }

    fn distance(&self) -> f64 {
        0.5 * self.span / LENS
    }

    pub fn eye(&self) -> DVec3 {
        self.target + self.distance() * self.axes().z_axis
    }

    /// Looks at the target from a direction.
    pub fn look_from(&mut self, direction: DVec3) {
        let direction = self.upright().transpose() * direction.normalize_or(DVec3::Z);
        self.yaw = (direction.x + 0.0).atan2(direction.z + 0.0).to_degrees();
        self.pitch = direction.y.clamp(-1.0, 1.0).asin().to_degrees();
    }

    /// Fits a box into a picture that is `aspect` times as wide as high.
    pub fn frame(&mut self, bounds: Bounds, aspect: f64) {
        self.target = bounds.centre();
        let view_from_world = self.axes().transpose();
        // Only half of the perspective counts, as few shapes reach into the near corners of their box.
        let growth = if self.is_orthographic { 0.0 } else { 0.5 * LENS };
        let needed = bounds.corners().map(|corner| {
            let seen = view_from_world * (corner - self.target);
            seen.y.abs().max(seen.x.abs() / aspect) + growth * seen.z
        });
        let margin = if self.is_orthographic { 1.12 } else { 1.04 };
        let span = 2.0 * margin * needed.into_iter().fold(0.0, f64::max);
        if span > 0.0 {
            self.span = span;
        }
    }

    /// The height of what is seen at a point's depth.
    pub fn span_at(&self, point: DVec3) -> f64 {
        if self.is_orthographic { self.span } else { 2.0 * LENS * (self.eye() - point).dot(self.axes().z_axis) }
    }

    /// Where a point is seen: right and up from the centre, in heights of the picture. `None` behind the eye.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let span = self.span_at(point);
        (span > 0.0).then(|| (self.axes().transpose() * (point - self.target)).truncate() / span)
    }

    /// The inverse of [`Self::project`]: a point at the target's depth, and the line of sight through it.
    pub fn ray(&self, seen: DVec2) -> (DVec3, DVec3) {
        let point = self.target + self.axes() * (seen * self.span).extend(0.0);
        (point, if self.is_orthographic { -self.axes().z_axis } else { (point - self.eye()).normalize() })
    }

    /// The projection for a scene that was moved from `origin` and scaled by `radius` into the unit ball.
    pub(super) fn clip_from_scene(&self, origin: DVec3, radius: f64, aspect: f64) -> DMat4 {
        let eye = (self.eye() - origin) / radius;
        let view = DMat4::from_mat3(self.axes().transpose()) * DMat4::from_translation(-eye);
        let depth = eye.dot(self.axes().z_axis);
        let (near, far) = (depth - 1.5, depth + 1.5);
        let (zoom, z_axis, w_axis) = if self.is_orthographic {
            let z_axis = DVec4::new(0.0, 0.0, 1.0 / (near - far), 0.0);
            (2.0 * radius / self.span, z_axis, DVec4::new(0.0, 0.0, near / (near - far), 1.0))
        } else {
            let near = near.max((0.02 * self.distance() / radius).min(0.02));
            let far = far.max(2.0 * near);
            let z_axis = DVec4::new(0.0, 0.0, far / (near - far), -1.0);
            (1.0 / LENS, z_axis, DVec4::new(0.0, 0.0, near * far / (near - far), 0.0))
        };
        DMat4::from_cols(DVec4::X * zoom / aspect, DVec4::Y * zoom, z_axis, w_axis) * view
    }

    /// The height of the picture in such a scene, for each unit of the clip coordinate `w`.
    pub(super) fn span_per_w(&self, radius: f64) -> f64 {
        if self.is_orthographic { self.span / radius } else { 2.0 * LENS }
    }
}
