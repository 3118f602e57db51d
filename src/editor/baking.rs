//! Bakes the graph into its character's file, and compares that with the live result.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use eframe::egui::{self, Ui};

use super::job::{Job, show_warnings};
use super::model::{BAKE_COMPARISON, Recipe, Refusal, Session};
use super::theme;
use crate::bake::{Bake, Budget, Report};
use crate::graph::{Error, Inputs};

type Outcome = Result<(PathBuf, Report), Refusal>;

#[derive(Default)]
pub struct Baking {
    is_open: bool,
    clips: String,
    has_tolerance: bool,
    /// The number of targets, and the tolerance.
    budgets: [String; 2],
    file: String,
    /// The file that the user is being asked about.
    in_the_way: Option<PathBuf>,
    running: Option<Job<Outcome>>,
    outcome: Option<Outcome>,
}

impl Baking {
    pub fn open(&mut self, session: &Session) {
        if self.file.is_empty() {
            let beside = session.project.root().path().and_then(Path::parent).map(PathBuf::from);
            self.file =
                beside.or(std::env::current_dir().ok()).unwrap_or_default().join("baked.glb").display().to_string();
            self.budgets = ["32", "0.001"].map(String::from);
        }
        self.is_open = true;
    }

    pub fn ui(&mut self, context: &egui::Context, session: &mut Session) {
        if let Some(mut job) = self.running.take_if(|job| job.is_finished()) {
            self.outcome = Some(job.outcome().unwrap_or(Err("The bake stopped at a bug.".into())));
        }
        let mut is_open = self.is_open;
        let window =
            egui::Window::new("Bake for an engine").collapsible(false).resizable(false).default_pos([300.0, 120.0]);
        window.order(egui::Order::Foreground).open(&mut is_open).show(context, |ui| self.contents(ui, session));
        self.is_open = self.is_open && is_open || self.running.is_some();
    }

    fn contents(&mut self, ui: &mut Ui, session: &mut Session) {
        ui.set_width(740.0);
        ui.add_enabled_ui(self.running.is_none(), |ui| {
            egui::Grid::new("bake").num_columns(2).show(ui, |ui| self.form(ui))
        });
        let is_asking = self.in_the_way.as_deref() == Some(Path::new(self.file.trim()));
        ui.horizontal(|ui| match &self.running {
            Some(job) => job.ui(ui),
            None if ui.button(if is_asking { "Replace" } else { "Bake" }).clicked() => {
                self.outcome = self.start(session.recipe()).err().map(Err);
            }
            None if is_asking => _ = ui.colored_label(theme::WARNING, "That file is there already."),
            None => {}
        });
        match &self.outcome {
            Some(Ok((file, report))) => {
                egui::ScrollArea::both().id_salt("report").max_height(260.0).show(ui, |ui| {
                    ui.add(egui::Label::new(egui::RichText::new(report.to_string()).monospace()).extend())
                });
                if ui.button("Compare with the live result").clicked() {
                    session.compare_with_baked(file);
                    self.is_open = false;
                }
                show_warnings(ui, &report.warnings);
            }
            Some(Err(text)) => _ = ui.label(theme::prose(text, theme::ERROR)),
            None => {}
        }
    }

    fn form(&mut self, ui: &mut Ui) {
        let field = |ui: &mut Ui, text: &mut String, hint: &str| {
            ui.add(egui::TextEdit::singleline(text).hint_text(hint).desired_width(f32::INFINITY));
            ui.end_row();
        };
        ui.label("Clips");
        field(ui, &mut self.clips, "All, or names with commas between");
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.has_tolerance, false, "Targets");
            ui.selectable_value(&mut self.has_tolerance, true, "Tolerance");
        });
        field(ui, &mut self.budgets[usize::from(self.has_tolerance)], "");
        ui.label("File");
        field(ui, &mut self.file, "");
    }

    /// Starts to bake, unless there is a file that the user has not been asked about.
    fn start(&mut self, mut recipe: Recipe) -> Result<(), Refusal> {
        let mut bake = Bake::new(self.file.trim());
        bake.clips = self.clips.split(',').map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect();
        bake.budget = match self.has_tolerance {
            true => Budget::Tolerance(self.budgets[1].trim().parse().map_err(|_| "The tolerance must be a number.")?),
            false => {
                Budget::Targets(self.budgets[0].trim().parse().map_err(|_| "The targets must be a whole number.")?)
            }
        };
        if self.in_the_way.take().as_ref() != Some(&bake.out) && bake.out.exists() {
            self.in_the_way = Some(bake.out);
            return Ok(());
        }
        // A comparison reads the very file that is to be replaced.
        Arc::make_mut(&mut recipe.documents[0]).nodes.retain(|_, node| node.uses.graph() != Some(BAKE_COMPARISON));
        self.running = Some(Job::start(0, move |progress| {
            let compile = |inputs: &Inputs| {
                let (graph, faults) = Recipe { inputs: inputs.clone(), ..recipe.clone() }.compile();
                faults.into_iter().next().map_or(Ok(graph), |fault| Err(Error::from(fault)))
            };
            let tell = |done, total| {
                progress.done.store(done, Ordering::Relaxed);
                progress.total.store(total, Ordering::Relaxed);
            };
            let report = bake.run_with(&recipe.documents[0], &compile, &recipe.inputs, &progress.cancel, &tell);
            report.map(|report| (bake.out, report)).map_err(|error| error.to_string())
        }));
        Ok(())
    }
}
