//! Picks and drags the points of a lattice, of a curve, and of the axis of a bend, a twist or a taper.

use eframe::egui::{Color32, Painter, Response, Stroke};
use glam::DVec3;

use super::Window;
use super::gizmo::Gizmo;
use super::handles::{draw_handles, handle_near, read, written};
use crate::editor::hooks::Points;
use crate::editor::model::{Inlet, Session};
use crate::node::{Layer, Literal};

#[derive(Default)]
pub struct PointTool {
    /// The node and the point that have the gizmo.
    picked: Option<(String, usize)>,
    gizmo: Gizmo,
}

impl PointTool {
    /// Says whether it has the main button.
    pub fn interact(
        &mut self,
        response: &Response,
        painter: &Painter,
        window: Window,
        session: &mut Session,
        node: &str,
        ports: &Points,
    ) -> bool {
        let [Layer::Segments(_, lines), Layer::Points(_, points)] = &session.results.guide.layers[..] else {
            return false;
        };
        for ends in lines.iter().filter_map(|&[from, to]| Some([window.to_screen(from)?, window.to_screen(to)?])) {
            painter.line_segment(ends, Stroke::new(1.0, Color32::from_white_alpha(130)));
        }
        let on_screen = draw_handles(painter, window, points.iter().copied().enumerate());
        let picked = self
            .picked
            .as_ref()
            .filter(|picked| picked.0 == node)
            .and_then(|&(_, point)| Some((point, *points.get(point)?)));
        let is_busy = picked.is_some_and(|(point, position)| match ports {
            Points::Positions(names) => {
                self.gizmo.drag(response, painter, window, [position; 2], DVec3::AXES, |position| {
                    names.get(point).into_iter().for_each(|port| session.set_value(node, port, position.into()));
                })
            }
            Points::Moves(port) => self.drag_move(response, painter, window, session, [node, port], (point, position)),
        });
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked() && !is_busy) {
            self.picked = handle_near(&on_screen, pointer).map(|point| (node.into(), point));
        }
        is_busy
    }

    fn drag_move(
        &mut self,
        response: &Response,
        painter: &Painter,
        window: Window,
        session: &mut Session,
        [node, port]: [&str; 2],
        (point, position): (usize, DVec3),
    ) -> bool {
        let Some(Literal::List(items)) = session.value(node, port) else { return false };
        let known = items.iter().filter_map(read).find(|own| own.0.round() == point as f64).map(|own| own.1);
        self.gizmo.drag(response, painter, window, [known.unwrap_or_default(), position], DVec3::AXES, |by| {
            let (home, frame) = (session.home_of(&Inlet::new(node, port)), session.frame);
            let is_own = |item: &Literal| read(item).is_some_and(|own| own.0.round() == point as f64);
            let others = items.iter().map(|item| if is_own(item) { written((point as f64, by)) } else { item.clone() });
            let moves = Literal::List(others.chain(known.is_none().then(|| written((point as f64, by)))).collect());
            session.edit(&format!("Change {node}.{port}"), |sheet| {
                // All keys must list the same points.
                if known.is_none() {
                    sheet.change_list(&home, |items| items.push(written((point as f64, DVec3::ZERO))));
                }
                sheet.set_value(&home, frame, moves);
            });
        })
    }
}
