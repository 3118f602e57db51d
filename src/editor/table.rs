//! The values of the shown port, as a histogram and a table, below the frame's contacts.

mod amounts;
mod contacts;

use eframe::egui::{self, Align2, FontId, Sense, Ui, vec2};
use egui_plot::{Bar, BarChart, Plot};
use glam::DVec3;

use self::contacts::Contacts;
use super::model::Session;
use super::theme;
use super::viewport::Viewport;
use crate::node::{Layer, VertexData};
use crate::render::{Body, Look, Scale, Subject, short_number};

const BINS: usize = 40;
const ROW_HEIGHT: f32 = 17.0;

#[derive(Clone, Copy, Default, PartialEq)]
struct Options {
    skips_zeros: bool,
    /// A column, and whether the largest come first.
    sort: Option<(usize, bool)>,
}

struct Row {
    number: usize,
    position: DVec3,
    cells: [f64; 3],
    /// What the histogram counts.
    amount: f64,
}

#[derive(Default)]
struct Data {
    headings: Vec<String>,
    /// The name of the rows' amounts.
    quantity: String,
    rows: Vec<Row>,
    /// The lowest, mean and highest of the finite amounts.
    figures: Option<[f64; 3]>,
    counts: Vec<usize>,
}

#[derive(Default)]
pub struct Table {
    options: Options,
    made_for: Option<(u64, Look, Options)>,
    data: Data,
    contacts: Contacts,
}

/// The mean length of the edges at a vertex.
fn edge_length(body: &Body, vertex: usize) -> f64 {
    let (positions, around) = (body.mesh.positions(), &body.mesh.topology().neighbours()[vertex]);
    around.iter().map(|&other| positions[other as usize].distance(positions[vertex])).sum::<f64>() / around.len() as f64
}

impl Data {
    fn new(subject: &Subject, look: &Look, options: Options) -> Self {
        let (bodies, name) = (look.visible(subject), subject.field_name(look.field.as_deref()));
        let bodies = || bodies.iter().map(|(_, body)| body).filter(|body| name.is_none() || body.field(name).is_some());
        let rows = bodies().flat_map(|body| {
            let field = body.field(name);
            body.vertices.clone().map(move |number| {
                let position = body.mesh.positions()[number];
                let (cells, amount) = match field {
                    Some(VertexData::Scalars(_, values)) => ([values[number]; 3], values[number]),
                    Some(VertexData::Vectors(vectors)) => (vectors[number].to_array(), vectors[number].length()),
                    None => (position.to_array(), edge_length(body, number)),
                };
                Row { number, position, cells, amount }
            })
        });
        let mut rows: Vec<Row> = rows.collect();
        let (headings, quantity) = match (bodies().next().map(|body| body.field(name)), name) {
            (Some(Some(VertexData::Scalars(..))), Some(name)) => (vec!["vertex", name], name.into()),
            (Some(Some(_)), Some(name)) => (vec!["vertex", "x", "y", "z"], format!("length of {name}")),
            (Some(_), _) => (vec!["vertex", "x", "y", "z"], "edge length".into()),
            (None, _) => {
                let all = subject.layers().flat_map(|layer| match layer {
                    Layer::Segments(_, segments) => segments.clone(),
                    Layer::Points(_, points) => points.iter().map(|&point| [point; 2]).collect(),
                    Layer::Surface(..) => Vec::new(),
                });
                let row = |(number, [from, to]): (usize, [DVec3; 2])| Row {
                    number,
                    position: from,
                    cells: from.into(),
                    amount: from.distance(to),
                };
                rows.extend(all.enumerate().map(row));
                (vec!["item", "x", "y", "z"], "length".into())
            }
        };
        rows.retain(|row| !options.skips_zeros || row.amount != 0.0);
        if let Some((column, is_falling)) = options.sort {
            let key = |row: &Row| row.cells[column] * if is_falling { -1.0 } else { 1.0 };
            rows.sort_by(|a, b| key(a).total_cmp(&key(b)));
        }
        let amounts = || rows.iter().map(|row| row.amount).filter(|amount| amount.is_finite());
        let (ends, count) = (amounts().reduce(f64::min).zip(amounts().reduce(f64::max)), amounts().count() as f64);
        let figures = ends.map(|(low, high)| [low, amounts().map(|amount| amount / count).sum(), high]);
        let mut counts = vec![0; BINS];
        if let Some((low, high)) = ends {
            amounts().for_each(|amount| counts[(((amount - low) / bin_width(low, high)) as usize).min(BINS - 1)] += 1);
        }
        Self { headings: headings.into_iter().map(String::from).collect(), quantity, rows, figures, counts }
    }

