//! What a click does in the graph pane, and what resting the pointer tells.

use eframe::egui::{self, Pos2, Response};

use super::Canvas;
use super::gestures::{End, Hit};
use super::popup::{Menu, Topic};
use super::search::Link;
use crate::editor::model::{Inlet, OUTPUTS, Outlet, Session, Sheet};
use crate::editor::theme;

impl Canvas {
    pub(super) fn click(
        &mut self,
        at: Pos2,
        is_double: bool,
        modifiers: egui::Modifiers,
        session: &mut Session,
        sheet: &Sheet,
    ) {
        let node = match self.hit(at, true) {
            Hit::Pin(End::Out(outlet)) => {
                session.show(&outlet);
                // The label selects as well; the pin alone leaves the parameters as they are.
                if matches!(self.hit(at, false), Hit::Pin(_)) {
                    return;
                }
                outlet.node
            }
            Hit::Wire(from, _) => return session.show(&from),
            Hit::Pin(End::In(Inlet { node, .. })) | Hit::Node(node) => node,
            Hit::Nothing => {
                session.selection.clear();
                self.selected_note = self.panel_at(at).map(|(panel, _)| panel.id.clone());
                if is_double {
                    self.open_selected_note(session);
                }
                return;
            }
        };
        if modifiers.shift || modifiers.command {
            if !session.selection.shift_remove(&node) {
                session.selection.insert(node);
            }
        } else if !(is_double && session.project.enter(&node)) {
            session.select(&node);
            if is_double || node == OUTPUTS {
                super::commands::show_node(&node, session, sheet);
            }
        }
    }

    pub(super) fn open_context_menu(&mut self, screen: Pos2, session: &mut Session) {
        if let Some((from, to)) = self.wire_at(self.to_graph(screen)) {
            self.menu = Some(Menu::new(screen, Topic::Wire(from, to)));
            return;
        }
        let topic = match self.hit(self.to_graph(screen), true) {
            Hit::Node(node) | Hit::Pin(End::In(Inlet { node, .. }) | End::Out(Outlet { node, .. })) => {
                if !session.selection.contains(&node) {
                    session.select(&node);
                }
                Topic::Node(node)
            }
            Hit::Wire(..) | Hit::Nothing => {
                self.selected_note = self.panel_at(self.to_graph(screen)).map(|(panel, _)| panel.id.clone());
                return match self.selected_note {
                    Some(_) => self.open_selected_note(session),
                    None => self.open_search(screen, Link::None),
                };
            }
        };
        self.menu = Some(Menu::new(screen, topic));
    }

    pub(super) fn explain(&self, at: Pos2, response: &Response, session: &Session, sheet: &Sheet) {
        let text = match self.hit(at, true) {
            Hit::Pin(End::Out(outlet)) | Hit::Wire(outlet, _) => {
                response.ctx.set_cursor_icon(egui::CursorIcon::PointingHand);
                sheet.output(&outlet).map(|pin| format!("{}\nClick to show it.", pin.describe()))
            }
            Hit::Pin(End::In(inlet)) => sheet.input(&inlet).map(|pin| pin.describe()),
            Hit::Node(node) => {
                let status = session.results.statuses(&session.prefix()).remove(&node).unwrap_or_default();
                Some([status.errors, status.warnings].concat().join("\n")).filter(|text| !text.is_empty())
            }
            Hit::Nothing => None,
        };
        // The whole pane is one widget, so egui's own delay would pass only once.
        let rested = response
            .ctx
            .input(|input| input.pointer.time_since_last_movement().min(input.pointer.time_since_last_click()));
        match text {
            Some(text) if rested > 0.6 => {
                let tip = egui::Tooltip::always_open(
                    response.ctx.clone(),
                    response.layer_id,
                    response.id,
                    egui::PopupAnchor::Pointer,
                );
                tip.gap(14.0).show(|ui| ui.label(theme::prose(&text, theme::TEXT)));
            }
            Some(_) => response.ctx.request_repaint_after_secs(0.65 - rested),
            None => {}
        }
    }
}
