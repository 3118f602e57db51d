//! Takes the camera to a place, such as a contact, from a side that other limbs don't hide.

use glam::DVec3;

use super::Viewport;
use super::picking::crossing;
use crate::render::{Body, Bounds, Subject};

/// How many times its own size the view of a contact is, so that its bulge is seen too.
const SURROUNDINGS: f64 = 2.5;
/// The least share of the whole picture in that view. Closer, a grazing contact would be a few flat triangles.
const CLOSEST: f64 = 0.1;
/// How many directions are tried. Each costs a pass over all triangles.
const DIRECTIONS: u32 = 64;
/// What a radian of turning is worth, in sizes of the place. Less spins the camera for no gain; more leaves the place
/// behind a limb.
const RELUCTANCE: f64 = 0.15;

/// How far from a point the last surface in some direction is.
fn cover(bodies: &[(usize, Body)], point: DVec3, direction: DVec3) -> f64 {
    let triangles = bodies.iter().flat_map(|(_, body)| {
        body.corners().iter().map(|corners| corners.map(|vertex| body.mesh.positions()[vertex as usize]))
    });
    triangles.filter_map(|corners| crossing(point, direction, corners)).fold(0.0, f64::max)
}

/// Evenly spread, on a Fibonacci spiral.
fn directions() -> impl Iterator<Item = DVec3> {
    (0..DIRECTIONS).map(|index| {
        let height = 1.0 - (2.0 * f64::from(index) + 1.0) / f64::from(DIRECTIONS);
        let (sine, cosine) = (f64::from(index) * std::f64::consts::PI * (3.0 - 5f64.sqrt())).sin_cos();
        (DVec3::new(cosine, 0.0, sine) * (1.0 - height * height).sqrt()).with_y(height)
    })
}

impl Viewport {
    pub(super) fn frame_place(&mut self, place: Bounds, subject: &Subject) {
        let whole = self.bounds().map_or(0.0, |bounds| bounds.diagonal());
        let size = (SURROUNDINGS * place.diagonal()).max(CLOSEST * whole).min(whole.max(place.diagonal()));
        self.window.camera.target = place.centre();
        if size > 0.0 {
            self.window.camera.span = size / f64::from(self.window.rect.aspect_ratio()).min(1.0);
        }
        if let Some(section) = &mut self.look.section {
            section.offset = section.normal.dot(place.centre());
            return;
        }
        let (bodies, present) = (self.look.visible(subject), self.window.camera.axes().z_axis);
        let costs = directions().chain([present]).map(|direction| {
            let turn = RELUCTANCE * place.diagonal() * present.angle_between(direction);
            (cover(&bodies, place.centre(), direction) + turn, direction)
        });
        if let Some((_, clearest)) = costs.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.1 != present) {
            self.window.camera.look_from(clearest);
        }
    }
}
