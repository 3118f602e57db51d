//! What is under the pointer.

use eframe::egui::{FontId, Painter, Pos2, Rect, vec2};
use glam::DVec3;

use super::Window;
use crate::editor::theme;
use crate::node::VertexData;
use crate::render::{Look, Subject, short_number};

/// Of more fields than this, such as a weight for each joint, those that are zero at the vertex are not told.
const MOST_FIELDS: usize = 8;

pub struct Hit {
    pub point: DVec3,
    /// That of the nearest vertex.
    pub normal: DVec3,
    /// Its place among the subject's bodies.
    pub body: usize,
    /// The nearest vertex, and where it is.
    pub vertex: usize,
    pub position: DVec3,
    pub text: String,
}

/// How far along a line it meets a triangle, by Möller and Trumbore's test.
pub(super) fn crossing(start: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3]) -> Option<f64> {
    let (across, offset) = (direction.cross(c - a), start - a);
    let scale = (b - a).dot(across).recip();
    let (u, turned) = (offset.dot(across) * scale, offset.cross(b - a));
    let v = direction.dot(turned) * scale;
    (u >= -1e-9 && v >= -1e-9 && u + v <= 1.0 + 1e-9).then(|| (c - a).dot(turned) * scale)
}

pub fn pick(subject: &Subject, look: &Look, window: Window, pointer: Pos2) -> Option<Hit> {
    let ((start, direction), bodies) = (window.ray(pointer), look.visible(subject));
    let section = look.section.map(|section| section.facing(&window.camera));
    let is_seen =
        |point| window.camera.span_at(point) > 0.0 && section.is_none_or(|section| section.height(point) <= 0.0);
    let crossings = bodies.iter().flat_map(|entry @ (_, body)| {
        body.corners().iter().filter_map(move |corners| {
            let distance = crossing(start, direction, corners.map(|vertex| body.mesh.positions()[vertex as usize]))?;
            is_seen(start + direction * distance).then_some((distance, entry, corners))
        })
    });
    let (distance, (index, body), corners) = crossings.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let (point, positions) = (start + direction * distance, body.mesh.positions());
    let vertices = corners.iter().map(|&vertex| vertex as usize);
    let vertex = vertices.min_by(|&a, &b| positions[a].distance(point).total_cmp(&positions[b].distance(point)))?;

    let triple = |vector: DVec3| format!("({})", vector.to_array().map(short_number).join(", "));
    let mut text = match body.vertices.start {
        0 => format!("vertex {vertex} of {}", body.name),
        first => format!("vertex {vertex}, or {} of {}", vertex - first, body.name),
    };
    let shown = subject.field_name(look.field.as_deref());
    let fields = body.fields.iter().filter(|(name, data)| {
        let is_zero = matches!(data, VertexData::Scalars(_, values) if values[vertex] == 0.0);
        body.fields.len() <= MOST_FIELDS || !is_zero || Some(name.as_str()) == shown
    });
    for (name, data) in fields {
        text += &match data {
            VertexData::Scalars(_, values) => format!("\n{name} = {}", short_number(values[vertex])),
            VertexData::Vectors(vectors) => format!("\n{name} = {}", triple(vectors[vertex])),
        };
    }
    text += &format!("\nat {}", triple(positions[vertex]));
    Some(Hit { point, normal: body.mesh.normals()[vertex], body: *index, vertex, position: positions[vertex], text })
}

impl Hit {
    pub(super) fn describe(self, painter: &Painter, window: Window) {
        super::mark(painter, window, self.position);
        let Some(pointer) = window.to_screen(self.point) else { return };
        let text = painter.layout_no_wrap(self.text, FontId::proportional(12.5), theme::TEXT);
        let corner = (pointer + vec2(22.0, 20.0)).min(window.rect.max - text.size() - vec2(10.0, 10.0));
        painter.rect_filled(
            Rect::from_min_size(corner, text.size()).expand(5.0),
            4.0,
            theme::CANVAS.gamma_multiply(0.9),
        );
        painter.galley(corner, text, theme::TEXT);
    }
}
