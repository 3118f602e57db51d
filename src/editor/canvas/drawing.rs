//! Has egui-snarl draw the cards, notes where everything went, and draws the wires between.
//!
//! The document stays the truth: the snarl is made anew for each frame, and takes no input.

use std::sync::Arc;

use eframe::egui::emath::TSTransform;
use eframe::egui::layers::ShapeIdx;
use eframe::egui::text::{LayoutJob, TextWrapping};
use eframe::egui::{
    Align2, Color32, FontId, Frame, Galley, Id, Margin, Painter, Pos2, Rect, Sense, Shape, Stroke, Style, Ui, Vec2,
    pos2, vec2,
};
use egui_snarl::ui::{BackgroundPattern, PinInfo, PinPlacement, SnarlPin, SnarlStyle, SnarlViewer, SnarlWidget};
use egui_snarl::{InPin, NodeId, OutPin, Snarl};
use indexmap::IndexMap;

use super::cards::{Card, HEADER_HEIGHT, NAME_FONT, ROW_FONT, ROW_HEIGHT, Row, SMALL_FONT};
use super::layout::TITLE_HEIGHT;
use super::notes::{GRIP, Panel};
use super::routing;
use crate::editor::model::{Inlet, NoteKind, Outlet};
use crate::editor::theme;

pub const MARGIN: Margin = Margin::symmetric(10, 4);
pub const ZOOM: std::ops::RangeInclusive<f32> = 0.15..=1.5;
/// The smallest font that is read with ease.
const LEGIBLE: f32 = 11.5;

/// Where things were drawn, in the graph's own coordinates.
#[derive(Default)]
pub struct Places {
    /// From back to front.
    pub nodes: IndexMap<String, Rect>,
    /// A pin, and its label.
    pub inlets: IndexMap<Inlet, (Pos2, Rect)>,
    pub outlets: IndexMap<Outlet, (Pos2, Rect)>,
    pub wires: Vec<(Outlet, Inlet)>,
    /// Points along each wire, and the pins and obstacles that they were found for.
    paths: IndexMap<Inlet, Vec<Pos2>>,
    routed_for: (Vec<[Pos2; 2]>, Vec<Rect>),
}

impl Places {
    pub fn curve_of(&self, (_, to): &(Outlet, Inlet), stroke: Stroke) -> Option<Shape> {
        Some(Shape::line(self.paths.get(to)?.clone(), stroke))
    }

    /// Points along a wire, a few units apart.
    pub fn along(&self, (_, to): &(Outlet, Inlet)) -> impl Iterator<Item = Pos2> {
        self.paths.get(to).into_iter().flat_map(|path| path.array_windows()).flat_map(|&[from, to]| {
            let count = (from.distance(to) / 3.0).clamp(1.0, 2000.0) as u16;
            (0..=count).map(move |step| from.lerp(to, f32::from(step) / f32::from(count)))
        })
    }

    /// Finds the wires' paths, unless they are those of the frame before.
    fn route(&mut self, panels: &[Panel], before: Self) {
        let pins =
            |(from, to): &(Outlet, Inlet)| Some((to.clone(), [self.outlets.get(from)?.0, self.inlets.get(to)?.0]));
        let (inlets, pins): (Vec<Inlet>, _) = self.wires.iter().filter_map(pins).unzip();
        self.routed_for = (pins, self.nodes.values().copied().chain(panels.iter().map(Panel::written)).collect());
        let paths = match self.routed_for == before.routed_for {
            true => before.paths.into_values().collect(),
            false => routing::route(&self.routed_for.0, &self.routed_for.1),
        };
        self.paths = inlets.into_iter().zip(paths).collect();
    }
}

