//! A widget for each form of value.

use std::ops::Bound;

use eframe::egui::{self, DragValue, TextEdit, TextStyle, Ui};

use crate::editor::model::{Form, Session, blank_of};
use crate::editor::theme;
use crate::graph::{Source, parse_source};
use crate::node::{Limits, Literal, Type};

/// Longer RON is not offered as one line.
const LONGEST_RON: usize = 4000;

pub struct Field<'a> {
    pub port_type: &'a Type,
    pub limits: Limits,
    pub session: &'a mut Session,
}

pub fn ron_text(ui: &mut Ui, text: &str) -> Option<String> {
    if text.len() > LONGEST_RON {
        ui.weak("Too long to edit here.");
        return None;
    }
    theme::deferred_text(ui, "ron", text, |text| text.font(TextStyle::Monospace))
}

impl Field<'_> {
    /// Gives the new value if it is changed. A required port may have none yet.
    pub fn ui(&mut self, ui: &mut Ui, value: Option<&Literal>) -> Option<Literal> {
        match (Form::of(self.port_type, &self.session.registry), value) {
            (Form::Optional(port_type), _) => {
                self.optional(ui, port_type, value.filter(|value| **value != Literal::None))
            }
            (Form::Path, None) => self.path(ui, ""),
            (Form::Path, Some(Literal::Text(path))) => self.path(ui, path),
            (Form::Switch, Some(&Literal::Bool(mut is_on))) => {
                ui.checkbox(&mut is_on, "").changed().then(|| is_on.into())
            }
            (form @ (Form::Whole | Form::Number), Some(&Literal::Number(number))) => {
                self.number(ui, number, ui.available_width(), matches!(form, Form::Whole)).map(Literal::Number)
            }
            (Form::Point(count), Some(Literal::Tuple(parts))) if parts.len() == count => self.point(ui, parts),
            (Form::Text, Some(Literal::Text(text))) => {
                let mut text = text.clone();
                let field = TextEdit::multiline(&mut text).font(TextStyle::Monospace).desired_rows(2);
                // Enter ends the typing, and Shift with it starts a line.
                let field = field.return_key(egui::KeyboardShortcut::new(egui::Modifiers::SHIFT, egui::Key::Enter));
                let response = ui.add(field.desired_width(f32::INFINITY));
                if response.has_focus()
                    && ui.input(|input| input.key_pressed(egui::Key::Enter) && !input.modifiers.shift)
                {
                    response.surrender_focus();
                }
                response.changed().then(|| text.into())
            }
            (Form::Choice, Some(Literal::Name(chosen) | Literal::Text(chosen))) => {
                let list = egui::ComboBox::from_id_salt("choice").selected_text(chosen).width(ui.available_width());
                let clicked = list.show_ui(ui, |ui| {
                    let choices = self.port_type.choices().iter();
                    choices
                        .filter(|(name, help)| {
                            ui.selectable_label(name == chosen, *name).on_hover_text(*help).clicked()
                        })
                        .last()
                });
                clicked.inner.flatten().map(|(name, _)| Literal::Name((*name).into()))
            }
            (_, None) => match blank_of(self.port_type, &self.limits) {
                Some(blank) => ui.button("Set").clicked().then_some(blank),
                None if Form::is_for_wires(self.port_type, &self.session.registry) => {
                    ui.weak("no wire");
                    None
                }
                None => self.ron(ui, ""),
            },
            (_, Some(value)) => self.ron(ui, &value.to_string()),
        }
    }

    fn ron(&mut self, ui: &mut Ui, text: &str) -> Option<Literal> {
        let text = ron_text(ui, text)?;
        let read = if let Some(Source::Literal(literal)) = parse_source(&text) { Some(literal) } else { None };
        self.session.report(read.ok_or(format!("`{text}` is no plain value in RON.")))
    }

    fn optional(&mut self, ui: &mut Ui, port_type: &Type, value: Option<&Literal>) -> Option<Literal> {
        let blank = blank_of(port_type, &self.limits);
        if blank.is_some() && ui.checkbox(&mut value.is_some(), "").on_hover_text("Whether it is set").changed() {
            return if value.is_some() { Some(Literal::None) } else { blank };
        }
        let is_shown = value.is_some() || blank.is_none();
        let changed =
            is_shown.then(|| Field { port_type, limits: self.limits, session: self.session }.ui(ui, value))??;
        Some(if changed == "".into() && blank.is_none() { Literal::None } else { changed })
    }

    fn path(&mut self, ui: &mut Ui, path: &str) -> Option<Literal> {
        let hint =
            if Form::is_for_wires(self.port_type, &self.session.registry) { "a wire, or a path" } else { "a path" };
        let row = ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let browsed = ui.button("🗁").on_hover_text("Browse").clicked().then(|| {
                let file = rfd::FileDialog::new().pick_file().map(|file| self.session.name_of_file(&file));
                if file.is_none() {
                    self.session.tell("No file was chosen. If no chooser appeared, type the path.");
                }
                file
            });
            theme::deferred_text(ui, "path", path, |text| text.hint_text(hint)).or(browsed.flatten())
        });
        row.inner.map(Literal::from)
    }

    fn point(&mut self, ui: &mut Ui, parts: &[Literal]) -> Option<Literal> {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 2.0;
        let width = (ui.available_width() + 2.0) / parts.len() as f32 - 2.0;
        let changed = parts.iter().map(|part| match *part {
            Literal::Number(number) => self.number(ui, number, width, false).map_or(part.clone(), Literal::Number),
            _ => part.clone(),
        });
        Some(changed.collect::<Vec<_>>()).filter(|changed| changed != parts).map(Literal::Tuple)
    }

    /// A field to drag or type in, with a gauge if its range is short.
    fn number(&mut self, ui: &mut Ui, old: f64, width: f32, is_whole: bool) -> Option<f64> {
        let [low, high] = [(self.limits.low, f64::MIN), (self.limits.high, f64::MAX)].map(|(end, open)| match end {
            Bound::Included(end) | Bound::Excluded(end) => end,
            Bound::Unbounded => open,
        });
        let low = if self.port_type.holds::<u32>() { low.max(0.0) } else { low };
        let is_short = high - low <= 20.0;
        let size = if old.is_normal() { old.abs() } else { 1.0 };
        let speed = match is_whole {
            true => (0.01 * size).max(0.05),
            false if is_short => (high - low) / 400.0,
            // A number that may change sign must not slow down towards zero.
            false => 0.005 * if low < 0.0 { size.max(1.0) } else { size },
        };
        let mut new = old;
        let field = DragValue::new(&mut new).speed(speed).range(low..=high).clamp_existing_to_range(false);
        let field = field.update_while_editing(false).custom_formatter(|number, _| shown(number));
        let response = ui.add_sized([width, 20.0], field);
        if is_short && high > low && !response.has_focus() {
            let mut filled = response.rect.with_min_y(response.rect.bottom() - 3.0);
            filled.set_width(filled.width() * ((old - low) / (high - low)).clamp(0.0, 1.0) as f32);
            ui.painter().rect_filled(filled, 2.0, theme::SHOWN);
        }
        let new = if is_whole { new.round() } else { new } + 0.0;
        // Merely clicking into the field must not round the value to the digits that it shows.
        if !response.changed() || new == old || (!response.dragged() && shown(old).parse() == Ok(new)) {
            return None;
        }
        let checked = self.limits.check(new).map(|()| new).map_err(|error| format!("{error}."));
        if response.dragged() { checked.ok() } else { self.session.report(checked) }
    }
}

/// To five significant digits, but a whole number in full.
fn shown(number: f64) -> String {
    let rounded = if number.fract() == 0.0 { number } else { format!("{number:.4e}").parse().unwrap_or(number) };
    Literal::Number(rounded).to_string()
}
