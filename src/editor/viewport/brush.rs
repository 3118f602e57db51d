//! Paints a scalar field into the graph.

use std::collections::BTreeMap;

use eframe::egui::{Color32, DragValue, Key, Painter, PointerButton, Response, Stroke, Ui};
use glam::{DQuat, DVec3};

use super::Window;
use super::picking::Hit;
use crate::editor::hooks::{Paint, pairs};
use crate::editor::model::{Outlet, Session};
use crate::geometry::smoothstep;
use crate::node::{Literal, VertexData};
use crate::render::short_number;

pub struct Brush {
    is_on: bool,
    value: f64,
    /// In points on the screen.
    radius: f64,
    strength: f64,
    /// Where this stroke last painted.
    last: Option<DVec3>,
}

impl Default for Brush {
    fn default() -> Self {
        Self { is_on: false, value: 1.0, radius: 40.0, strength: 0.5, last: None }
    }
}

impl Brush {
    /// From right to left.
    pub fn options(&mut self, ui: &mut Ui, session: &mut Session, node: &str, ports: &Paint) {
        let is_ready = self.is_ready(session, node, ports);
        if ui.selectable_label(is_ready, "Paint").on_hover_text("Show this field, and paint on it").clicked() {
            self.is_on = !is_ready;
            session.show(&Outlet::new(node, ports.field));
        }
        if is_ready {
            ui.add(DragValue::new(&mut self.strength).range(0.01..=1.0).speed(0.005).prefix("strength "));
            ui.add(DragValue::new(&mut self.radius).range(3.0..=400.0).max_decimals(0).prefix("radius "));
            ui.add(DragValue::new(&mut self.value).range(-1e30..=1e30).speed(0.01).prefix("value "));
        }
    }

    /// Whether it is on, and its field is the one in the viewport.
    pub fn is_ready(&self, session: &mut Session, node: &str, ports: &Paint) -> bool {
        self.is_on && session.shows_alone(&Outlet::new(node, ports.field))
    }

    /// Says whether it has the main button.
    #[expect(clippy::too_many_arguments)]
    pub fn interact(
        &mut self,
        response: &Response,
        painter: &Painter,
        window: Window,
        hit: Option<&Hit>,
        session: &mut Session,
        node: &str,
        ports: &Paint,
    ) -> bool {
        let input = response.ctx.input(|input| input.clone());
        let grown = [Key::CloseBracket, Key::OpenBracket].map(|key| input.num_presses(key) as i32);
        if response.hovered() {
            self.radius = (self.radius * 1.2f64.powi(grown[0] - grown[1])).clamp(3.0, 400.0);
        }
        let is_down = response.is_pointer_button_down_on() && input.pointer.button_down(PointerButton::Primary);
        let is_navigating = input.modifiers.alt || input.modifiers.shift;
        self.last.take_if(|_| !is_down || hit.is_none());
        let Some(hit) = hit.filter(|_| !is_navigating) else { return is_down && !is_navigating };

        let radius = self.radius * window.point_size_at(hit.point);
        let normal = hit.normal.normalize_or(DVec3::Y);
        let turn = |step: i32| DQuat::from_axis_angle(normal, f64::from(step) * std::f64::consts::TAU / 40.0);
        let ring = (0..=40)
            .filter_map(|step| window.to_screen(hit.point + turn(step) * normal.any_orthonormal_vector() * radius));
        painter.line(ring.collect(), Stroke::new(1.5, Color32::WHITE));
        // Dabs are evenly spaced, so that a stroke does not depend on how fast the screen is drawn.
        let from = self.last.unwrap_or(hit.point);
        let count = self.last.map_or(1, |last| (last.distance(hit.point) / (0.25 * radius)).min(100.0) as u32);
        if is_down && count > 0 {
            self.last = Some(hit.point);
            let dabs: Vec<DVec3> =
                (1..=count).map(|dab| from.lerp(hit.point, f64::from(dab) / f64::from(count))).collect();
            let painted = session.value(node, ports.values).as_ref().and_then(pairs);
            if let Some(values) =
                painted.and_then(|painted| self.paint(&painted, &dabs, radius, hit, input.modifiers.command, session))
            {
                session.set_value(node, ports.values, values);
            }
        }
        is_down
    }

    fn paint(
        &self,
        painted: &[[f64; 2]],
        dabs: &[DVec3],
        radius: f64,
        hit: &Hit,
        erases: bool,
        session: &Session,
    ) -> Option<Literal> {
        let bodies = session.results.subject.bodies();
        let body = bodies.get(hit.body)?;
        let (_, VertexData::Scalars(_, shown)) = body.fields.first()? else { return None };
        let mut values: BTreeMap<usize, f64> =
            painted.iter().map(|&[vertex, value]| (vertex as usize, value)).collect();
        // Neither the far side of a thin part, nor seam copies, which follow their originals.
        let is_near_side = |&vertex: &usize| {
            body.mesh.normals()[vertex].dot(hit.normal) > 0.0 && !body.mesh.topology().triangles_at()[vertex].is_empty()
        };
        for vertex in body.vertices.clone().filter(is_near_side) {
            let weights =
                dabs.iter().map(|dab| 1.0 - smoothstep(0.0, radius, dab.distance(body.mesh.positions()[vertex])));
            let left: f64 = weights.map(|weight| 1.0 - self.strength * weight).product();
            if left < 1.0 && erases {
                values.remove(&vertex);
            } else if left < 1.0 {
                let old =
                    values.get(&vertex).or(Some(&shown[vertex]).filter(|old| old.is_finite())).unwrap_or(&self.value);
                // Four digits keep the file small.
                values.insert(vertex, short_number(self.value + (old - self.value) * left).parse().ok()?);
            }
        }
        Some(values.into_iter().map(|(vertex, value)| (vertex as f64, value)).collect::<Vec<_>>().into())
    }
}
