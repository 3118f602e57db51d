//! The graph's own help, inputs and outputs.

use eframe::egui::{self, Ui};

use super::row;
use crate::editor::model::{INPUTS, Inlet, OUTPUTS, Session, Sheet};
use crate::editor::theme;

pub fn inputs(ui: &mut Ui, session: &mut Session, sheet: &Sheet) {
    ui.heading(session.project.files()[session.project.current()].name());
    let mut help = sheet.document.help.clone();
    let field = egui::TextEdit::multiline(&mut help).hint_text("What the graph does").desired_rows(2);
    if ui.add(field.desired_width(f32::INFINITY)).changed() {
        session.edit("Change the help", |sheet| sheet.document.help = help);
    }
    ui.separator();
    ui.weak(match (sheet.document.inputs.len(), session.project.trail().len()) {
        (0, _) => "The graph has no inputs. Promote a parameter from its menu to make one.",
        (_, 0) => "Inputs",
        _ => "The inputs' defaults, which hold unless the node outside sets them",
    });
    row::ports(ui, session, sheet, INPUTS, &sheet.signatures[INPUTS].outputs.iter().collect::<Vec<_>>());
    super::messages(ui, &session.results.statuses(&session.prefix()).remove(INPUTS).unwrap_or_default());
    if session.project.trail().is_empty() && !session.settings().is_empty() {
        ui.separator();
        ui.weak("Set on the command line, and not saved");
        for (name, value) in session.settings().to_vec() {
            ui.horizontal(|ui| {
                if ui.button("Unset").clicked() {
                    session.unset(&name);
                }
                ui.add(egui::Label::new(format!("{name} = {value}")).truncate());
            });
        }
    }
}

pub fn outputs(ui: &mut Ui, session: &mut Session, sheet: &Sheet) {
    ui.heading("Outputs");
    ui.weak("What the graph gives, and what is exported. Wire a node to + for another.");
    ui.separator();
    for (name, source) in &sheet.document.outputs {
        ui.horizontal(|ui| {
            if ui.button("Remove").clicked() {
                session.edit("Remove an output", |sheet| sheet.set_source(&Inlet::new(OUTPUTS, name), None));
            }
            if let Some(new) = theme::deferred_text(ui, name, name, |text| text.desired_width(100.0)) {
                session.try_edit("Rename an output", |sheet| sheet.rename_port(OUTPUTS, name, new.trim()));
            }
            ui.add(egui::Label::new(egui::RichText::new(source.to_string()).weak()).truncate());
        });
    }
}