    fn histogram(&self, ui: &mut Ui, scale: Option<&Scale>) {
        let Some(figures @ [low, _, high]) = self.figures else { return };
        // Along x in bins, as a plot can't take numbers of every size.
        let width = bin_width(low, high);
        let bars = self.counts.iter().enumerate().filter(|(_, count)| **count > 0).map(|(bin, &count)| {
            let [from, to] = [bin, bin + 1].map(|edge| low + width * edge as f64);
            let colour = scale.map_or(theme::SHOWN, |scale| scale.colour(scale.share(from.midpoint(to))));
            let name = format!("{count} from {} to {}", short_number(from), short_number(to));
            // By the square root, so that a few outliers still show.
            Bar::new(bin as f64 + 0.5, (count as f64).sqrt())
                .width(0.9)
                .fill(colour)
                .stroke(egui::Stroke::NONE)
                .name(name)
        });
        let chart = BarChart::new("", bars.collect()).element_formatter(Box::new(|bar, _| bar.name.clone()));
        let plot =
            theme::still(Plot::new("histogram")).height(96.0).include_x(0.0).include_x(BINS as f64).include_y(0.0);
        plot.show_axes(false).show_grid(false).show(ui, |plot| plot.bar_chart(chart));
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), 14.0));
        for ((figure, name), anchor) in
            figures.into_iter().zip(["", "mean ", ""]).zip([Align2::LEFT_TOP, Align2::CENTER_TOP, Align2::RIGHT_TOP])
        {
            let text = format!("{name}{}", short_number(figure));
            ui.painter().text(anchor.pos_in_rect(&rect), anchor, text, FontId::proportional(12.0), theme::TEXT);
        }
    }
}

fn narrow(number: f64) -> String {
    Some(short_number(number)).filter(|text| text.len() <= 8).unwrap_or_else(|| format!("{number:.1e}"))
}

/// Values that differ only by rounding share a bin.
fn bin_width(low: f64, high: f64) -> f64 {
    (high / BINS as f64 - low / BINS as f64).max(1e-9 * high.abs()).max(f64::MIN_POSITIVE)
}

impl Table {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session, viewport: &Viewport) {
        let look = Look { field: viewport.look.field.clone(), hidden: viewport.look.hidden.clone(), ..Look::default() };
        let key = (session.results.version, look, self.options);
        if self.made_for.as_ref() != Some(&key) {
            self.data = Data::new(&session.results.subject, &key.1, self.options);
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
            ui.label(&self.data.quantity);
            self.data.histogram(ui, viewport.scale());
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.add_space(4.0);
            self.headings(ui);
            session.marked = self.rows(ui);
        });
    }

    fn column_width(&self, ui: &Ui) -> f32 {
        ((ui.available_width() - 10.0) / self.data.headings.len() as f32).floor()
    }

    fn headings(&mut self, ui: &mut Ui) {
        let width = self.column_width(ui);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            for (index, heading) in self.data.headings.iter().enumerate() {
                let order =
                    self.options.sort.filter(|(column, _)| column + 1 == index).map(|(_, is_falling)| is_falling);
                let mark = order.map_or("", |is_falling| if is_falling { "⏷ " } else { "⏶ " });
                let button = egui::Button::new("").right_text(format!("{mark}{heading}")).corner_radius(0).truncate();
                if ui.add_sized([width, 20.0], button).on_hover_text("Sort by this column").clicked() {
                    self.options.sort = index.checked_sub(1).map(|column| (column, order != Some(true)));
                }
            }
        });
    }

    /// Gives the place of the row under the pointer.
    fn rows(&self, ui: &mut Ui) -> Option<DVec3> {
        let (width, mut marked) = (self.column_width(ui), None);
        egui::ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, self.data.rows.len(), |ui, range| {
            for (index, row) in range.clone().zip(&self.data.rows[range]) {
                let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::hover());
                marked = marked.or(response.hovered().then_some(row.position));
                if response.hovered() || index % 2 == 1 {
                    ui.painter().rect_filled(rect, 0.0, if response.hovered() { theme::SHOWN } else { theme::BAR });
                }
                let cells = [row.number.to_string()].into_iter().chain(row.cells.map(narrow));
                for (column, text) in cells.take(self.data.headings.len()).enumerate() {
                    let at = rect.left_center() + vec2(width * (column + 1) as f32 - 6.0, 0.0);
                    let colour = if column == 0 { theme::FAINT } else { theme::TEXT };
                    ui.painter().text(at, Align2::RIGHT_CENTER, text, FontId::proportional(12.0), colour);
                }
            }
        });
        marked
    }
}
