//! A list of `("name", number)`. All its keys hold the same names, so that they can be interpolated.

use eframe::egui::{self, Ui, vec2};

use super::Draft;
use super::widgets::{Field, label_of, mark_keyed};
use crate::editor::model::{Inlet, Session, Sheet, name_and_number, named_number};
use crate::editor::theme;
use crate::node::{Limits, Literal, Type};

const INDENT: f32 = 16.0;
/// That of the button which removes a pair.
const BUTTON_WIDTH: f32 = 30.0;
/// The number of a new pair, which as a factor changes nothing.
const NEUTRAL: f64 = 1.0;

pub struct Pairs<'a> {
    /// Where the list is written.
    pub home: &'a Inlet,
    pub item_type: &'a Type,
    pub limits: Limits,
    /// As they are on this frame.
    pub pairs: Vec<Literal>,
}

/// Where a key holds a name. `Step` keys may each have other names, in another order.
fn position_in(pairs: &[Literal], index: usize, name: &str) -> Option<usize> {
    let has_name = |index: &usize| pairs.get(*index).and_then(name_and_number).is_some_and(|(own, _)| own == name);
    [index].into_iter().chain(0..pairs.len()).find(has_name)
}

impl Pairs<'_> {
    pub fn ui(&self, ui: &mut Ui, session: &mut Session, sheet: &Sheet) {
        for index in 0..self.pairs.len() {
            ui.push_id(index, |ui| ui.horizontal(|ui| self.pair(ui, session, sheet, index)));
        }
        ui.horizontal(|ui| {
            ui.add_space(INDENT);
            let entered = theme::deferred_text(ui, "new", "", |line| line.hint_text("Type a name to add it"));
            if let Some(name) = entered.as_deref().map(str::trim).filter(|name| !name.is_empty()) {
                let pair = named_number(name, NEUTRAL);
                session.edit("Add an item", |sheet| sheet.change_list(self.home, |pairs| pairs.push(pair.clone())));
            }
        });
    }

    fn with(&self, index: usize, pair: Literal) -> Literal {
        let mut pairs = self.pairs.clone();
        pairs[index] = pair;
        Literal::List(pairs)
    }

    fn pair(&self, ui: &mut Ui, session: &mut Session, sheet: &Sheet, index: usize) {
        let Some((name, number)) = name_and_number(&self.pairs[index]) else { return };
        ui.add_space(INDENT);
        let mut field = Field::new(self.item_type, self.limits, session);
        let (size, layout) =
            (vec2(ui.available_width() - BUTTON_WIDTH, 20.0), egui::Layout::left_to_right(egui::Align::Center));
        let changed = ui.allocate_ui_with_layout(size, layout, |ui| {
            mark_keyed(ui, sheet.source(self.home).as_ref());
            field.ui(ui, Some(&self.pairs[index]))
        });
        if let Some(typed) = field.typed {
            Draft { inlet: self.home.clone(), value: self.with(index, typed) }.post(ui.ctx());
        }
        let frame = session.frame;
        if let Some((new_name, new_number)) = changed.inner.as_ref().and_then(name_and_number) {
            session.edit(&label_of(self.home), |sheet| {
                if new_number != number {
                    sheet.set_value(self.home, frame, self.with(index, named_number(name, new_number)));
                }
                sheet.change_list(self.home, |pairs| {
                    if let Some(at) = position_in(pairs, index, name)
                        && let Some((_, own)) = name_and_number(&pairs[at])
                    {
                        pairs[at] = named_number(new_name, own);
                    }
                });
            });
        }
        let remove = ui.add(egui::Button::new("×").frame_when_inactive(false)).on_hover_text("Remove it");
        remove.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("Remove {name}")));
        if remove.clicked() {
            session.edit("Remove an item", |sheet| {
                sheet.change_list(self.home, |pairs| _ = position_in(pairs, index, name).map(|at| pairs.remove(at)))
            });
        }
    }
}