pub fn draw(
    ui: &mut Ui,
    id: Id,
    cards: &[Card],
    panels: &[Panel],
    wires: Vec<(Outlet, Inlet)>,
    to_screen: TSTransform,
    before: Places,
) -> Places {
    let mut snarl = Snarl::new();
    cards.iter().for_each(|card| _ = snarl.insert_node(card.position, card));
    let style = SnarlStyle {
        collapsible: Some(false),
        header_drag_space: Some(Vec2::ZERO),
        pin_size: Some(9.0),
        pin_placement: Some(PinPlacement::Edge),
        bg_frame: Some(Frame::NONE.fill(theme::CANVAS)),
        min_scale: Some(*ZOOM.start()),
        max_scale: Some(*ZOOM.end()),
        centering: Some(false),
        ..SnarlStyle::new()
    };
    let mut viewer = Viewer {
        panels,
        to_screen,
        seen: to_screen.inverse() * ui.max_rect(),
        places: Places { wires, ..Places::default() },
        below_nodes: None,
    };
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing = Vec2::ZERO;
        SnarlWidget::new().id(id).style(style).show(&mut snarl, &mut viewer, ui);
    });
    let mut places = viewer.places;
    places.route(panels, before);
    let colours: IndexMap<_, _> =
        cards.iter().flat_map(|card| &card.outlets).map(|row| (&row.end, row.colour)).collect();
    let wires = places.wires.iter().filter_map(|wire| {
        places.curve_of(wire, Stroke::new(2.0, colours.get(&wire.0)?.lerp_to_gamma(theme::CANVAS, 0.25)))
    });
    if let Some((painter, index)) = viewer.below_nodes {
        painter.set(index, wires.collect::<Vec<_>>());
    }
    places
}

struct Viewer<'a> {
    panels: &'a [Panel],
    to_screen: TSTransform,
    seen: Rect,
    places: Places,
    /// Where the wires are drawn, once the pins are known.
    below_nodes: Option<(Painter, ShapeIdx)>,
}

/// Text is set in the size that it has on the screen and then scaled back, as scaled letters would blur.
impl Viewer<'_> {
    fn on_screen(&self, font: FontId) -> FontId {
        FontId::new((4.0 * font.size * self.to_screen.scaling).round() / 4.0, font.family)
    }

    fn put(&self, painter: &Painter, at: Pos2, text: Arc<Galley>) {
        let mut shape = Shape::galley(Pos2::ZERO, text, Color32::WHITE);
        shape.transform(TSTransform::new(at.to_vec2(), self.to_screen.scaling.recip()));
        painter.add(shape);
    }

    fn write(&self, painter: &Painter, at: Pos2, anchor: Align2, text: &str, font: FontId, colour: Color32) {
        let text = painter.layout_no_wrap(text.into(), self.on_screen(font), colour);
        self.put(painter, anchor.anchor_size(at, text.size() / self.to_screen.scaling).min, text);
    }

    fn draw_panel(&self, painter: &Painter, &Panel { ref id, ref text, rect, colour, is_selected, .. }: &Panel) {
        let (is_note, zoom) = (id.kind == NoteKind::Note, self.to_screen.scaling);
        let strong = theme::CANVAS.lerp_to_gamma(colour, 0.4);
        let written = if is_note { rect } else { rect.with_max_y(rect.top() + TITLE_HEIGHT) };
        painter.rect_filled(rect, 6.0, colour.gamma_multiply(0.14));
        painter.rect_filled(written, 6.0, strong);
        let outline = if is_selected { Stroke::new(1.6, theme::SELECTED) } else { Stroke::new(1.0, strong) };
        painter.rect_stroke(rect, 6.0, outline, eframe::egui::StrokeKind::Outside);
        let corner = rect.max - Vec2::splat(3.0);
        for length in [0.35 * GRIP, 0.7 * GRIP] {
            painter.line_segment([corner - length * Vec2::X, corner - length * Vec2::Y], Stroke::new(1.0, colour));
        }
        let (room, font) = (written.shrink2(vec2(9.0, 5.0)), if is_note { ROW_FONT } else { NAME_FONT });
        // From afar a backdrop's title grows above it, and stays legible.
        let growth = if is_note { 1.0 } else { (LEGIBLE / (font.size * zoom)).max(1.0) };
        let (font, rise) = (FontId::new(font.size * growth, font.family), 1.2 * font.size * (growth - 1.0));
        let mut job = LayoutJob::simple(text.clone(), self.on_screen(font), theme::TEXT, 0.0);
        let max_rows = ((room.height() / ROW_HEIGHT) as usize).max(1);
        job.wrap = TextWrapping { max_width: zoom * room.width(), max_rows, ..TextWrapping::default() };
        self.put(painter, room.min - vec2(0.0, rise), painter.layout_job(job));
    }
}

