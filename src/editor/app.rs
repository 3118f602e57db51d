//! The window: its panes, and the chores between frames.

mod asking;
mod menus;
mod panes;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{self, Panel, Ui, ViewportCommand};
use eframe::egui_wgpu::RenderState;

pub use self::menus::Action;
use super::baking::Baking;
use super::canvas::Canvas;
use super::dialogs::Dialog;
use super::export::Export;
use super::help::Help;
use super::model::{Recovery, Session};
use super::table::Table;
use super::timeline::Timeline;
use super::viewport::Viewport;
use super::{Launch, parameters, theme};
use crate::graph::Document;
use crate::node::Registry;

/// Seconds between looks at the disk, and between recovery files.
const CHORE_INTERVAL: f64 = 0.5;
const NOTICE_TIME: Duration = Duration::from_secs(8);

pub struct Editor {
    pub session: Session,
    pub canvas: Canvas,
    pub viewport: Viewport,
    pub export: Export,
    pub baking: Baking,
    pub dialog: Option<Dialog>,
    pub has_table: bool,
    pub is_closing: bool,
    pub recovery: Recovery,
    pub context: egui::Context,
    /// What waits for the typing to end.
    pub requested: Vec<Action>,
    pub dropped: Vec<PathBuf>,
    /// The pane that has the window to itself.
    filling: Option<panes::Pane>,
    help: Help,
    table: Table,
    timeline: Timeline,
    next_chores: f64,
    title: String,
}

fn session(
    document: Document,
    settings: Vec<(String, String)>,
    registry: Arc<Registry>,
    context: &egui::Context,
) -> Session {
    let context = context.clone();
    Session::new(document, settings, registry, move || context.request_repaint())
}

impl Editor {
    /// With no `gpu` all works, but the viewport stays empty.
    pub fn new(launch: Launch, context: &egui::Context, gpu: Option<RenderState>, recovery_folder: PathBuf) -> Self {
        theme::apply(context);
        Self {
            dialog: launch.document.is_none().then_some(Dialog::Welcome),
            session: session(launch.document.unwrap_or_default(), launch.settings, Arc::new(launch.registry), context),
            canvas: Canvas::default(),
            viewport: Viewport::new(gpu),
            export: Export::new(launch.exporter),
            baking: Baking::default(),
            has_table: true,
            is_closing: false,
            recovery: Recovery::new(recovery_folder),
            context: context.clone(),
            requested: Vec::new(),
            dropped: Vec::new(),
            filling: None,
            help: Help::default(),
            table: Table::default(),
            timeline: Timeline::default(),
            next_chores: 0.0,
            title: String::new(),
        }
    }

    /// Starts afresh with another graph.
    pub fn open(&mut self, document: Document) {
        self.recovery.clear();
        self.session = session(document, Vec::new(), self.session.registry.clone(), &self.context);
        (self.canvas, self.table, self.next_chores) = Default::default();
        self.viewport.reset();
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let requests = self.take_requests();
        if ui.input(|input| input.viewport().close_requested()) && !self.is_closing {
            ui.ctx().send_viewport_cmd(ViewportCommand::CancelClose);
            self.request(Action::Quit);
        }
        self.evaluate();
        if self.dialog.is_none() {
            self.handle_shortcuts();
        }
        Panel::top("menus").frame(theme::bar()).show(ui, |ui| self.menu_bar(ui));
        Panel::bottom("status").frame(theme::bar()).show(ui, |ui| ui.horizontal(|ui| self.status_line(ui)));
        self.panes(ui);
        self.export.ui(ui.ctx(), &self.session);
        self.baking.ui(ui.ctx(), &mut self.session);
        self.help.ui(ui.ctx(), &mut self.session);
        self.dialog = self.dialog.take().or(self.canvas.dialog.take());
        self.fulfil(requests);
        self.show_dialog();
        self.watch_for_drops();

        if !ui.input(|input| input.pointer.any_down()) && !ui.ctx().text_edit_focused() {
            self.session.project.end_gesture();
        }
        self.do_chores(parameters::Draft::take(ui.ctx()));
        self.evaluate();
        self.update_title();
    }

    fn evaluate(&mut self) {
        let (version, is_dragging) = (self.session.results.version, self.context.dragged_id().is_some());
        self.session.evaluate(is_dragging);
        if self.session.results.version != version {
            self.context.request_repaint();
        }
        if self.session.busy_for().is_some() {
            self.context.request_repaint_after_secs(0.15);
        }
    }

    fn do_chores(&mut self, draft: Option<parameters::Draft>) {
        let now = self.context.input(|input| input.time);
        self.context.request_repaint_after_secs(CHORE_INTERVAL as f32);
        if now < self.next_chores || self.is_closing {
            return;
        }
        self.next_chores = now + CHORE_INTERVAL;
        self.session.poll_files();
        let is_typing = draft.is_some();
        if matches!(self.dialog, None | Some(Dialog::Welcome))
            && let Some((file, document)) = self.recovery.find_left_over(&self.session.project)
        {
            self.dialog = Some(Dialog::Recover { file, document });
        }
        if !matches!(self.dialog, Some(Dialog::Recover { .. })) {
            let typed = draft.and_then(|draft| draft.applied(&mut self.session));
            let kept = self.recovery.keep_up(&self.session.project, typed);
            self.session.report(kept);
        }
        // A reload would pull the value from under a field that is being typed.
        if self.dialog.is_none() && !is_typing {
            self.reload_changed_graph();
        }
    }

    /// Takes in a graph that another program has changed, or asks first if there are edits to lose.
    pub fn reload_changed_graph(&mut self) {
        let Some((file, read)) = self.session.project.poll_disk() else { return };
        let name = self.session.project.files()[file].name();
        let read = read.map_err(|cause| format!("{name} changed on disk, but can't be read: {cause}"));
        let Some(document) = self.session.report(read).filter(|read| !self.session.project.is_as_saved(file, read))
        else {
            return;
        };
        if self.session.project.files()[file].is_modified() {
            self.dialog = Some(Dialog::Conflict { file, document });
        } else {
            self.session.project.accept_from_disk(file, document, true);
            self.session.tell(format!("Reloaded {name}."));
        }
    }

    fn status_line(&mut self, ui: &mut Ui) {
        let session = &mut self.session;
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            if session.busy_for().is_some_and(|time| time.as_millis() > 250) {
                ui.weak("Evaluating…");
            }
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                let notice = session.notice.as_ref().filter(|notice| notice.since.elapsed() < NOTICE_TIME);
                let (text, colour) = match notice {
                    Some(notice) => (&*notice.text, if notice.is_refusal { theme::ERROR } else { theme::TEXT }),
                    None => (self.viewport.hint().unwrap_or(super::canvas::HINT), theme::FAINT),
                };
                let line = egui::RichText::new(text.lines().take(2).collect::<Vec<_>>().join(" ")).color(colour);
                ui.add(egui::Label::new(line).truncate());
            });
        });
    }

    fn update_title(&mut self) {
        let project = &self.session.project;
        let title = format!("{}{} - Pliant", project.root().name(), if project.is_modified() { " *" } else { "" });
        if title != self.title {
            self.context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}
