//! The curves through the selected node's keys, above the strip of frames. A key is dragged in time and in value.

use std::ops::Bound;
use std::rc::Rc;

use eframe::egui::{self, Align2, Color32, FontId, Pos2, Rect, Sense, Stroke, Ui, pos2, vec2};

use super::keys::Keyed;
use super::track::Ruler;
use crate::editor::model::{INPUTS, Outlet, Session, Sheet};
use crate::editor::theme;
use crate::graph::Keys;
use crate::node::Literal;
use crate::render::overlay::AXIS_COLOURS;
use crate::render::short_number;

pub const HEIGHT: f32 = 120.0;
/// As many as the legend has room for.
const MOST_CURVES: usize = 7;
/// Points on the screen between two samples.
const SPACING: usize = 3;
const OTHER_COLOURS: [Color32; 4] =
    [theme::KEYED, Color32::from_rgb(64, 226, 255), Color32::from_rgb(255, 130, 205), theme::TEXT];

/// Above the highest key and below the lowest.
const MARGIN: f32 = 9.0;

/// One number of a keyed port.
#[derive(Clone)]
struct Curve {
    keyed: Rc<Keyed>,
    name: String,
    /// The items to go into, in the port's value.
    path: Vec<usize>,
    axis: Option<usize>,
}

/// Adds a curve for each number within a value, which `curve` leads to.
fn gather(curve: Curve, value: &Literal, curves: &mut Vec<Curve>) {
    let (Literal::Tuple(items) | Literal::List(items)) = value else {
        return curves.extend(matches!(value, Literal::Number(_) | Literal::Bool(_)).then_some(curve));
    };
    let is_vector = matches!(value, Literal::Tuple(_)) && value.numbers::<3>().is_some();
    for (index, item) in items.iter().enumerate() {
        let name = match &items[..] {
            [Literal::Text(label), _] => label.clone(),
            _ if is_vector => format!("{} {}", curve.name, ["x", "y", "z"][index]),
            _ => format!("{} {index}", curve.name),
        };
        let path = [&curve.path[..], &[index]].concat();
        gather(Curve { keyed: curve.keyed.clone(), name, path, axis: is_vector.then_some(index) }, item, curves);
    }
}

fn part<'a>(value: &'a mut Literal, path: &[usize]) -> Option<&'a mut Literal> {
    path.iter().try_fold(value, |value, &index| match value {
        Literal::Tuple(items) | Literal::List(items) => items.get_mut(index),
        _ => None,
    })
}

impl Curve {
    fn at(&self, frame: f64) -> Option<f64> {
        match *part(&mut self.keyed.1.at(frame), &self.path)? {
            Literal::Number(number) => number.is_finite().then_some(number),
            Literal::Bool(is_on) => Some(is_on.into()),
            _ => None,
        }
    }

    fn keys(&self) -> impl Iterator<Item = (f64, f64)> {
        self.keyed.1.keys.iter().filter_map(|&(frame, _)| Some((frame, self.at(frame)?)))
    }

