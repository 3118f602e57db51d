//! A strip below a graph that is wider than its pane. It shows the whole, and scrolls to where it is clicked.

use eframe::egui::emath::RectTransform;
use eframe::egui::{self, Align2, Frame, Sense, Stroke, StrokeKind, Ui, vec2};

use super::Canvas;
use super::cards::SMALL_FONT;
use crate::editor::theme;

const HEIGHT: f32 = 36.0;

impl Canvas {
    pub(super) fn overview(&mut self, ui: &mut Ui) {
        let Some((pane, bounds)) = self.pane.zip(self.bounds(|_| true)) else { return };
        let seen = self.to_screen().inverse() * pane;
        if bounds.width() <= seen.width() + 1.0 {
            return;
        }
        egui::Panel::bottom("overview").frame(Frame::NONE.fill(theme::BAR)).show(ui, |ui| {
            let (rect, response) =
                ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::CLICK | Sense::DRAG);
            response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "Overview"));
            let (painter, to_strip) = (ui.painter_at(rect), RectTransform::from_to(bounds, rect.shrink(2.0)));
            for (_, node) in self.rects() {
                painter.rect_filled(to_strip.transform_rect(node), 1.0, theme::CARD);
            }
            for panel in &self.panels {
                let own = to_strip.transform_rect(panel.rect);
                painter.rect_filled(own, 2.0, panel.colour.gamma_multiply(0.3));
                let title = panel.text.lines().next().unwrap_or_default();
                let painter = painter.with_clip_rect(own.expand2(vec2(-2.0, 12.0)));
                painter.text(own.left_top() + vec2(4.0, -1.0), Align2::LEFT_TOP, title, SMALL_FONT, theme::TEXT);
            }
            let window = to_strip.transform_rect(seen).intersect(rect);
            painter.rect_stroke(window, 2.0, Stroke::new(1.0, theme::TEXT), StrokeKind::Inside);
            if let Some(pointer) = response.interact_pointer_pos() {
                let room = bounds.shrink2(0.5 * seen.size().min(bounds.size()));
                let goal = to_strip.inverse().transform_pos(pointer).max(room.min).min(room.max);
                let view = self.view();
                view.translation += view.scaling * (seen.center() - goal);
            }
        });
    }
}
