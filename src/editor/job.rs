//! Work on a range of frames that runs while the editor goes on.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;

use eframe::egui::{self, Ui};

use super::model::Recipe;
use super::theme;
use crate::node::Cancel;

const WARNINGS_HEIGHT: f32 = 220.0;

#[derive(Default)]
pub struct Progress {
    pub cancel: Cancel,
    pub done: AtomicUsize,
    pub total: AtomicUsize,
}

pub struct Job<T> {
    thread: Option<JoinHandle<T>>,
    pub progress: Arc<Progress>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(total: usize, work: impl FnOnce(&Progress) -> T + Send + 'static) -> Self {
        let progress = Arc::new(Progress { total: total.into(), ..Progress::default() });
        let shared = progress.clone();
        Self { thread: Some(std::thread::spawn(move || Recipe::on_own_threads(|| work(&shared)))), progress }
    }

    pub fn is_finished(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Waits for it. There is none if it has panicked.
    pub fn outcome(&mut self) -> Option<T> {
        self.thread.take()?.join().ok()
    }

    /// A bar, and a button that cancels.
    pub fn ui(&self, ui: &mut Ui) {
        if ui.button("Cancel").clicked() {
            self.progress.cancel.cancel();
        }
        let [done, total] = [&self.progress.done, &self.progress.total].map(|count| count.load(Ordering::Relaxed));
        ui.add(egui::ProgressBar::new(done as f32 / total.max(1) as f32).text(format!("{done} of {total} frames")));
        ui.ctx().request_repaint_after_secs(0.1);
    }
}

/// Waits for the files in hand, so that none is left half written.
impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancel.cancel();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

pub fn show_warnings(ui: &mut Ui, warnings: &[String]) {
    if let count @ 1.. = warnings.len() {
        ui.colored_label(theme::WARNING, format!("{count} warning{}:", if count == 1 { "" } else { "s" }));
        egui::ScrollArea::vertical().max_height(WARNINGS_HEIGHT).show(ui, |ui| {
            for warning in warnings {
                ui.add(egui::Label::new(theme::prose(warning, theme::WARNING)).selectable(true));
            }
        });
    }
}
