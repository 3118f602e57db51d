//! How the values of the shown field are spread.

use eframe::egui::{self, Align2, FontId, Ui, vec2};
use egui_plot::{Bar, BarChart, Plot};

use crate::editor::theme;
use crate::render::{Scale, short_number};

const BINS: usize = 40;

#[derive(Default)]
pub struct Histogram {
    /// The lowest, mean and highest of the finite amounts.
    figures: Option<[f64; 3]>,
    counts: Vec<usize>,
}

/// Values that differ only by rounding share a bin.
fn bin_width(low: f64, high: f64) -> f64 {
    (high / BINS as f64 - low / BINS as f64).max(1e-9 * high.abs()).max(f64::MIN_POSITIVE)
}

impl Histogram {
    pub fn new(amounts: impl Iterator<Item = f64> + Clone) -> Self {
        let amounts = || amounts.clone().filter(|amount| amount.is_finite());
        let (ends, count) = (amounts().reduce(f64::min).zip(amounts().reduce(f64::max)), amounts().count() as f64);
        let figures = ends.map(|(low, high)| [low, amounts().map(|amount| amount / count).sum(), high]);
        let mut counts = vec![0; BINS];
        if let Some((low, high)) = ends {
            amounts().for_each(|amount| counts[(((amount - low) / bin_width(low, high)) as usize).min(BINS - 1)] += 1);
        }
        Self { figures, counts }
    }

    pub fn ui(&self, ui: &mut Ui, height: f32, scale: Option<&Scale>) {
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
        let plot = theme::still(Plot::new("histogram"))
            .height(height)
            .min_size(vec2(0.0, 0.0))
            .include_x(0.0)
            .include_x(BINS as f64)
            .include_y(0.0);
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
