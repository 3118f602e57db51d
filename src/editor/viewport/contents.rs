//! The switches that choose what is in the picture: bodies, a field, and something to compare with.

use eframe::egui::{self, Ui};

use super::Viewport;
use super::bars::panel_menu;
use crate::editor::model::Session;
use crate::render::{Beside, Subject};

/// More bodies or fields than this go into a menu, lest their buttons crowd out the picture.
const MOST_IN_BAR: usize = 4;
const MENU_HEIGHT: f32 = 400.0;

pub fn comparison(ui: &mut Ui, session: &mut Session) {
    let switch = ui.selectable_label(session.compared.is_some(), "Compare");
    if switch.on_hover_text("Before and after, or any two ports, side by side (C)").clicked() {
        session.compared = session.compared.is_none().then_some(Beside::Before);
    }
    let Some(compared) = &mut session.compared else { return };
    let name = if let Beside::Port(port) = compared { port.as_str() } else { "before" };
    ui.menu_button(format!("with {name} ⏷"), |ui| {
        ui.selectable_value(compared, Beside::Before, "What came before");
        if let Some(port) = &session.shown {
            let choice = ui.selectable_value(compared, Beside::Port(port.clone()), format!("Keep {port} on the left"));
            choice.on_hover_text("Then show any other port");
        }
        for output in session.project.root().document.outputs.keys() {
            ui.selectable_value(compared, Beside::Port(output.clone()), format!("The output {output}"));
        }
    });
}

impl Viewport {
    pub(super) fn body_switches(&mut self, ui: &mut Ui, subject: &Subject) {
        let (bodies, visible) = (subject.bodies(), self.look.visible(subject));
        let mut switches = |ui: &mut Ui| {
            for (index, body) in bodies.iter().enumerate() {
                let mut is_visible = visible.iter().any(|(other, _)| *other == index);
                match (ui.checkbox(&mut is_visible, &body.name).changed(), is_visible) {
                    (true, true) => self.look.reveal(subject, index),
                    (true, false) => _ = self.look.hidden.insert(index),
                    (false, _) => {}
                }
            }
        };
        match bodies.len() {
            0 | 1 => {}
            2..=MOST_IN_BAR => switches(ui),
            _ => panel_menu(ui, "Bodies", |ui| {
                _ = egui::ScrollArea::vertical().max_height(MENU_HEIGHT).show(ui, switches)
            }),
        }
    }

    pub(super) fn field_choice(&mut self, ui: &mut Ui, subject: &Subject) {
        let (fields, shown) = (subject.field_names(), subject.field_name(self.look.field.as_deref()));
        let mut choices = |ui: &mut Ui, filter: &str| {
            for &field in fields.iter().filter(|field| field.to_lowercase().contains(filter)) {
                if ui.radio(shown == Some(field), field).clicked() {
                    (self.look.field, self.look.range) = (Some(field.into()), None);
                }
            }
        };
        match fields.len() {
            0 | 1 => {}
            2..=MOST_IN_BAR => choices(ui, ""),
            _ => panel_menu(ui, "Fields", |ui| {
                ui.add(egui::TextEdit::singleline(&mut self.field_filter).hint_text("Find a field"));
                let filter = self.field_filter.to_lowercase();
                egui::ScrollArea::vertical().max_height(MENU_HEIGHT).show(ui, |ui| choices(ui, &filter));
            }),
        }
    }
}
