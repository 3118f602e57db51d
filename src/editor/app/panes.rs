//! Shares the window among the panes, or gives it all to one.

use eframe::egui::{self, CentralPanel, Frame, Key, Modifiers, Panel, Ui};

use super::Editor;
use crate::editor::{parameters, theme};

#[derive(Clone, Copy, PartialEq)]
pub enum Pane {
    Viewport,
    Graph,
    Parameters,
    Table,
}

pub const PANES: [(Pane, &str); 4] =
    [(Pane::Viewport, "Viewport"), (Pane::Graph, "Graph"), (Pane::Parameters, "Parameters"), (Pane::Table, "Table")];

impl Editor {
    pub(super) fn panes(&mut self, ui: &mut Ui) {
        let (size, has_keys) = (ui.available_size(), self.dialog.is_none());
        // Before the timeline, which would take the key for a plain Space.
        let is_toggled = has_keys && ui.input_mut(|input| input.consume_key(Modifiers::CTRL, Key::Space));
        Panel::bottom("timeline").frame(theme::bar()).show(ui, |ui| self.timeline.ui(ui, &mut self.session, has_keys));
        let plain = Frame::NONE.fill(theme::PANEL);
        let filling = self.filling;
        let mut hovered = None;
        let mut show = |pane: Pane, ui: &mut Ui| {
            hovered = hovered.or(ui.ctx().pointer_latest_pos().filter(|&at| ui.max_rect().contains(at)).map(|_| pane));
            ui.set_min_size(ui.available_size());
            match pane {
                Pane::Viewport => self.viewport.ui(ui, &mut self.session),
                Pane::Graph => self.canvas.ui(ui, &mut self.session),
                Pane::Parameters => parameters::ui(ui, &mut self.session),
                Pane::Table => self.table.ui(ui, &mut self.session, &self.viewport),
            }
        };
        if filling.is_none() {
            let side = |name| Panel::right(name).resizable(true).frame(plain);
            let parameters = side("parameters").default_size(340.0).size_range(300.0..=0.5 * size.x.max(600.0));
            parameters.show(ui, |ui| show(Pane::Parameters, ui));
            let graph = Panel::bottom("graph").resizable(true).frame(Frame::NONE.fill(theme::CANVAS));
            let graph = graph.default_size(0.47 * size.y).size_range(80.0..=0.85 * size.y.max(100.0));
            graph.show(ui, |ui| show(Pane::Graph, ui));
            if self.has_table && size.x > 1000.0 {
                side("table").default_size(280.0).size_range(220.0..=0.3 * size.x).show(ui, |ui| show(Pane::Table, ui));
            }
        }
        CentralPanel::default().frame(plain).show(ui, |ui| show(filling.unwrap_or(Pane::Viewport), ui));
        if is_toggled {
            self.filling = hovered.filter(|_| filling.is_none());
            ui.ctx().request_repaint();
        }
    }

    pub(super) fn pane_choice(&mut self, ui: &mut Ui) {
        let all = egui::Button::selectable(self.filling.is_none(), "All panes").shortcut_text("Ctrl+Space");
        if ui.add(all).clicked() {
            self.filling = None;
        }
        for (pane, name) in PANES {
            ui.selectable_value(&mut self.filling, Some(pane), format!("{name} alone"));
        }
    }
}
