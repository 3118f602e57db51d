//! Handles that move, turn and scale.

use std::f32::consts::{PI, TAU};

use eframe::egui::{self, Color32, Key, Modifiers, Painter, PointerButton, Pos2, Rect, Response, Stroke, Ui, Vec2};
use glam::{DQuat, DVec3};

use super::Window;
use crate::editor::hooks::Transform;
use crate::editor::model::Session;
use crate::render::overlay::AXIS_COLOURS;

/// The length of an axis on the screen.
const SIZE: f32 = 80.0;
/// The handle in the middle, which works on all axes.
const CENTRE: usize = 3;

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Move,
    Turn,
    Scale,
}

/// A drag, with things as they were when it began.
struct Grip {
    handle: usize,
    value: DVec3,
    origin: DVec3,
    axes: [DVec3; 3],
    start: Pos2,
    last: Pos2,
    /// Summed step by step, so that it can pass a full turn.
    angle: f32,
}

#[derive(Default)]
pub struct Gizmo {
    mode: Mode,
    grip: Option<Grip>,
}

fn distance_to_segment(point: Pos2, from: Pos2, to: Pos2) -> f32 {
    let share = ((point - from).dot(to - from) / from.distance_sq(to).max(1e-6)).clamp(0.0, 1.0);
    point.distance(from.lerp(to, share))
}

impl Gizmo {
    pub fn options(&mut self, ui: &mut Ui, has_keys: bool) {
        for (mode, name, key) in
            [(Mode::Scale, "Scale", Key::E), (Mode::Turn, "Rotate", Key::R), (Mode::Move, "Move", Key::T)]
        {
            let is_pressed = has_keys
                && !ui.ctx().text_edit_focused()
                && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
            if (ui.selectable_label(self.mode == mode, name).on_hover_text(key.name()).clicked() || is_pressed)
                && self.grip.is_none()
            {
                self.mode = mode;
            }
        }
    }

    /// Says whether the pointer is on a handle.
    pub fn interact(
        &mut self,
        response: &Response,
        painter: &Painter,
        window: Window,
        session: &mut Session,
        node: &str,
        ports: &Transform,
    ) -> bool {
        let port = match self.mode {
            Mode::Move => ports.translate,
            Mode::Turn => ports.rotate,
            Mode::Scale => ports.scale,
        };
        let vectors = [port, ports.translate, ports.pivot, ports.rotate];
        let vectors = vectors.map(|port| session.value(node, port).and_then(|value| value.numbers()).map(DVec3::from));
        // What comes by wire can't be dragged.
        let [Some(value), Some(translate), Some(pivot), rotate] = vectors else { return false };
        let (origin, axes) = (pivot + translate, self.axes(rotate.unwrap_or_default()));
        self.drag(response, painter, window, [value, origin], axes, |value| session.set_value(node, port, value.into()))
    }

