//! Colour maps, and the colours of bodies and lines.

use eframe::egui::Color32;

use crate::node::Shown;

const BODIES: [Color32; 6] = [
    Color32::from_rgb(226, 170, 138),
    Color32::from_rgb(136, 172, 208),
    Color32::from_rgb(160, 198, 150),
    Color32::from_rgb(196, 164, 208),
    Color32::from_rgb(222, 204, 138),
    Color32::from_rgb(140, 200, 196),
];

const LINES: [Color32; 4] = [
    Color32::from_rgb(255, 214, 64),
    Color32::from_rgb(64, 226, 255),
    Color32::from_rgb(255, 110, 199),
    Color32::from_rgb(140, 255, 120),
];

pub fn of_body(index: usize) -> Color32 {
    BODIES[index % BODIES.len()]
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Backdrop {
    #[default]
    Dark,
    White,
}

impl Backdrop {
    /// At the top and at the bottom.
    pub(super) fn gradient(self) -> [Color32; 2] {
        match self {
            Self::Dark => [Color32::from_rgb(60, 64, 72), Color32::from_rgb(33, 35, 40)],
            Self::White => [Color32::WHITE; 2],
        }
    }

    pub(super) fn line_colour(self, index: usize) -> Color32 {
        LINES[index % LINES.len()].lerp_to_gamma(Color32::BLACK, if self == Self::White { 0.2 } else { 0.0 })
    }

    /// The colour of text and ghosts.
    pub(super) fn ink(self) -> Color32 {
        match self {
            Self::Dark => Color32::from_gray(228),
            Self::White => Color32::from_gray(40),
        }
    }
}

/// Turns the values of a field into colours.
#[derive(Clone, Debug, PartialEq)]
pub struct Scale {
    pub title: String,
    pub shown: Shown,
    pub low: f64,
    pub high: f64,
    /// Whether the field is zero everywhere, so that the ends say nothing of it.
    pub is_blank: bool,
}

impl Scale {
    /// A scale for values from `low` to `high`. Only those of both signs, or below zero, get the diverging colours.
    pub fn new(title: String, shown: Shown, [low, high]: [f64; 2]) -> Self {
        let is_blank = low == 0.0 && high == 0.0;
        let (shown, low, high) = match shown {
            Shown::Mask => (shown, 0.0, 1.0),
            _ if low < 0.0 => (Shown::Signed, low.min(-high), high.max(-low)),
            _ => (Shown::Unsigned, 0.0, if high > 0.0 { high } else { 1.0 }),
        };
        Self { title, shown, low, high, is_blank }
    }

    /// From 0 at the low end to 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        // Halved, so that the width of the widest range is still finite.
        (0.5 * value - 0.5 * self.low) / (0.5 * self.high - 0.5 * self.low)
    }

    pub fn colour(&self, share: f64) -> Color32 {
        let share = share.clamp(0.0, 1.0);
        let colour = match self.shown {
            Shown::Mask => return Color32::from_rgb(168, 175, 186).lerp_to_gamma(MASKED, share as f32),
            Shown::Signed => colorous::RED_BLUE.eval_continuous(0.95 - 0.9 * share),
            // Its darkest end would hide the shape.
            Shown::Unsigned => colorous::VIRIDIS.eval_continuous(0.12 + 0.88 * share),
        };
        Color32::from_rgb(colour.r, colour.g, colour.b)
    }

    /// The round distance between isolines.
    pub fn step(&self) -> f64 {
        let rough = (self.high / 12.0 - self.low / 12.0).max(f64::MIN_POSITIVE);
        let power = 10f64.powf(rough.log10().floor());
        [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= rough).unwrap_or(10.0 * power)
    }

    /// The values of the isolines.
    pub fn ticks(&self) -> impl Iterator<Item = f64> {
        let step = self.step();
        let first = (self.low / step - 1e-9).ceil();
        (0..14).map(move |index| (first + f64::from(index)) * step).filter(|&tick| self.share(tick) <= 1.0 + 1e-9)
    }
}

const MASKED: Color32 = Color32::from_rgb(240, 84, 50);

/// A number to four significant digits.
pub fn short_number(number: f64) -> String {
    let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
