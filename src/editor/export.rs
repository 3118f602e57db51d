//! Writes a range of frames while the editor goes on.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;

use eframe::egui::{self, Ui};

use super::model::{Recipe, Refusal, Session};
use super::theme;
use crate::graph::{Frames, Graph};
use crate::node::Cancel;

/// What to export.
pub struct Order<'a> {
    pub graph: &'a Graph,
    pub frames: Frames,
    pub folder: &'a Path,
    /// One of [`Exporter::formats`].
    pub format: &'a str,
    pub cancel: &'a Cancel,
    /// To be raised for each frame that is written.
    pub done: &'a AtomicUsize,
}

/// Writes files as `pliant eval` does.
pub struct Exporter {
    pub formats: Vec<String>,
    pub write: fn(Order) -> Result<(), String>,
}

struct Running {
    thread: JoinHandle<Result<(), Refusal>>,
    cancel: Cancel,
    done: Arc<AtomicUsize>,
    total: usize,
}

pub struct Export {
    exporter: Exporter,
    is_open: bool,
    frames: String,
    folder: String,
    format: usize,
    running: Option<Running>,
    outcome: Option<Result<String, Refusal>>,
}

impl Export {
    pub fn new(exporter: Exporter) -> Self {
        let (frames, folder) = Default::default();
        Self { exporter, is_open: false, frames, folder, format: 0, running: None, outcome: None }
    }

    pub fn open(&mut self, session: &Session) {
        if self.running.is_none() {
            let beside = session.project.root().path().and_then(Path::parent).map(PathBuf::from);
            self.folder = beside.or(std::env::current_dir().ok()).unwrap_or_default().join("out").display().to_string();
            (self.frames, self.outcome) = (session.frames().to_string(), None);
        }
        self.is_open = true;
    }

    pub fn ui(&mut self, context: &egui::Context, session: &Session) {
        if let Some(Running { thread, cancel, done, .. }) = self.running.take_if(|running| running.thread.is_finished())
        {
            let (written, done) =
                (thread.join().unwrap_or(Err("The export stopped at a bug.".into())), done.load(Ordering::Relaxed));
            self.outcome = Some(match written {
                Err(_) if cancel.is_cancelled() => Err(format!("Cancelled after {done} frames.")),
                written => written.map(|()| format!("Wrote {done} frames to {}.", self.folder)),
            });
        }
        let mut is_open = self.is_open;
        let window = egui::Window::new("Export frames").collapsible(false).resizable(false).default_pos([300.0, 120.0]);
        window.order(egui::Order::Foreground).open(&mut is_open).show(context, |ui| self.contents(ui, session));
        self.is_open = is_open || self.running.is_some();
    }

    fn contents(&mut self, ui: &mut Ui, session: &Session) {
        ui.set_width(420.0);
        ui.add_enabled_ui(self.running.is_none(), |ui| {
            egui::Grid::new("order").num_columns(2).show(ui, |ui| {
                for (name, text) in [("Frames", &mut self.frames), ("Folder", &mut self.folder)] {
                    ui.label(name);
                    ui.add(egui::TextEdit::singleline(text).desired_width(f32::INFINITY));
                    ui.end_row();
                }
                ui.label("Format");
                ui.horizontal(|ui| {
                    for (index, format) in self.exporter.formats.iter().enumerate() {
                        ui.selectable_value(&mut self.format, index, format.to_uppercase());
                    }
                });
            });
        });
        ui.horizontal(|ui| match &self.running {
            Some(Running { cancel, done, total, .. }) => {
                if ui.button("Cancel").clicked() {
                    cancel.cancel();
                }
                let done = done.load(Ordering::Relaxed);
                ui.add(egui::ProgressBar::new(done as f32 / *total as f32).text(format!("{done} of {total} frames")));
                ui.ctx().request_repaint_after_secs(0.1);
            }
            None if ui.button("Export").clicked() => self.outcome = self.start(session.recipe()).err().map(Err),
            None => {}
        });
        match &self.outcome {
            Some(Ok(text)) => _ = ui.label(text),
            Some(Err(text)) => _ = ui.colored_label(theme::ERROR, text),
            None => {}
        }
    }

    fn start(&mut self, recipe: Recipe) -> Result<(), Refusal> {
        let frames: Frames = self.frames.parse().map_err(|error| format!("{error}"))?;
        let (graph, faults) = recipe.compile();
        if let Some(fault) = faults.first() {
            return Err(fault.message.clone());
        }
        if graph.outputs().is_empty() {
            return Err("The graph has no outputs; wire a node to Outputs.".into());
        }
        let (folder, format) = (PathBuf::from(self.folder.trim()), self.exporter.formats[self.format].clone());
        let (write, cancel, done) = (self.exporter.write, Cancel::default(), Arc::new(AtomicUsize::new(0)));
        let work = {
            let (cancel, done) = (cancel.clone(), done.clone());
            move || {
                write(Order { graph: &graph, frames, folder: &folder, format: &format, cancel: &cancel, done: &done })
            }
        };
        let thread = std::thread::spawn(|| Recipe::on_own_threads(work));
        self.running = Some(Running { thread, cancel, done, total: frames.iter().len() });
        Ok(())
    }
}

/// Waits for the files in hand, so that none is left half written.
impl Drop for Export {
    fn drop(&mut self) {
        if let Some(running) = self.running.take() {
            running.cancel.cancel();
            let _ = running.thread.join();
        }
    }
}