    /// Its lowest and highest value, which keys never overshoot.
    fn ends(&self) -> Option<[f64; 2]> {
        self.keys().map(|(_, value)| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    /// The keys, with that on `from` moved to a frame and as near to a number as its port allows. It passes no other.
    fn moved(&self, from: f64, (to, number): (f64, f64), sheet: &Sheet) -> Option<Keys> {
        let (inlet, mut keys) = (&self.keyed.0, self.keyed.1.clone());
        let index = keys.keys.iter().position(|(at, _)| *at == from)?;
        let is_passed = |(at, _): &(f64, Literal)| *at != from && (from.min(to)..=from.max(to)).contains(at);
        keys.keys[index].0 = Some(to).filter(|_| !keys.keys.iter().any(is_passed))?;
        let pin = if inlet.node == INPUTS {
            sheet.output(&Outlet::new(INPUTS, &inlet.port)).cloned()
        } else {
            sheet.pin_as_fed(inlet)
        }?;
        let [low, high] =
            [pin.limits.low, pin.limits.high].map(|end| if let Bound::Included(end) = end { end } else { f64::NAN });
        let (number, port_type) = (number.max(low).min(high), pin.port_type?);
        for tried in [number.into(), number.round().into(), (number > 0.5).into()] {
            let value = &mut keys.keys[index].1;
            *part(value, &self.path)? = tried;
            if port_type.read(value).is_ok_and(|value| value.check_limits(&pin.limits).is_ok()) {
                return Some(keys);
            }
        }
        None
    }
}

/// A key that is being dragged. Its curve keeps its scale meanwhile.
struct Drag {
    curve: Curve,
    scale: [f64; 2],
    key: (f64, f64),
}

#[derive(Default)]
pub struct Curves {
    drag: Option<Drag>,
}

impl Curves {
    /// Each curve fills the height, as an angle and a length have no scale in common.
    pub fn ui(&mut self, ui: &Ui, rect: Rect, ruler: &Ruler, keyed: &[Keyed], session: &mut Session) {
        let (plot, font) = (Rect::from_x_y_ranges(ruler.rect.x_range(), rect.y_range()), FontId::proportional(12.0));
        let (legend, painter) = (ui.painter_at(rect.with_max_x(plot.left() - 4.0)), ui.painter_at(plot));
        painter.rect_filled(plot, 4.0, theme::CANVAS);
        let mut curves = Vec::new();
        for keyed in keyed.iter().filter(|(_, keys)| keys.check().is_ok()) {
            let whole = Curve { keyed: keyed.clone().into(), name: keyed.0.port.clone(), path: Vec::new(), axis: None };
            gather(whole, &keyed.1.at(session.frame), &mut curves);
        }
        let mut curves: Vec<_> = curves.into_iter().filter_map(|curve| Some((curve.ends()?, curve))).collect();
        curves.sort_by_key(|([low, high], _)| low == high);
        if curves.is_empty() {
            let text = "Select a node whose numbers have keys.";
            painter.text(plot.center(), Align2::CENTER_CENTER, text, font.clone(), theme::FAINT);
        }
        painter.vline(ruler.x_of(session.frame), plot.y_range(), Stroke::new(2.0, theme::SHOWN));
        let mut dots = Vec::new();
        for (index, &([low, high], ref curve)) in curves.iter().enumerate().take(MOST_CURVES) {
            let colour = curve.axis.map_or(OTHER_COLOURS[index % OTHER_COLOURS.len()], |axis| AXIS_COLOURS[axis]);
            let held = self
                .drag
                .as_ref()
                .filter(|drag| (&drag.curve.keyed.0, &drag.curve.path) == (&curve.keyed.0, &curve.path));
            let slack = if low < high { 0.0 } else { low.abs().max(1.0) };
            let scale @ [bottom, top] = held.map_or([low - slack, high + slack], |drag| drag.scale);
            let place = |(frame, value): (f64, f64)| {
                let share = ((value - bottom) / (top - bottom)) as f32;
                pos2(ruler.x_of(frame), plot.bottom() - MARGIN - (plot.height() - 2.0 * MARGIN) * share)
            };
            let frames =
                (0..plot.width() as usize).step_by(SPACING).map(|x| ruler.exact_frame_at(plot.left() + x as f32));
            let points = frames.filter_map(|frame| Some(place((frame, curve.at(frame)?))));
            painter.line(points.collect(), Stroke::new(1.5, colour));
            curve.keys().for_each(|key| _ = painter.circle_filled(place(key), 3.5, colour));
            dots.extend(curve.keys().map(|key| (place(key), Drag { curve: curve.clone(), scale, key })));
            let [now, low, high] = [curve.at(session.frame).unwrap_or(low), low, high].map(short_number);
            let text = format!("{} = {now}  ({low} to {high})", curve.name);
            legend.text(rect.min + vec2(0.0, 3.0 + 16.5 * index as f32), Align2::LEFT_TOP, text, font.clone(), colour);
        }
        self.interact(ui, plot, dots, ruler, session);
    }

    fn interact(&mut self, ui: &Ui, plot: Rect, dots: Vec<(Pos2, Drag)>, ruler: &Ruler, session: &mut Session) {
        let response = ui.interact(plot, ui.id().with("curves"), Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "Plot of the keys"));
        let near = response.hover_pos().filter(|_| self.drag.is_none()).and_then(|pointer| {
            let near = dots.into_iter().filter(|(at, _)| at.distance(pointer) < 8.0);
            near.min_by(|a, b| a.0.distance(pointer).total_cmp(&b.0.distance(pointer)))
        });
        near.iter().for_each(|(at, _)| _ = ui.painter_at(plot).circle_filled(*at, 4.5, Color32::WHITE));
        if response.drag_started() {
            self.drag = near.map(|(_, drag)| drag);
        }
        self.drag.take_if(|_| !response.dragged());
        let Some((drag, mut by)) = self.drag.as_ref().zip(response.total_drag_delta()) else { return };
        if ui.input(|input| input.modifiers.shift) {
            by = if by.x.abs() > by.y.abs() { vec2(by.x, 0.0) } else { vec2(0.0, by.y) };
        }
        let (frame, value) = drag.key;
        let step = (drag.scale[1] - drag.scale[0]) / f64::from(plot.height() - 2.0 * MARGIN);
        // With no more digits than a point on the screen tells apart.
        let digits = (-step.log10()).ceil().clamp(0.0, 300.0) as usize;
        let rounded = format!("{:.digits$}", value - f64::from(by.y) * step).parse().unwrap_or(value);
        let to = if by.x == 0.0 { frame } else { ruler.frame_at(ruler.x_of(frame) + by.x) };
        if let Some(keys) = drag.curve.moved(frame, (to, if by.y == 0.0 { value } else { rounded }), &session.sheet()) {
            session.edit("Drag a key", |sheet| sheet.set_source(&drag.curve.keyed.0, Some(keys.into())));
        }
    }
}
