//! The strip of frames, with those that are cached and those that have warnings.

use eframe::egui::{Align2, Color32, FontId, Painter, Rect, Response, Sense, Stroke, Ui, pos2, vec2};

use crate::editor::model::Session;
use crate::editor::theme;
use crate::frame::Frame;
use crate::graph::Frames;

/// Between the strip's ends and its first and last frame.
const MARGIN: f32 = 18.0;
/// A frame's findings beyond this are only counted.
const MOST_FINDINGS: usize = 6;

/// Where frames lie on the screen.
pub struct Ruler {
    pub rect: Rect,
    pub frames: Frames,
}

impl Ruler {
    fn frame_width(&self) -> f64 {
        f64::from(self.rect.width() - 2.0 * MARGIN) / (self.frames.last - self.frames.first).exact().max(1.0)
    }

    pub fn x_of(&self, frame: f64) -> f32 {
        self.rect.left() + MARGIN + ((frame - self.frames.first.exact()) * self.frame_width()) as f32
    }

    pub fn exact_frame_at(&self, x: f32) -> f64 {
        self.frames.first.exact() + f64::from(x - self.rect.left() - MARGIN) / self.frame_width()
    }

    /// The nearest frame of the range.
    pub fn frame_at(&self, x: f32) -> f64 {
        let (first, step) = (self.frames.first.exact(), self.frames.step.exact().min(1.0));
        let frame = first + step * ((self.exact_frame_at(x) - first) / step).round();
        Frame::nearest(frame.clamp(first, self.frames.last.exact())).exact()
    }
}

pub fn ui(ui: &mut Ui, session: &mut Session, frames: Frames) -> Ruler {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width().max(60.0), 30.0), Sense::CLICK | Sense::DRAG);
    let (ruler, first) = (Ruler { rect, frames }, frames.first.exact());
    let x_of = |frame: f64| ruler.x_of(frame);
    if let Some(pointer) = response.interact_pointer_pos() {
        session.frame = ruler.frame_at(pointer.x);
    }
    let (painter, font) = (ui.painter_at(rect), FontId::proportional(11.0));
    painter.rect_filled(rect, 4.0, theme::CANVAS);
    mark_findings(&painter, response, &ruler, session);
    for run in session.results.simulated.chunk_by(|a, b| a + 1 == *b) {
        let span = x_of(f64::from(run[0]) - 0.5)..=x_of(f64::from(run[run.len() - 1]) + 0.5);
        painter.hline(span, rect.bottom() - 2.0, Stroke::new(4.0, Color32::from_rgb(70, 150, 100)));
    }
    let steps = || (0..8).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i32.pow(power)));
    let [small, large] = [7.0, 56.0]
        .map(|gap| steps().find(|&step| x_of(first + f64::from(step)) - x_of(first) > gap).unwrap_or(Frames::MAX));
    let ticks = |step: i32| {
        (frames.first() / step..=frames.last() / step)
            .map(move |index| index * step)
            .filter(|&frame| frame >= frames.first())
    };
    for frame in ticks(small) {
        painter.vline(
            x_of(frame.into()),
            rect.bottom() - 5.0..=rect.bottom(),
            Stroke::new(1.0, Color32::from_gray(80)),
        );
    }
    for frame in ticks(large).filter(|&frame| (x_of(frame.into()) - x_of(session.frame)).abs() > 20.0) {
        painter.text(pos2(x_of(frame.into()), rect.top() + 2.0), Align2::CENTER_TOP, frame, font.clone(), theme::FAINT);
    }
    let x = x_of(session.frame);
    painter.vline(x, rect.y_range(), Stroke::new(2.0, theme::SHOWN));
    let number = painter.layout_no_wrap(session.frame.to_string(), font, Color32::WHITE);
    let tag = Rect::from_center_size(pos2(x, rect.top() + 8.0), number.size());
    painter.rect_filled(tag.expand2(vec2(6.0, 1.0)), 3.0, theme::SHOWN);
    painter.galley(tag.min, number, Color32::WHITE);
    ruler
}

/// Tints the frames that have something wrong, and says what it is on the one under the pointer.
fn mark_findings(painter: &Painter, response: Response, ruler: &Ruler, session: &Session) {
    let width = (ruler.frame_width() * ruler.frames.step.exact()).clamp(2.0, 2.0 * f64::from(MARGIN)) as f32;
    let band = |frame: &Frame| {
        Rect::from_center_size(pos2(ruler.x_of(frame.exact()), ruler.rect.center().y), vec2(width, ruler.rect.height()))
    };
    for (frame, findings) in &session.audit.frames {
        let (band, colour) = (band(frame), if findings.errors.is_empty() { theme::WARNING } else { theme::ERROR });
        painter.rect_filled(band, 0.0, colour.gamma_multiply(0.16));
        painter.rect_filled(band.with_max_y(band.top() + 2.0), 0.0, colour);
    }
    let Some(pointer) = response.hover_pos() else { return };
    let Some((frame, findings)) = session.audit.frames.iter().find(|(frame, _)| band(frame).contains(pointer)) else {
        return;
    };
    response.on_hover_ui_at_pointer(|ui| {
        ui.label(format!("Frame {frame}"));
        let errors = findings.errors.iter().map(|text| (text, theme::ERROR));
        let mut lines = errors.chain(findings.warnings.iter().map(|text| (text, theme::WARNING)));
        for (text, colour) in lines.by_ref().take(MOST_FINDINGS) {
            ui.label(theme::prose(text, colour));
        }
        if let more @ 1.. = lines.count() {
            ui.weak(format!("and {more} more"));
        }
    });
}
