//! Paints a scalar field into the graph.

use eframe::egui::{Color32, DragValue, Key, Painter, PointerButton, Response, Stroke, Ui};
use glam::{DQuat, DVec3};

use super::Window;
use super::bars::tool_row;
use super::paint::{self, Cover, Effect, Mirror};
use super::picking::Hit;
use crate::editor::hooks::{Paint, pairs};
use crate::editor::model::{Inlet, Outlet, Session};
use crate::editor::theme;
use crate::geometry::smoothstep;
use crate::node::Literal;
use crate::render::{Body, Drape, Look, Subject};

pub struct Brush {
    is_on: bool,
    smooths: bool,
    value: f64,
    /// In points on the screen.
    radius: f64,
    strength: f64,
    mirror_axis: Option<usize>,
    mirror: Option<Mirror>,
    /// Where this stroke last painted.
    last: Option<DVec3>,
}

impl Default for Brush {
    fn default() -> Self {
        Self {
            is_on: false,
            smooths: false,
            value: 1.0,
            radius: 40.0,
            strength: 0.5,
            mirror_axis: None,
            mirror: None,
            last: None,
        }
    }
}

/// The field under the brush, once it is in the picture.
fn field_in<'a>(subject: &'a Subject, session: &Session) -> Option<&'a Drape> {
    subject.drape.as_ref().filter(|drape| Some(&drape.port) == session.painted.as_ref())
}

/// Whether the node's paint was made on another mesh than the one that it has now.
fn is_foreign(field: &Drape, session: &mut Session, node: &str, ports: &Paint) -> bool {
    let Some(Literal::Text(stamp)) = session.value(node, ports.stamp) else { return false };
    let has_paint = session.value(node, ports.values) != Some(Literal::List(Vec::new()));
    has_paint && !stamp.is_empty() && !(ports.stamps_of)(&field.mesh).contains(&stamp)
}

/// Writes the values with the stamp of the mesh that they are for, as one step to undo.
fn write(values: Literal, field: &Drape, session: &mut Session, node: &str, ports: &Paint) {
    let last = pairs(&values).into_iter().flatten().map(|[vertex, _]| vertex as usize).max().unwrap_or(0);
    let body = field.mesh.topology().body_ranges().partition_point(|body| body.end <= last);
    let stamps = (ports.stamps_of)(&field.mesh);
    let stamp = stamps.get(body).or(stamps.last()).map(|stamp| stamp.as_str().into());
    let homes = [ports.values, ports.stamp].map(|port| session.home_of(&Inlet::new(node, port)));
    let frame = session.frame;
    session.edit(&format!("Paint {node}"), |sheet| {
        sheet.set_value(&homes[0], frame, values);
        sheet.set_source(&homes[1], stamp);
    });
}

/// The vertices of a shown body, each with its number in the field's mesh. Seam copies follow their originals.
fn vertices_of<'a>(body: &'a Body, first: usize) -> impl Iterator<Item = (usize, usize)> + 'a {
    body.vertices.clone().zip(first..).filter(|&(vertex, _)| !body.mesh.topology().triangles_at()[vertex].is_empty())
}

impl Brush {
    /// The port to paint, if the brush is on, and that port or the graph's result is on show.
    pub fn field(&self, session: &mut Session, node: &str, ports: &Paint) -> Option<String> {
        let sheet = session.sheet();
        let field = session.port_name(&sheet, &Outlet::new(node, ports.field));
        field.filter(|field| self.is_on && session.shown.as_ref().is_none_or(|shown| shown == field))
    }

