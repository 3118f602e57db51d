//! Scrubbing and playing.

use eframe::egui::{self, Align2, Color32, DragValue, FontId, Key, Modifiers, Rect, Sense, Stroke, Ui, pos2, vec2};

use super::model::{INPUTS, Session};
use super::theme;
use crate::frame::Frame;
use crate::graph::Frames;
use crate::node::Literal;

#[derive(Default)]
pub struct Timeline {
    /// When the next frame is due, while playing.
    due: f64,
}

impl Timeline {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session, has_keys: bool) {
        let frames = session.frames();
        let ([first, last, step], frame) = ([frames.first, frames.last, frames.step].map(Frame::exact), session.frame);
        let most = f64::from(Frames::MAX);
        let has_keys = has_keys && !ui.ctx().egui_wants_keyboard_input();
        ui.horizontal(|ui| {
            ui.set_height(30.0);
            let buttons = [
                ("⏮", "First frame (Home)", Key::Home, first),
                ("⏴", "Previous frame (Left)", Key::ArrowLeft, (frame - step).max(first.min(frame))),
                (if session.is_playing { "⏸" } else { "▶" }, "Play or pause (Space)", Key::Space, frame),
                ("⏵", "Next frame (Right)", Key::ArrowRight, (frame + step).min(last.max(frame))),
                ("⏭", "Last frame (End)", Key::End, last),
            ];
            for (icon, help, key, goal) in buttons {
                let is_pressed = has_keys && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
                if ui.add(egui::Button::new(icon).min_size(vec2(28.0, 22.0))).on_hover_text(help).clicked()
                    || is_pressed
                {
                    (session.frame, session.is_playing) = (goal, key == Key::Space && !session.is_playing);
                }
            }
            ui.add(frame_field(&mut session.frame, -most..=most)).on_hover_text("The frame");
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let [mut first, mut last] = [first, last];
                ui.add(frame_field(&mut last, first..=most)).on_hover_text("The graph's last frame");
                ui.weak("to");
                ui.add(frame_field(&mut first, -most..=last)).on_hover_text("The graph's first frame");
                if let Some(changed) = Frames::exact(first, last, step).ok().filter(|changed| *changed != frames) {
                    let mut document = (*session.project.root().document).clone();
                    document.frames = Some(changed);
                    session.project.commit(0, "Change the frames", document);
                }
                track(ui, session, frames);
            });
        });
        self.play(ui.ctx(), session, frames);
        // Sums of steps must land on the frames of keys.
        session.frame = Frame::nearest(session.frame).exact();
    }

    /// Shows every frame, at the graph's rate or as fast as they come.
    fn play(&mut self, context: &egui::Context, session: &mut Session, frames: Frames) {
        if !session.is_playing || session.busy_for().is_some() {
            return;
        }
        let now = context.input(|input| input.time);
        if now >= self.due {
            let interval = frames.step.exact() / fps(session);
            self.due = (self.due + interval).max(now);
            let next = Frame::nearest(session.frame) + frames.step;
            session.frame = if (frames.first..=frames.last).contains(&next) { next } else { frames.first }.exact();
        }
        context.request_repaint_after_secs((self.due - now) as f32);
    }
}

fn fps(session: &Session) -> f64 {
    let set = session.settings().iter().rev().find(|(name, _)| name == "fps").and_then(|(_, text)| text.parse().ok());
    let declared = match session.project.root().document.inputs.get("fps").and_then(|input| input.default.as_ref()) {
        Some(crate::graph::Source::Literal(Literal::Number(fps))) => Some(*fps),
        _ => None,
    };
    set.or(declared).filter(|fps| *fps >= 0.1).unwrap_or(24.0)
}

/// A drag gives whole frames, and a fraction can be typed.
fn frame_field(frame: &mut f64, range: std::ops::RangeInclusive<f64>) -> DragValue<'_> {
    let field = DragValue::new(frame).range(range).speed(0.2).max_decimals(0).update_while_editing(false);
    field.custom_formatter(|frame, _| Frame::nearest(frame).to_string())
}

fn track(ui: &mut Ui, session: &mut Session, frames: Frames) {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width().max(60.0), 30.0), Sense::CLICK | Sense::DRAG);
    let (first, length) = (frames.first.exact(), (frames.last - frames.first).exact().max(1.0));
    let line = rect.shrink2(vec2(18.0, 0.0));
    let x_of = |frame: f64| line.left() + line.width() * ((frame - first) / length) as f32;
    if let Some(pointer) = response.interact_pointer_pos() {
        let frame = first + length * f64::from((pointer.x - line.left()) / line.width());
        let step = frames.step.exact().min(1.0);
        session.frame = (first + step * ((frame - first) / step).round()).clamp(first, frames.last.exact());
    }
    let (painter, font) = (ui.painter_at(rect), FontId::proportional(11.0));
    painter.rect_filled(rect, 4.0, theme::CANVAS);
    for run in session.results.simulated.chunk_by(|a, b| a + 1 == *b) {
        let span = x_of(f64::from(run[0]) - 0.5)..=x_of(f64::from(run[run.len() - 1]) + 0.5);
        painter.hline(span, rect.bottom() - 2.0, Stroke::new(4.0, Color32::from_rgb(70, 150, 100)));
    }
    let steps = || (0..8).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i32.pow(power)));
    let [small, large] = [7.0, 56.0]
        .map(|gap| steps().find(|&step| x_of(first + f64::from(step)) - line.left() > gap).unwrap_or(Frames::MAX));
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
    let node = session.selection.last().map_or(INPUTS.into(), String::clone);
    for frame in session.sheet().key_frames(&node) {
        painter.add(theme::diamond(pos2(x_of(frame), rect.bottom() - 7.0), theme::KEYED, theme::CANVAS));
    }
}