    /// Shows the handles at `origin`, and passes on each new `value`. Says whether the pointer is on a handle.
    pub fn drag(
        &mut self,
        response: &Response,
        painter: &Painter,
        window: Window,
        [value, origin]: [DVec3; 2],
        axes: [DVec3; 3],
        set: impl FnOnce(DVec3),
    ) -> bool {
        let outlines = self.outlines(window, origin, axes);
        let handle_at = |pointer: Pos2| {
            let distances = outlines.iter().map(|outline| {
                outline
                    .array_windows()
                    .map(|&[from, to]| distance_to_segment(pointer, from, to))
                    .fold(f32::INFINITY, f32::min)
            });
            let near = distances.enumerate().filter(|(_, distance)| *distance < 9.0);
            near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(handle, _)| handle)
        };
        let (start, modifiers) = response.ctx.input(|input| (input.pointer.press_origin(), input.modifiers));
        if let Some(start) = start.filter(|_| response.drag_started_by(PointerButton::Primary) && !modifiers.alt) {
            self.grip =
                handle_at(start).map(|handle| Grip { handle, value, origin, axes, start, last: start, angle: 0.0 });
        }
        self.grip.take_if(|_| !response.dragged());
        if let Some((grip, pointer)) = self.grip.as_mut().zip(response.interact_pointer_pos())
            && let Some(value) =
                grip.drag(self.mode, window, pointer, modifiers.command).filter(|value| value.is_finite())
        {
            set(value);
        }
        let hovered = response.hover_pos().filter(|_| !response.dragged()).and_then(handle_at);
        let active = self.grip.as_ref().map(|grip| grip.handle).or(hovered);
        self.paint(painter, outlines, active);
        active.is_some()
    }

    /// Each ring turns about the axis of one angle, as in a gimbal, so keyed angles never jump.
    fn axes(&self, degrees: DVec3) -> [DVec3; 3] {
        let about_z = DQuat::from_rotation_z(degrees.z.to_radians());
        let about_y = about_z * DQuat::from_rotation_y(degrees.y.to_radians());
        match self.mode {
            Mode::Move => DVec3::AXES,
            Mode::Turn => [about_y * DVec3::X, about_z * DVec3::Y, DVec3::Z],
            Mode::Scale => DVec3::AXES.map(|axis| about_y * DQuat::from_rotation_x(degrees.x.to_radians()) * axis),
        }
    }

    /// A polyline on the screen for each handle.
    fn outlines(&self, window: Window, origin: DVec3, axes: [DVec3; 3]) -> Vec<Vec<Pos2>> {
        let reach = f64::from(SIZE) * window.point_size_at(origin);
        let outline = |axis: DVec3| {
            let offsets: Vec<DVec3> = match self.mode {
                Mode::Turn => {
                    let turn = |step: i32| DQuat::from_axis_angle(axis, f64::from(step) * std::f64::consts::TAU / 48.0);
                    (0..=48).map(|step| turn(step) * axis.any_orthonormal_vector()).collect()
                }
                // An axis that points at the viewer has no direction to drag in.
                _ if axis.dot(window.camera.axes().z_axis).abs() > 0.98 => Vec::new(),
                _ => vec![0.2 * axis, axis],
            };
            offsets.into_iter().filter_map(|offset| window.to_screen(origin + reach * offset)).collect()
        };
        let centre = window.to_screen(origin).filter(|_| self.mode != Mode::Turn).map(|centre| vec![centre; 2]);
        axes.map(outline).into_iter().chain(centre).collect()
    }

    fn paint(&self, painter: &Painter, outlines: Vec<Vec<Pos2>>, active: Option<usize>) {
        for (handle, outline) in outlines.into_iter().enumerate() {
            let colour = AXIS_COLOURS.get(handle).copied().unwrap_or(Color32::from_gray(225));
            let colour = if active == Some(handle) { crate::editor::theme::KEYED } else { colour };
            match (self.mode, &outline[..]) {
                (_, &[centre, _]) if handle == CENTRE => {
                    _ = painter.circle_stroke(centre, 7.0, Stroke::new(2.0, colour))
                }
                (Mode::Move, &[from, tip]) => {
                    let along = (tip - from).normalized();
                    let head = vec![tip + 13.0 * along, tip - 5.0 * along.rot90(), tip + 5.0 * along.rot90()];
                    painter.add(egui::Shape::convex_polygon(head, colour, Stroke::NONE));
                }
                (Mode::Scale, &[_, tip]) => {
                    _ = painter.rect_filled(Rect::from_center_size(tip, Vec2::splat(10.0)), 1.0, colour)
                }
                _ => {}
            }
            painter.line(outline, Stroke::new(2.5, colour));
        }
    }
}

impl Grip {
    /// The new value, in round numbers no coarser than the pointer's steps, or much coarser if it `snaps`.
    fn drag(&mut self, mode: Mode, window: Window, pointer: Pos2, snaps: bool) -> Option<DVec3> {
        let (centre, moved, point_size) =
            (window.to_screen(self.origin)?, pointer - self.start, window.point_size_at(self.origin));
        let turned = (pointer - centre).angle() - (self.last - centre).angle();
        (self.angle, self.last) = (self.angle + (turned + PI).rem_euclid(TAU) - PI, pointer);
        let along = |axis: DVec3| {
            let seen = window.to_screen(self.origin + axis * point_size * f64::from(SIZE))? - centre;
            Some(f64::from(moved.dot(seen) / seen.length_sq()))
        };
        let only = |amount: f64| DVec3::AXES[self.handle] * amount;
        let (change, step) = match (mode, self.axes.get(self.handle)) {
            (Mode::Move, Some(&axis)) => (only(along(axis)? * f64::from(SIZE) * point_size), point_size),
            (Mode::Move, None) => {
                (window.camera.axes() * DVec3::new(moved.x.into(), (-moved.y).into(), 0.0) * point_size, point_size)
            }
            (Mode::Turn, axis) => {
                (only(-f64::from(self.angle.to_degrees()) * axis?.dot(window.camera.axes().z_axis).signum()), 0.1)
            }
            (Mode::Scale, Some(&axis)) => {
                (only(self.value[self.handle] * along(axis)?), 0.001 * self.value[self.handle].abs())
            }
            (Mode::Scale, None) => {
                (self.value * f64::from((moved.x - moved.y) / SIZE).exp_m1(), 0.001 * self.value.abs().max_element())
            }
        };
        let digits = 10f64.powf(-step.log10().floor() - if snaps { 2.0 } else { 0.0 });
        let new = ((self.value + change) * digits).round() / digits + 0.0;
        Some(DVec3::select(change.abs().cmpgt(DVec3::splat(1e-6 * step)), new, self.value))
    }
}
