//! The box in which a formula is typed, as wide as the pane.

use eframe::egui::text::{CCursor, CCursorRange, LayoutJob};
use eframe::egui::{self, Stroke, TextBuffer, TextEdit, TextFormat, TextStyle, Ui};

use super::{row, widgets};
use crate::editor::model::{Inlet, Pin, Session, Sheet};
use crate::editor::theme;
use crate::graph::Source;
use crate::node::Literal;
use crate::nodes::field::formula_help::{fault_in, functions};

/// Draws nothing, and says so, unless the port has plain text. `errors` are those of its node.
pub fn ui(ui: &mut Ui, session: &mut Session, sheet: &Sheet, inlet: &Inlet, pin: &Pin, errors: &[String]) -> bool {
    let Some(Source::Literal(Literal::Text(before))) = sheet.source(inlet) else { return false };
    let (id, mut text) = (ui.make_persistent_id("formula"), before.clone());
    ui.horizontal(|ui| {
        ui.label(pin.title()).on_hover_text(theme::prose(&pin.describe(), theme::TEXT));
        ui.small("Shift+Enter: new line");
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let more = ui.add(egui::Button::new("…").frame_when_inactive(false));
            let popup = egui::Popup::menu(&more).close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
            popup.show(|ui| row::menu(ui, session, sheet, inlet, pin));
            ui.menu_button("Functions", |ui| {
                egui::ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
                    for (name, parameters) in functions() {
                        if ui.button(egui::RichText::new(format!("{name}({parameters})")).monospace()).clicked() {
                            insert_call(ui.ctx(), id, &mut text, name);
                        }
                    }
                });
            });
        });
    });
    let mut layouter = |ui: &Ui, text: &dyn TextBuffer, width: f32| {
        let fault = errors.iter().find_map(|error| fault_in(text.as_str(), error));
        let mut job =
            marked(text.as_str(), fault, TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), theme::TEXT));
        job.wrap.max_width = width;
        ui.fonts_mut(|fonts| fonts.layout_job(job))
    };
    let field = widgets::lines(ui, TextEdit::multiline(&mut text).id(id).desired_rows(5).layouter(&mut layouter));
    if text != before {
        if !field.changed() {
            field.request_focus();
        }
        let frame = session.frame;
        session.edit(&widgets::label_of(inlet), |sheet| sheet.set_value(inlet, frame, text.into()));
    }
    true
}

/// Puts a call at the cursor, around what is selected, and leaves the cursor within its brackets.
fn insert_call(context: &egui::Context, id: egui::Id, text: &mut String, name: &str) {
    let mut state = TextEdit::load_state(context, id).unwrap_or_default();
    let chosen = state.cursor.char_range().unwrap_or(CCursorRange::one(CCursor::new(text.chars().count())));
    let [start, end] = chosen.sorted_cursors();
    text.insert_text(")", end.index);
    let added = text.insert_text(&format!("{name}("), start.index);
    state.cursor.set_char_range(Some(CCursorRange::one(end + added)));
    state.store(context, id);
}

/// The text, with the word or sign at the byte `fault` marked; past its end, that is its last letter.
fn marked(text: &str, fault: Option<usize>, plain: TextFormat) -> LayoutJob {
    let last = text.trim_end().char_indices().next_back().map_or(0, |(at, _)| at);
    let start = fault.map_or(text.len(), |fault| fault.min(last));
    let word =
        text[start..].find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len() - start);
    let end = text.ceil_char_boundary(start + word.max(1));
    let (background, underline) = (theme::ERROR.gamma_multiply(0.3), Stroke::new(1.5, theme::ERROR));
    let mut job = LayoutJob::default();
    job.append(&text[..start], 0.0, plain.clone());
    job.append(&text[start..end], 0.0, TextFormat { background, underline, ..plain.clone() });
    job.append(&text[end..], 0.0, plain);
    job
}
