//! The curves through the selected node's keys, above the strip of frames.

use eframe::egui::{Align2, Color32, FontId, Painter, Rect, Stroke, pos2, vec2};

use super::keys::Keyed;
use super::track::Ruler;
use crate::editor::theme;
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

/// The numbers within a value, each with its name and, in a vector, its axis.
fn numbers_of(name: &str, value: &Literal) -> Vec<(String, Option<usize>, f64)> {
    match (value, value.numbers::<3>()) {
        (Literal::Number(number), _) => vec![(name.into(), None, *number)],
        (Literal::Bool(is_on), _) => vec![(name.into(), None, f64::from(*is_on))],
        (Literal::Tuple(_), Some(vector)) => {
            (0..3).map(|axis| (format!("{name} {}", ["x", "y", "z"][axis]), Some(axis), vector[axis])).collect()
        }
        (Literal::Tuple(items) | Literal::List(items), _) => match &items[..] {
            [Literal::Text(label), value] => numbers_of(label, value),
            _ => items
                .iter()
                .enumerate()
                .flat_map(|(index, item)| numbers_of(&format!("{name} {index}"), item))
                .collect(),
        },
        _ => Vec::new(),
    }
}

/// One number of a keyed port.
struct Curve<'a> {
    keyed: &'a Keyed,
    name: String,
    axis: Option<usize>,
}

impl Curve<'_> {
    fn at(&self, frame: f64) -> Option<f64> {
        let numbers = numbers_of(&self.keyed.0.port, &self.keyed.1.at(frame));
        numbers.into_iter().find(|(name, ..)| *name == self.name).map(|(.., number)| number).filter(|n| n.is_finite())
    }

    fn keys(&self) -> impl Iterator<Item = (f64, f64)> {
        self.keyed.1.keys.iter().filter_map(|&(frame, _)| Some((frame, self.at(frame)?)))
    }

    /// Its lowest and highest value, which keys never overshoot.
    fn ends(&self) -> Option<[f64; 2]> {
        self.keys().map(|(_, value)| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }
}

/// Each curve fills the height, as an angle and a length have no scale in common.
pub fn paint(painter: &Painter, rect: Rect, ruler: &Ruler, keyed: &[Keyed], frame: f64) {
    let (plot, font) = (Rect::from_x_y_ranges(ruler.rect.x_range(), rect.y_range()), FontId::proportional(12.0));
    painter.rect_filled(plot, 4.0, theme::CANVAS);
    let curves = keyed.iter().filter(|(_, keys)| keys.check().is_ok()).flat_map(|keyed| {
        let numbers = numbers_of(&keyed.0.port, &keyed.1.at(frame));
        numbers.into_iter().map(move |(name, axis, _)| Curve { keyed, name, axis })
    });
    let mut curves: Vec<_> = curves.filter_map(|curve| Some((curve.ends()?, curve))).collect();
    curves.sort_by_key(|([low, high], _)| low == high);
    if curves.is_empty() {
        let text = "Select a node whose numbers have keys.";
        painter.text(plot.center(), Align2::CENTER_CENTER, text, font.clone(), theme::FAINT);
    }
    let (legend, painter) = (painter.with_clip_rect(rect.with_max_x(plot.left() - 4.0)), painter.with_clip_rect(plot));
    painter.vline(ruler.x_of(frame), plot.y_range(), Stroke::new(2.0, theme::SHOWN));
    for (index, ([low, high], curve)) in curves.iter().enumerate().take(MOST_CURVES) {
        let colour = curve.axis.map_or(OTHER_COLOURS[index % OTHER_COLOURS.len()], |axis| AXIS_COLOURS[axis]);
        let place = |(frame, value): (f64, f64)| {
            let share = if low < high { (value - low) / (high - low) } else { 0.5 };
            pos2(ruler.x_of(frame), plot.bottom() - 9.0 - (plot.height() - 18.0) * share as f32)
        };
        let frames = (0..plot.width() as usize).step_by(SPACING).map(|x| ruler.exact_frame_at(plot.left() + x as f32));
        let points = frames.filter_map(|frame| Some(place((frame, curve.at(frame)?))));
        painter.line(points.collect(), Stroke::new(1.5, colour));
        curve.keys().for_each(|key| _ = painter.circle_filled(place(key), 3.0, colour));
        let [now, low, high] = [curve.at(frame).unwrap_or(*low), *low, *high].map(short_number);
        let text = format!("{} = {now}  ({low} to {high})", curve.name);
        legend.text(rect.min + vec2(0.0, 3.0 + 16.5 * index as f32), Align2::LEFT_TOP, text, font.clone(), colour);
    }
}
