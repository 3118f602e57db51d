//! A widget for each form of value.

use std::ops::Bound;

use eframe::egui::{self, Color32, DragValue, TextEdit, TextStyle, Ui};

use super::draft::{typed_line, typed_number};
use crate::editor::model::{Form, INPUTS, Inlet, Session, blank_of, name_and_number, named_number};
use crate::editor::theme;
use crate::graph::{Source, parse_source};
use crate::node::{Limits, Literal, Type};

/// Longer RON is not offered as one line.
const LONGEST_RON: usize = 4000;

/// That of a number beside its name, and the room that the name's field takes besides its text.
const NUMBER_WIDTH: f32 = 64.0;

const NAME_MARGINS: f32 = 14.0;

pub struct Field<'a> {
    pub port_type: &'a Type,
    pub limits: Limits,
    pub session: &'a mut Session,
    /// The value that it would give if the typing ended now.
    pub typed: Option<Literal>,
}

pub fn ron_text(ui: &mut Ui, text: &str) -> Option<String> {
    if text.len() > LONGEST_RON {
        ui.weak("Too long to edit here.");
        return None;
    }
    theme::deferred_text(ui, "ron", text, |text| text.font(TextStyle::Monospace))
}

/// A box of code. Enter ends the typing, and Shift with it starts a line.
pub fn lines(ui: &mut Ui, field: TextEdit) -> egui::Response {
    let field = field.return_key(egui::KeyboardShortcut::new(egui::Modifiers::SHIFT, egui::Key::Enter));
    let response = ui.add(field.font(TextStyle::Monospace).desired_width(f32::INFINITY));
    if response.has_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter) && !input.modifiers.shift) {
        response.surrender_focus();
    }
    response
}

/// What a name stands for. A number, a list or text in quotes is read as RON.
fn read_name(text: &str) -> Literal {
    match parse_source(text) {
        Some(Source::Literal(value @ (Literal::List(_) | Literal::Text(_)))) => value,
        // `007` is a name, as the number would be written otherwise.
        Some(Source::Literal(number @ Literal::Number(_))) if number.to_string() == text.trim() => number,
        _ => text.trim().into(),
    }
}

impl<'a> Field<'a> {
    pub fn new(port_type: &'a Type, limits: Limits, session: &'a mut Session) -> Self {
        Self { port_type, limits, session, typed: None }
    }

