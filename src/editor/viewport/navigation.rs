//! Moving the camera, with Blender's buttons and with Houdini's.

use eframe::egui::{Key, Modifiers, PointerButton, Response};
use glam::DVec3;

use super::picking::Hit;
use super::{Viewport, Window};
use crate::editor::model::Session;
use crate::render::{Beside, Bounds, Section};

impl Viewport {
    pub(super) fn bounds(&self) -> Option<Bounds> {
        self.scenes.iter().filter_map(|scene| scene.bounds).reduce(Bounds::union)
    }

    pub(super) fn frame(&mut self) {
        if let Some(bounds) = self.bounds() {
            self.window.camera.frame(bounds, self.window.rect.aspect_ratio().into());
            self.is_framed = true;
        }
    }

    /// Looks along an axis, with no perspective.
    pub(super) fn look_along(&mut self, [yaw, pitch]: [f64; 2]) {
        let camera = &mut self.window.camera;
        (camera.yaw, camera.pitch, camera.is_orthographic) = (yaw, pitch, true);
    }

    /// A plane through the middle of what is shown.
    pub(super) fn section_across(&self, normal: DVec3) -> Section {
        Section { normal, offset: normal.dot(self.bounds().map_or(DVec3::ZERO, |bounds| bounds.centre())) }
    }

    pub(super) fn toggle_section(&mut self) {
        let facing = DVec3::AXES[self.window.camera.axes().z_axis.abs().max_position()];
        self.look.section = self.look.section.is_none().then(|| self.section_across(facing));
    }

    /// `window` is the side under the pointer. `is_busy` says that a tool has the main button.
    pub(super) fn navigate(
        &mut self,
        response: &Response,
        window: Window,
        hit: Option<&Hit>,
        is_busy: bool,
        session: &mut Session,
    ) {
        let (modifiers, zoom) = response.ctx.input(|input| {
            (input.modifiers, f64::from(input.zoom_delta()) * (0.003 * f64::from(input.smooth_scroll_delta.y)).exp())
        });
        let [left, middle, right] = [PointerButton::Primary, PointerButton::Middle, PointerButton::Secondary]
            .map(|button| response.dragged_by(button));
        let (left, delta) = (left && !is_busy, response.drag_delta());
        let [x, y] = [delta.x, delta.y].map(f64::from);
        let camera = &mut self.window.camera;
        if (right && modifiers.alt) || (middle && modifiers.command) {
            camera.span *= (0.005 * (y - x)).exp();
        } else if right || ((left || middle) && modifiers.shift) || (middle && modifiers.alt) {
            camera.target += camera.axes() * DVec3::new(-x, y, 0.0) * window.point_size_at(camera.target);
        } else if left || middle {
            (camera.yaw, camera.pitch) = ((camera.yaw - 0.4 * x) % 360.0, (camera.pitch + 0.4 * y).clamp(-90.0, 90.0));
        }
        if let Some(pointer) = response.hover_pos().filter(|_| zoom != 1.0) {
            // Towards the surface under the pointer, which then can't be passed.
            let goal = hit.map_or(window.ray(pointer).0, |hit| hit.point);
            camera.target = goal + (camera.target - goal) / zoom;
            camera.span /= zoom;
        }
        camera.span = camera.span.clamp(1e-40, 1e40);
        if let Some(hit) = hit.filter(|_| response.double_clicked() && !is_busy) {
            camera.target = hit.point;
        }
        if response.contains_pointer() && !response.ctx.text_edit_focused() {
            self.handle_keys(response, session);
        }
    }

    fn handle_keys(&mut self, response: &Response, session: &mut Session) {
        let pressed = |modifiers, key| response.ctx.input_mut(|input| input.consume_key(modifiers, key));
        let views = crate::render::VIEWS.as_chunks().0.iter().zip([Key::Num1, Key::Num3, Key::Num7]);
        for (&[(_, view), (_, opposite)], key) in views {
            for (modifiers, view) in [(Modifiers::COMMAND, opposite), (Modifiers::NONE, view)] {
                if pressed(modifiers, key) {
                    self.look_along(view);
                }
            }
        }
        self.window.camera.is_orthographic ^= pressed(Modifiers::NONE, Key::Num5);
        self.look.has_wireframe ^= pressed(Modifiers::NONE, Key::W);
        self.look.is_x_ray ^= pressed(Modifiers::NONE, Key::Z);
        session.shows_moves ^= pressed(Modifiers::NONE, Key::D);
        self.look.has_ghost ^= pressed(Modifiers::NONE, Key::G);
        if pressed(Modifiers::NONE, Key::F) {
            self.frame();
        }
        if pressed(Modifiers::NONE, Key::S) {
            self.toggle_section();
        }
        if pressed(Modifiers::NONE, Key::C) {
            session.compared = session.compared.is_none().then_some(Beside::Before);
        }
        if pressed(Modifiers::NONE, Key::O) {
            session.shown = None;
        }
    }
}
