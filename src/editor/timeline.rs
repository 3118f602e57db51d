//! Scrubbing and playing.

mod clips;
mod curves;
mod keys;
mod track;

use eframe::egui::{self, DragValue, Key, Modifiers, Ui, vec2};

use self::keys::KeyMarks;
use super::model::Session;
use crate::frame::Frame;
use crate::graph::Frames;
use crate::node::Literal;

#[derive(Default)]
pub struct Timeline {
    /// When the next frame is due, while playing.
    due: f64,
    has_curves: bool,
    marks: KeyMarks,
    curves: curves::Curves,
}

impl Timeline {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session, has_keys: bool) {
        let frames = session.frames();
        let ([first, last, step], frame) = ([frames.first, frames.last, frames.step].map(Frame::exact), session.frame);
        let most = f64::from(Frames::MAX);
        let has_keys = has_keys && !ui.ctx().egui_wants_keyboard_input();
        let above = self.has_curves.then(|| ui.allocate_space(vec2(ui.available_width(), curves::HEIGHT)).1);
        ui.push_id("controls", |ui| {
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
                clips::ui(ui, session);
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    ui.toggle_value(&mut self.has_curves, "Curves").on_hover_text("Plot the selected node's keys");
                    check_button(ui, session);
                    let [mut first, mut last] = [first, last];
                    ui.add(frame_field(&mut last, first..=most)).on_hover_text("The graph's last frame");
                    ui.weak("to");
                    ui.add(frame_field(&mut first, -most..=last)).on_hover_text("The graph's first frame");
                    if let Some(changed) = Frames::exact(first, last, step).ok().filter(|changed| *changed != frames) {
                        session.set_frames("Change the frames", changed);
                    }
                    let (ruler, keyed) = (track::ui(ui, session, frames), keys::of_selection(session));
                    self.marks.ui(ui, session, &ruler, &keyed, has_keys);
                    above.into_iter().for_each(|rect| self.curves.ui(ui, rect, &ruler, &keyed, session));
                });
            })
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

fn check_button(ui: &mut Ui, session: &mut Session) {
    /// Seconds between looks at a running check.
    const INTERVAL: f32 = 0.2;
    if let Some([done, all]) = session.audit.progress() {
        ui.ctx().request_repaint_after_secs(INTERVAL);
        if ui.button(format!("Stop ({done} of {all})")).clicked() {
            session.audit.stop();
        }
    } else if ui.button("Check").on_hover_text("Evaluate all frames, and mark those with warnings").clicked() {
        session.check_frames();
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