    pub fn options(&mut self, ui: &mut Ui, session: &mut Session, look: &Look, node: &str, ports: &Paint) {
        let (is_ready, outlet) = (session.painted.is_some(), Outlet::new(node, ports.field));
        tool_row(ui, |ui| {
            if ui.selectable_label(is_ready, "Paint").on_hover_text("Show this field, and paint on it").clicked() {
                self.is_on = !is_ready;
                session.show(&outlet);
            }
            if is_ready {
                ui.add(DragValue::new(&mut self.strength).range(0.01..=1.0).speed(0.005).prefix("strength "));
                ui.add(DragValue::new(&mut self.radius).range(3.0..=400.0).max_decimals(0).prefix("radius "));
                ui.add(DragValue::new(&mut self.value).range(-1e30..=1e30).speed(0.01).prefix("value "));
            }
        });
        if !is_ready {
            return;
        }
        let subject = session.results.subject.clone();
        let field = field_in(&subject, session);
        tool_row(ui, |ui| {
            let mut is_on_result = session.shown.is_none();
            let help = "Paint on the graph's outputs as they are deformed, with the other bodies in view";
            if ui.toggle_value(&mut is_on_result, "On the result").on_hover_text(help).changed() {
                if is_on_result { session.shown = None } else { session.show(&outlet) }
            }
            let help = "Give every visible vertex the value; or, with Smooth, smooth them all";
            if ui.button("Flood").on_hover_text(help).clicked() {
                self.flood(&subject, look, session, node, ports);
            }
            ui.toggle_value(&mut self.smooths, "Smooth").on_hover_text("Even the values out");
            for (axis, name) in ["X", "Y", "Z"].into_iter().enumerate().rev() {
                let switch = ui.selectable_label(self.mirror_axis == Some(axis), name);
                if switch.on_hover_text("Paint both sides of the body's rest pose along this axis").clicked() {
                    self.mirror_axis = (self.mirror_axis != Some(axis)).then_some(axis);
                }
            }
            ui.weak("Mirror");
        });
        let Some(field) = field else { return };
        if is_foreign(field, session, node, ports) {
            tool_row(ui, |ui| {
                if ui.button("Clear it").clicked() {
                    write(Literal::List(Vec::new()), field, session, node, ports);
                }
                if ui.button("Keep it").on_hover_text("The vertices are in the same order").clicked() {
                    let mut kept = session.value(node, ports.values).as_ref().and_then(pairs).unwrap_or_default();
                    kept.retain(|&[vertex, _]| vertex < field.mesh.vertex_count() as f64);
                    let kept: Vec<(f64, f64)> = kept.into_iter().map(Into::into).collect();
                    write(kept.into(), field, session, node, ports);
                }
                ui.colored_label(theme::WARNING, "The paint is another mesh's.");
            });
        } else if field.lies_on_nothing() {
            tool_row(ui, |ui| _ = ui.colored_label(theme::WARNING, "No output has this mesh's vertices."));
        }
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
            let subject = session.results.subject.clone();
            if let Some(field) = field_in(&subject, session) {
                let effect = if input.modifiers.command { Effect::Erase } else { self.effect() };
                let cover = self.cover(&subject, field, &dabs, radius, hit);
                Self::apply(effect, &cover, field, session, node, ports);
            }
        }
        is_down
    }

    fn effect(&self) -> Effect {
        if self.smooths { Effect::Smooth } else { Effect::Towards(self.value) }
    }

    fn cover(&mut self, subject: &Subject, field: &Drape, dabs: &[DVec3], radius: f64, hit: &Hit) -> Cover {
        let bodies = subject.bodies();
        let Some((body, first)) = bodies.get(hit.body).zip(field.first_vertex_under(hit.body)) else {
            return Cover::new();
        };
        // Not the far side of a thin part.
        let near_side =
            vertices_of(body, first).filter(|&(vertex, _)| body.mesh.normals()[vertex].dot(hit.normal) > 0.0);
        let shares = near_side.map(|(vertex, own)| {
            let weights =
                dabs.iter().map(|dab| 1.0 - smoothstep(0.0, radius, dab.distance(body.mesh.positions()[vertex])));
            (own, 1.0 - weights.map(|weight| 1.0 - self.strength * weight).product::<f64>())
        });
        let cover: Cover = shares.filter(|&(_, share)| share > 0.0).collect();
        let Some(axis) = self.mirror_axis else { return cover };
        self.mirror.take_if(|mirror| !mirror.suits(&field.mesh, axis));
        self.mirror.get_or_insert_with(|| Mirror::new(&field.mesh, axis)).spread(&cover)
    }

    fn flood(&self, subject: &Subject, look: &Look, session: &mut Session, node: &str, ports: &Paint) {
        let Some(field) = field_in(subject, session) else { return };
        let bodies = look.visible(subject);
        let bodies = bodies.iter().filter_map(|(index, body)| Some((body, field.first_vertex_under(*index)?)));
        let cover = bodies.flat_map(|(body, first)| vertices_of(body, first)).map(|(_, own)| (own, 1.0)).collect();
        Self::apply(self.effect(), &cover, field, session, node, ports);
    }

    fn apply(effect: Effect, cover: &Cover, field: &Drape, session: &mut Session, node: &str, ports: &Paint) {
        if is_foreign(field, session, node, ports) {
            session.report::<()>(Err("The paint was made on another mesh. Keep it or clear it first.".into()));
        } else if let Some(painted) = session.value(node, ports.values).as_ref().and_then(pairs)
            && !cover.is_empty()
        {
            write(paint::written(paint::apply(effect, cover, &painted, field)), field, session, node, ports);
        }
    }
}
