//! Writes a range of frames while the editor goes on.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use eframe::egui::{self, Ui};

use super::job::{Job, Progress, show_warnings};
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
    pub files_in_the_way: FilesInTheWay,
    pub write: fn(Order) -> Written,
}

/// Names the files in a folder that a graph's frames would replace, in a format.
type FilesInTheWay = fn(&Graph, Frames, &Path, &str) -> Result<Vec<String>, Refusal>;

/// How it ended, and the warnings of the frames that were reached.
type Written = (Result<(), Refusal>, Vec<String>);

pub struct Export {
    exporter: Exporter,
    is_open: bool,
    frames: String,
    folder: String,
    format: usize,
    running: Option<Job<Written>>,
    outcome: Option<Result<String, Refusal>>,
    warnings: Vec<String>,
    /// The files that the user is being asked about.
    in_the_way: Vec<String>,
}

impl Export {
    pub fn new(exporter: Exporter) -> Self {
        let (frames, folder, warnings, in_the_way) = Default::default();
        Self { exporter, is_open: false, frames, folder, format: 0, running: None, outcome: None, warnings, in_the_way }
    }

    pub fn open(&mut self, session: &Session) {
        if self.running.is_none() {
            let beside = session.project.root().path().and_then(Path::parent).map(PathBuf::from);
            self.folder = beside.or(std::env::current_dir().ok()).unwrap_or_default().join("out").display().to_string();
            (self.frames, self.outcome) = (session.frames().to_string(), None);
            (self.warnings, self.in_the_way) = Default::default();
        }
        self.is_open = true;
    }

    pub fn ui(&mut self, context: &egui::Context, session: &Session) {
        if let Some(mut job) = self.running.take_if(|job| job.is_finished()) {
            let (written, warnings) = job.outcome().unwrap_or((Err("The export stopped at a bug.".into()), Vec::new()));
            let (done, cancel) = (job.progress.done.load(Ordering::Relaxed), &job.progress.cancel);
            self.warnings = warnings;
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
        ui.add_enabled_ui(self.running.is_none() && self.in_the_way.is_empty(), |ui| {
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
        if !self.in_the_way.is_empty() {
            return self.ask_to_replace(ui, session);
        }
        ui.horizontal(|ui| match &self.running {
            Some(job) => job.ui(ui),
            None if ui.button("Export").clicked() => self.outcome = self.start(session.recipe()).err().map(Err),
            None => {}
        });
        match &self.outcome {
            Some(Ok(text)) => _ = ui.label(text),
            Some(Err(text)) => _ = ui.colored_label(theme::ERROR, text),
            None => {}
        }
        show_warnings(ui, &self.warnings);
    }

    fn ask_to_replace(&mut self, ui: &mut Ui, session: &Session) {
        let text = match &self.in_the_way[..] {
            [first, .., last] => format!("{} files are there already, from {first} to {last}.", self.in_the_way.len()),
            only => format!("{} is there already.", only.concat()),
        };
        ui.colored_label(theme::WARNING, text);
        ui.horizontal(|ui| {
            if ui.button("Replace").clicked() {
                self.outcome = self.start(session.recipe()).err().map(Err);
            }
            if ui.button("Cancel").clicked() {
                self.in_the_way.clear();
            }
        });
    }

    /// Starts to write, unless there are files that the user has not been asked about.
    fn start(&mut self, recipe: Recipe) -> Result<(), Refusal> {
        self.warnings.clear();
        let agreed = std::mem::take(&mut self.in_the_way);
        let frames: Frames = self.frames.parse().map_err(|error| format!("{error}"))?;
        let (graph, faults) = recipe.compile();
        if let Some(fault) = faults.first() {
            return Err(fault.message.clone());
        }
        if graph.outputs().is_empty() {
            return Err("The graph has no outputs; wire a node to Outputs.".into());
        }
        let (folder, format) = (PathBuf::from(self.folder.trim()), self.exporter.formats[self.format].clone());
        // With no name, the files would land in the working directory unseen.
        if folder.as_os_str().is_empty() {
            return Err("Give the folder to write to.".into());
        }
        let mut in_the_way = (self.exporter.files_in_the_way)(&graph, frames, &folder, &format)?;
        in_the_way.sort();
        if !(in_the_way.is_empty() || in_the_way == agreed) {
            self.in_the_way = in_the_way;
            return Ok(());
        }
        let write = self.exporter.write;
        self.running = Some(Job::start(frames.iter().len(), move |Progress { cancel, done, .. }| {
            write(Order { graph: &graph, frames, folder: &folder, format: &format, cancel, done })
        }));
        Ok(())
    }
}