    /// Gives the new value if it is changed. A required port may have none yet.
    pub fn ui(&mut self, ui: &mut Ui, value: Option<&Literal>) -> Option<Literal> {
        match (Form::of(self.port_type, &self.session.registry), value) {
            (Form::Optional(port_type), _) => {
                self.optional(ui, port_type, value.filter(|value| **value != Literal::None))
            }
            (Form::Path, None) => self.path(ui, ""),
            (Form::Path, Some(Literal::Text(path))) => self.path(ui, path),
            (Form::Name, _) => self.name(ui, value),
            (Form::NamedNumber, Some(pair)) if name_and_number(pair).is_some() => self.named_number(ui, pair),
            (Form::Switch, Some(&Literal::Bool(mut is_on))) => {
                ui.checkbox(&mut is_on, "").changed().then(|| is_on.into())
            }
            (form @ (Form::Whole | Form::Number), Some(&Literal::Number(number))) => {
                self.number(ui, number, ui.available_width(), matches!(form, Form::Whole)).map(Literal::Number)
            }
            (Form::Point(count), Some(Literal::Tuple(parts))) if parts.len() == count => self.point(ui, parts),
            (Form::Text, Some(Literal::Text(text))) => {
                let mut text = text.clone();
                lines(ui, TextEdit::multiline(&mut text).desired_rows(2)).changed().then(|| text.into())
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
        let read =
            |text: &str| if let Some(Source::Literal(literal)) = parse_source(text) { Some(literal) } else { None };
        let entered = ron_text(ui, text);
        self.typed = typed_line(ui, "ron", text).and_then(|text| read(&text));
        entered.and_then(|text| self.session.report(read(&text).ok_or(format!("`{text}` is no plain value in RON."))))
    }

    fn name(&mut self, ui: &mut Ui, value: Option<&Literal>) -> Option<Literal> {
        let text = match value {
            Some(Literal::Text(name) | Literal::Name(name)) if read_name(name) == name.as_str().into() => name.clone(),
            other => other.map(Literal::to_string).unwrap_or_default(),
        };
        let entered = theme::deferred_text(ui, "name", &text, |line| line.hint_text(self.port_type.to_string()));
        self.typed = typed_line(ui, "name", &text).as_deref().map(read_name);
        entered.as_deref().map(read_name)
    }

    fn named_number(&mut self, ui: &mut Ui, pair: &Literal) -> Option<Literal> {
        let (name, number) = name_and_number(pair)?;
        let width = (ui.available_width() - NUMBER_WIDTH - NAME_MARGINS).max(NUMBER_WIDTH);
        let renamed = theme::deferred_text(ui, "name", name, |line| line.desired_width(width));
        let changed = self.number(ui, number, NUMBER_WIDTH, false);
        self.typed = self.typed.take().map(|typed| Literal::Tuple(vec![name.into(), typed]));
        self.typed = self.typed.take().or(typed_line(ui, "name", name).map(|name| named_number(name.trim(), number)));
        (renamed.is_some() || changed.is_some())
            .then(|| named_number(renamed.as_deref().map_or(name, str::trim), changed.unwrap_or(number)))
    }

    fn optional(&mut self, ui: &mut Ui, port_type: &Type, value: Option<&Literal>) -> Option<Literal> {
        // A name is unset by leaving it empty.
        let is_name = matches!(Form::of(port_type, &self.session.registry), Form::Name);
        let blank = blank_of(port_type, &self.limits).filter(|_| !is_name);
        if blank.is_some() && ui.checkbox(&mut value.is_some(), "").on_hover_text("Whether it is set").changed() {
            return if value.is_some() { Some(Literal::None) } else { blank };
        }
        let is_shown = value.is_some() || blank.is_none();
        let mut inner = Field::new(port_type, self.limits, self.session);
        let changed = is_shown.then(|| inner.ui(ui, value)).flatten();
        let or_unset = |value: Literal| if value == "".into() && blank.is_none() { Literal::None } else { value };
        self.typed = inner.typed.map(or_unset);
        changed.map(or_unset)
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
            let entered = theme::deferred_text(ui, "path", path, |text| text.hint_text(hint));
            self.typed = typed_line(ui, "path", path).map(Literal::from);
            entered.or(browsed.flatten())
        });
        row.inner.map(Literal::from)
    }

    fn point(&mut self, ui: &mut Ui, parts: &[Literal]) -> Option<Literal> {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 2.0;
        let width = (ui.available_width() + 2.0) / parts.len() as f32 - 2.0;
        let (mut changed, mut typed) = (parts.to_vec(), parts.to_vec());
        for (index, part) in parts.iter().enumerate() {
            let Literal::Number(number) = *part else { continue };
            changed[index] = self.number(ui, number, width, false).unwrap_or(number).into();
            typed[index] = self.typed.take().unwrap_or(part.clone());
        }
        self.typed = (typed != parts).then_some(Literal::Tuple(typed));
        (changed != parts).then_some(Literal::Tuple(changed))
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
        let typed = typed_number(&response).map(|typed| if is_whole { typed.round() } else { typed });
        self.typed = typed.filter(|&typed| self.limits.admits(typed)).map(Literal::Number);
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

/// Tints the fields that follow, if their value has keys.
pub fn mark_keyed(ui: &mut Ui, source: Option<&Source>) {
    if matches!(source, Some(Source::Keys(_))) {
        ui.visuals_mut().widgets.inactive.weak_bg_fill = Color32::from_rgb(92, 84, 44);
    }
}

pub fn label_of(inlet: &Inlet) -> String {
    if inlet.node == INPUTS {
        format!("Change {}", inlet.port)
    } else {
        format!("Change {}.{}", inlet.node, inlet.port)
    }
}
