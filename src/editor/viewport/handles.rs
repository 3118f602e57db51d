//! Adds, picks, drags and removes the handles of a pose.

use std::sync::Arc;

use eframe::egui::{Color32, Painter, Pos2, Response, Stroke, Ui};
use glam::DVec3;

use super::Window;
use super::gizmo::Gizmo;
use super::picking::Hit;
use crate::editor::hooks::Handles;
use crate::editor::model::{Inlet, Outlet, Session};
use crate::editor::theme;
use crate::node::Literal;

/// How near a click must be to a handle, in points on the screen.
const PICK_RADIUS: f32 = 9.0;

#[derive(Default)]
pub struct HandleTool {
    /// The vertex of the handle that has the gizmo.
    picked: Option<f64>,
    gizmo: Gizmo,
}

pub(super) fn read(handle: &Literal) -> Option<(f64, DVec3)> {
    let (Literal::Tuple(items) | Literal::List(items)) = handle else { return None };
    let [Literal::Number(vertex), target] = &items[..] else { return None };
    Some((*vertex, target.numbers()?.into()))
}

pub(super) fn written((vertex, target): (f64, DVec3)) -> Literal {
    Literal::Tuple(vec![vertex.into(), target.into()])
}

/// Gives those that are on the screen, with their places there.
pub(super) fn draw_handles<T>(
    painter: &Painter,
    window: Window,
    handles: impl Iterator<Item = (T, DVec3)>,
) -> Vec<(T, Pos2)> {
    let on_screen: Vec<_> =
        handles.filter_map(|(handle, position)| Some((handle, window.to_screen(position)?))).collect();
    on_screen.iter().for_each(|(_, at)| _ = painter.circle(*at, 5.0, theme::KEYED, Stroke::new(1.5, Color32::BLACK)));
    on_screen
}

pub(super) fn handle_near<T: Copy>(on_screen: &[(T, Pos2)], pointer: Pos2) -> Option<T> {
    let near = on_screen.iter().map(|&(handle, at)| (handle, at.distance(pointer))).filter(|own| own.1 < PICK_RADIUS);
    near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|own| own.0)
}

pub fn options(ui: &mut Ui, session: &mut Session, node: &str, ports: &Handles) {
    let outlet = Outlet::new(node, ports.scene);
    let is_on = session.shows_alone(&outlet);
    if ui.selectable_label(is_on, "Handles").on_hover_text("Show this pose, and click on it to add handles").clicked() {
        if is_on { session.shown = None } else { session.show(&outlet) }
    }
}

impl HandleTool {
    /// Says whether it has the main button.
    pub fn interact(
        &mut self,
        response: &Response,
        painter: &Painter,
        window: Window,
        hit: Option<&Hit>,
        session: &mut Session,
        port: &Inlet,
    ) -> bool {
        let Some(Literal::List(items)) = session.value(&port.node, &port.port) else { return false };
        let Some(handles) = items.iter().map(read).collect::<Option<Vec<_>>>() else { return false };
        let on_screen = draw_handles(painter, window, handles.iter().copied());

        let is_busy = handles.iter().find(|handle| Some(handle.0) == self.picked).is_some_and(|&(vertex, target)| {
            self.gizmo.drag(response, painter, window, [target; 2], DVec3::AXES, |target| {
                let moved = handles.iter().map(|&old| written(if old.0 == vertex { (vertex, target) } else { old }));
                session.set_value(&port.node, &port.port, Literal::List(moved.collect()));
            })
        });
        let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked()) else { return is_busy };
        let (home, bodies) = (session.home_of(port), session.results.subject.bodies());
        let hit = hit.filter(|hit| Arc::ptr_eq(bodies[hit.body].mesh.topology(), bodies[0].mesh.topology()));
        let clicked = handle_near(&on_screen, pointer).or(hit.map(|hit| hit.vertex as f64));
        let is_known = handles.iter().any(|handle| Some(handle.0) == clicked);
        if response.ctx.input(|input| input.modifiers.command) {
            let remove = |items: &mut Vec<Literal>| items.retain(|item| read(item).map(|handle| handle.0) != clicked);
            session.edit("Remove a handle", |sheet| sheet.change_list(&home, remove));
        } else if !is_busy {
            self.picked = clicked;
            if let Some(hit) = hit.filter(|_| !is_known) {
                // Round numbers keep the file short; these are far finer than the screen.
                let digits = 10f64.powf(2.0 - window.point_size_at(hit.position).log10().floor());
                let added = written((hit.vertex as f64, (hit.position * digits).round() / digits + 0.0));
                session.edit("Add a handle", |sheet| sheet.change_list(&home, |items| items.push(added.clone())));
            }
        }
        is_busy
    }
}
