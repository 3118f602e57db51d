//! The frame's contacts by name, the deepest first.

use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::amounts;
use crate::editor::model::Session;
use crate::editor::theme;
use crate::render::{Bounds, short_number};

const ROW_HEIGHT: f32 = 20.0;
/// The list keeps its height, so that the sliders below it stay under the pointer while contacts come and go.
const ROWS: f32 = 4.5;

/// What tells a contact from others from frame to frame.
struct Choice {
    step: Arc<str>,
    names: Vec<String>,
    /// Where it was last, which tells it from others of the same names.
    bounds: Bounds,
}

#[derive(Default)]
pub struct Contacts {
    chosen: Option<Choice>,
    /// The step of the chosen contact, or else of the last that was the deepest. Until there is one, the list is away.
    step: Option<Arc<str>>,
    is_folded: bool,
}

fn title_of(names: &[String], subject: &str) -> String {
    let kind = subject.replace('_', " ");
    match names {
        [] => kind,
        [name] => format!("{name} and itself"),
        names => names.join(" and "),
    }
}

impl Contacts {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let deepest = session.results.contacts.first().map(|contact| contact.step.clone());
        self.step = self.chosen.as_ref().map(|chosen| chosen.step.clone()).or(deepest).or(self.step.take());
        let Some(step) = self.step.clone() else { return };
        let chosen = self.follow(session);
        egui::Panel::top("contacts bar").frame(theme::bar()).show(ui, |ui| {
            ui.horizontal(|ui| {
                let title = format!("Contacts ({})", session.results.contacts.len());
                let button = ui.selectable_label(!self.is_folded, title).on_hover_text("Show or hide the list");
                self.is_folded ^= button.clicked();
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| ui.weak("depth"));
            });
        });
        if self.is_folded {
            return;
        }
        egui::Frame::NONE.inner_margin(8).show(ui, |ui| {
            ui.scope(|ui| self.list(ui, session, chosen));
            amounts::ui(ui, session, &step, self.chosen.as_ref().map_or(&[], |chosen| &chosen.names));
        });
    }

    /// Finds the chosen contact on this frame, and has the viewport outline it.
    fn follow(&mut self, session: &mut Session) -> Option<usize> {
        session.outlined = None;
        let chosen = self.chosen.as_mut()?;
        let alike = session.results.contacts.iter().enumerate();
        let alike = alike.filter(|(_, contact)| contact.step == chosen.step && contact.names == chosen.names);
        let distance = |bounds: Bounds| bounds.centre().distance(chosen.bounds.centre());
        let (index, contact) = alike.min_by(|a, b| distance(a.1.bounds).total_cmp(&distance(b.1.bounds)))?;
        chosen.bounds = contact.bounds;
        session.outlined = Some((title_of(&contact.names, contact.subject), contact.bounds));
        Some(index)
    }

    fn list(&mut self, ui: &mut Ui, session: &mut Session, chosen: Option<usize>) {
        let contacts = &session.results.contacts;
        ui.spacing_mut().item_spacing.y = 0.0;
        let area = egui::ScrollArea::vertical().id_salt("contacts").auto_shrink(false).max_height(ROWS * ROW_HEIGHT);
        area.show_rows(ui, ROW_HEIGHT, contacts.len(), |ui, rows| {
            if contacts.is_empty() {
                ui.weak("Nothing touches on this frame.");
            }
            for (index, contact) in contacts.iter().enumerate().take(rows.end).skip(rows.start) {
                let (title, is_chosen) = (title_of(&contact.names, contact.subject), chosen == Some(index));
                let row = egui::Button::selectable(is_chosen, &title).right_text(short_number(contact.depth));
                let row = ui.add(row.truncate().min_size(egui::vec2(ui.available_width(), ROW_HEIGHT)));
                let help = format!("{title}\n{}, in `{}`", contact.subject.replace('_', " "), contact.step);
                if row.on_hover_text(theme::prose(&help, theme::TEXT)).clicked() {
                    let (step, names) = (contact.step.clone(), contact.names.clone());
                    self.chosen = (!is_chosen).then_some(Choice { step, names, bounds: contact.bounds });
                    session.sought = (!is_chosen).then_some(contact.bounds);
                }
            }
        });
    }
}
