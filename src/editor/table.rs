//! The fields on the shown mesh, as a histogram and a table, below the frame's contacts.

mod amounts;
mod contacts;
mod data;
mod histogram;

use eframe::egui::{self, Align2, FontId, ScrollArea, Sense, Ui, vec2};
use glam::DVec3;

use self::contacts::Contacts;
use self::data::{Column, Data, Options};
use self::histogram::Histogram;
use super::model::Session;
use super::theme;
use super::viewport::Viewport;
use crate::render::{Look, short_number};

const ROW_HEIGHT: f32 = 17.0;
const FONT: FontId = FontId::proportional(12.0);
/// The histogram shrinks, and then goes, to leave room for this many.
const FEWEST_ROWS: f32 = 7.0;
const HISTOGRAM_HEIGHTS: [f32; 2] = [24.0, 96.0];
/// That of a column, unless its heading needs more.
const NARROWEST: f32 = 62.0;

#[derive(Default)]
pub struct Table {
    options: Options,
    made_for: Option<(u64, Look, Options)>,
    data: Data,
    histogram: Histogram,
    contacts: Contacts,
}

fn narrow(number: f64) -> String {
    Some(short_number(number)).filter(|text| text.len() <= 8).unwrap_or_else(|| format!("{number:.1e}"))
}

impl Table {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session, viewport: &Viewport) {
        let look = Look { field: viewport.look.field.clone(), hidden: viewport.look.hidden.clone(), ..Look::default() };
        let key = (session.results.version, look, self.options.clone());
        if self.made_for.as_ref() != Some(&key) {
            self.data = Data::new(&session.results.subject, &key.1, &self.options);
            self.histogram = Histogram::new(self.data.rows.iter().map(|row| row.amount));
            self.made_for = Some(key);
        }
        self.contacts.ui(ui, session);
        egui::Panel::top("table bar").frame(theme::bar()).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.checkbox(&mut self.options.skips_zeros, "Skip zeros");
                ui.add(
                    egui::Label::new(egui::RichText::new(format!("{} rows", self.data.rows.len())).weak()).truncate(),
                );
            });
        });
        session.marked = None;
        theme::contained(ui, |ui| {
            if self.data.rows.is_empty() {
                ui.weak("No values to list.");
                return;
            }
            let [lowest, highest] = HISTOGRAM_HEIGHTS;
            // The headings, and the lines above and below the histogram, take about four rows.
            let room = ui.available_height() - (FEWEST_ROWS + 4.0) * ROW_HEIGHT;
            if room >= lowest {
                ui.label(&self.data.quantity);
                self.histogram.ui(ui, room.min(highest), viewport.scale());
            }
            ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
            let width_of =
                |heading: &str| ui.painter().layout_no_wrap(heading.into(), FONT, theme::TEXT).size().x + 28.0;
            let widths: Vec<f32> =
                self.data.columns.iter().map(|(heading, _)| width_of(heading).max(NARROWEST)).collect();
            ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
                self.headings(ui, &widths);
                session.marked = self.rows(ui, &widths);
            });
        });
    }

    fn headings(&mut self, ui: &mut Ui, widths: &[f32]) {
        ui.horizontal(|ui| {
            for ((heading, _), &width) in self.data.columns.iter().zip(widths) {
                let order =
                    self.options.sort.as_ref().filter(|(own, _)| own == heading).map(|(_, is_falling)| *is_falling);
                let mark = order.map_or("", |is_falling| if is_falling { "⏷ " } else { "⏶ " });
                let text = egui::RichText::new(format!("{mark}{heading}")).font(FONT);
                let button = egui::Button::new("").right_text(text).gap(0.0).corner_radius(0).truncate();
                if ui.add_sized([width, 20.0], button).on_hover_text("Sort by this column").clicked() {
                    self.options.sort = Some((heading.clone(), order != Some(true)));
                }
            }
        });
    }

    /// Gives the place of the row under the pointer.
    fn rows(&self, ui: &mut Ui, widths: &[f32]) -> Option<DVec3> {
        let (size, mut marked) = (vec2(widths.iter().sum(), ROW_HEIGHT), None);
        let area = ScrollArea::vertical().min_scrolled_height(0.0).auto_shrink([true, false]);
        area.show_rows(ui, ROW_HEIGHT, self.data.rows.len(), |ui, range| {
            for (index, row) in range.clone().zip(&self.data.rows[range]) {
                let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
                marked = marked.or(response.hovered().then_some(row.position));
                if response.hovered() || index % 2 == 1 {
                    ui.painter().rect_filled(rect, 0.0, if response.hovered() { theme::SHOWN } else { theme::BAR });
                }
                let mut at = rect.left_center() - vec2(6.0, 0.0);
                for (&(_, column), &width) in self.data.columns.iter().zip(widths) {
                    at.x += width;
                    let is_seen = ui.clip_rect().x_range().expand(width).contains(at.x);
                    let Some(cell) = self.data.cell(row, column).filter(|_| is_seen) else { continue };
                    let (text, colour) = match column {
                        Column::Number => (cell.to_string(), theme::FAINT),
                        _ => (narrow(cell), theme::TEXT),
                    };
                    ui.painter().text(at, Align2::RIGHT_CENTER, text, FONT, colour);
                }
            }
        });
        marked
    }
}