fn faded(card: &Card, colour: Color32) -> Color32 {
    if card.is_bypassed { colour.lerp_to_gamma(theme::CANVAS, 0.55) } else { colour }
}

fn pin<T>(card: &Card, row: &Row<T>, is_filled: bool) -> PinInfo {
    let colour = faded(card, row.colour);
    let (fill, outline) = if is_filled { (colour, theme::CANVAS) } else { (theme::CANVAS, colour) };
    PinInfo::circle().with_fill(fill).with_stroke(Stroke::new(1.2, outline))
}

fn milliseconds(time: std::time::Duration) -> String {
    match time.as_secs_f64() * 1e3 {
        time @ ..9.95 => format!("{time:.1} ms"),
        time @ ..999.5 => format!("{time:.0} ms"),
        time => format!("{:.1} s", time / 1e3),
    }
}

impl<'a> SnarlViewer<&'a Card> for Viewer<'_> {
    fn title(&mut self, card: &&'a Card) -> String {
        card.title.clone()
    }

    fn node_frame(&mut self, _: Frame, node: NodeId, _: &[InPin], _: &[OutPin], snarl: &Snarl<&'a Card>) -> Frame {
        Frame::NONE
            .inner_margin(MARGIN)
            .corner_radius(6)
            .fill(faded(snarl[node], theme::CARD))
            .shadow(theme::CARD_SHADOW)
    }

    fn header_frame(&mut self, _: Frame, node: NodeId, _: &[InPin], _: &[OutPin], snarl: &Snarl<&'a Card>) -> Frame {
        let corners = eframe::egui::CornerRadius { nw: 6, ne: 6, sw: 0, se: 0 };
        Frame::NONE.inner_margin(MARGIN).corner_radius(corners).fill(faded(snarl[node], snarl[node].colour))
    }

    fn show_header(&mut self, node: NodeId, _: &[InPin], _: &[OutPin], ui: &mut Ui, snarl: &mut Snarl<&'a Card>) {
        let card = snarl[node];
        let (_, rect) = ui.allocate_space(vec2(card.width, HEADER_HEIGHT));
        let (painter, faint) = (ui.painter(), faded(card, Color32::from_gray(205)));
        self.write(painter, rect.left_top(), Align2::LEFT_TOP, &card.title, NAME_FONT, faded(card, Color32::WHITE));
        let kind = if card.is_bypassed { "bypassed" } else { &card.kind };
        self.write(painter, rect.left_bottom(), Align2::LEFT_BOTTOM, kind, SMALL_FONT, faint);
        if let Some(time) = card.status.time.filter(|_| !card.is_bypassed) {
            self.write(
                painter,
                rect.right_top() + vec2(3.0, 3.0),
                Align2::RIGHT_TOP,
                &milliseconds(time),
                SMALL_FONT,
                faint,
            );
        }
    }

    fn inputs(&mut self, card: &&'a Card) -> usize {
        card.inlets.len()
    }

    fn outputs(&mut self, card: &&'a Card) -> usize {
        card.outlets.len()
    }

    fn show_input(&mut self, pin_of: &InPin, ui: &mut Ui, snarl: &mut Snarl<&'a Card>) -> impl SnarlPin + 'static {
        let card = snarl[pin_of.id.node];
        let row = &card.inlets[pin_of.id.input];
        let (rect, _) = ui.allocate_exact_size(vec2(row.width, ROW_HEIGHT), Sense::hover());
        let colour = if row.is_lit { theme::TEXT } else { theme::FAINT };
        self.write(ui.painter(), rect.left_center(), Align2::LEFT_CENTER, &row.label, ROW_FONT, faded(card, colour));
        self.places.inlets.insert(row.end.clone(), (rect.left_center() - vec2(MARGIN.leftf(), 0.0), rect));
        pin(card, row, row.is_lit)
    }

    fn show_output(&mut self, pin_of: &OutPin, ui: &mut Ui, snarl: &mut Snarl<&'a Card>) -> impl SnarlPin + 'static {
        let card = snarl[pin_of.id.node];
        let row = &card.outlets[pin_of.id.output];
        let (rect, _) = ui.allocate_exact_size(vec2(row.width, ROW_HEIGHT), Sense::hover());
        let mut painter = ui.painter().clone();
        painter.set_clip_rect(ui.clip_rect().expand(4.0).intersect(self.seen));
        if row.is_lit {
            painter.rect_filled(rect.expand2(vec2(4.0, -1.0)), 3.0, theme::SHOWN);
        }
        let colour = if row.is_lit { Color32::WHITE } else { faded(card, theme::TEXT) };
        self.write(&painter, rect.right_center(), Align2::RIGHT_CENTER, &row.label, ROW_FONT, colour);
        self.places.outlets.insert(row.end.clone(), (rect.right_center() + vec2(MARGIN.rightf(), 0.0), rect));
        pin(card, row, true)
    }

    fn final_node_rect(&mut self, node: NodeId, rect: Rect, ui: &mut Ui, snarl: &mut Snarl<&'a Card>) {
        let (card, painter) = (snarl[node], ui.painter());
        let mut outline = card.message().map(|(_, colour)| colour);
        if let Some((message, colour)) = card.message() {
            let zoom = self.to_screen.scaling;
            let mut job = LayoutJob::simple(message.into(), self.on_screen(SMALL_FONT), colour, 0.0);
            job.wrap = TextWrapping { max_width: zoom * (rect.width() + 40.0), max_rows: 2, ..TextWrapping::default() };
            let (text, at) = (painter.layout_job(job), rect.left_bottom() + vec2(0.0, 7.0));
            painter.rect_filled(Rect::from_min_size(at, text.size() / zoom).expand(2.0), 3.0, theme::CANVAS);
            self.put(painter, at, text);
        }
        if card.is_ghost {
            self.write(
                painter,
                rect.right_top() - vec2(2.0, 4.0),
                Align2::RIGHT_BOTTOM,
                "ghost",
                SMALL_FONT,
                theme::TEXT,
            );
        }
        outline = card.is_selected.then_some(theme::SELECTED).or(outline);
        if let Some(colour) = outline {
            painter.rect_stroke(rect.expand(1.0), 7.0, Stroke::new(1.6, colour), eframe::egui::StrokeKind::Outside);
        }
        self.places.nodes.insert(card.name.clone(), rect);
    }

    fn draw_background(
        &mut self,
        _: Option<&BackgroundPattern>,
        seen: &Rect,
        _: &SnarlStyle,
        _: &Style,
        painter: &Painter,
        _: &Snarl<&'a Card>,
    ) {
        let (step, stroke) = (80.0, Stroke::new(1.0 / self.to_screen.scaling, theme::GRID));
        let lines =
            |low: f32, high: f32| ((low / step) as i32..=(high / step) as i32).map(move |line| line as f32 * step);
        for x in lines(seen.left(), seen.right()) {
            painter.line_segment([pos2(x, seen.top()), pos2(x, seen.bottom())], stroke);
        }
        for y in lines(seen.top(), seen.bottom()) {
            painter.line_segment([pos2(seen.left(), y), pos2(seen.right(), y)], stroke);
        }
        self.panels.iter().for_each(|panel| self.draw_panel(painter, panel));
        self.below_nodes = Some((painter.clone(), painter.add(Shape::Noop)));
    }

    fn current_transform(&mut self, to_screen: &mut TSTransform, _: &mut Snarl<&'a Card>) {
        *to_screen = self.to_screen;
    }
}
