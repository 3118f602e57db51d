//! Shows the dialogs, and does the opening and saving that ask them.

use std::path::{Path, PathBuf};

use eframe::egui::{self, Id, Ui, ViewportCommand};

use super::Editor;
use crate::editor::dialogs::{Dialog, Errand, PathDialog, Purpose, buttons};
use crate::editor::model::{Import, Refusal};
use crate::editor::theme;
use crate::graph::Document;
use crate::io::MESH_EXTENSIONS;

/// Shows a question, and gives the number of the answer that was clicked.
fn question(ui: &mut Ui, heading: &str, text: &str, answers: &[&str]) -> Option<usize> {
    ui.heading(heading);
    ui.label(text);
    buttons(ui, answers)
}

/// The files that the user picks in the desktop's chooser, which starts at `path`.
fn browse(purpose: &Purpose, path: &Path) -> Vec<PathBuf> {
    let chooser =
        rfd::FileDialog::new().set_directory(if path.is_dir() { path } else { path.parent().unwrap_or(path) });
    if let Purpose::Load | Purpose::Start = purpose {
        return chooser.add_filter("Meshes and characters", &MESH_EXTENSIONS).pick_files().unwrap_or_default();
    }
    let chooser = chooser.add_filter("Graphs", &["ron"]);
    Vec::from_iter(match purpose {
        Purpose::Open => chooser.pick_file(),
        _ => chooser.set_file_name(path.file_name().unwrap_or_default().to_string_lossy()).save_file(),
    })
}

/// With the home folder in place of `~`.
fn at_home(path: PathBuf) -> PathBuf {
    std::env::home_dir().zip(path.strip_prefix("~").ok()).map(|(home, rest)| home.join(rest)).unwrap_or(path)
}

impl Editor {
    /// Runs an errand, once the user has said what is to become of unsaved changes.
    pub fn ask(&mut self, errand: Errand) {
        if self.session.project.is_modified() {
            self.dialog = Some(Dialog::Unsaved(errand));
        } else {
            self.run(errand);
        }
    }

    fn run(&mut self, errand: Errand) {
        match errand {
            Errand::Open(document) => self.open(*document),
            Errand::Start(imports) => {
                self.open(Document::new());
                self.canvas.import(&imports, &mut self.session);
            }
            Errand::Group => self.canvas.begin_group(&mut self.session),
            Errand::Quit => {
                // A copy that was offered and not yet answered for stays for the next time.
                if !matches!(self.dialog, Some(Dialog::Recover { .. })) {
                    self.recovery.clear();
                }
                self.is_closing = true;
                self.context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub fn save(&mut self, then: Option<Errand>) {
        self.reload_changed_graph();
        if self.dialog.is_some() {
            return;
        }
        if self.session.project.root().path().is_none() {
            self.dialog = Some(Dialog::path(Purpose::SaveAs(then), &self.session));
            return;
        }
        let saved = self.session.project.save();
        if self.session.report(saved).is_some() {
            self.after_saving(then);
        }
    }

    fn after_saving(&mut self, then: Option<Errand>) {
        self.session.tell(format!("Saved {}.", self.session.project.root().name()));
        let kept = self.recovery.keep_up(&self.session.project, None);
        self.session.report(kept);
        then.into_iter().for_each(|errand| self.run(errand));
    }

    pub fn show_dialog(&mut self) {
        let Some(dialog) = self.dialog.take() else { return };
        let id = Id::new(("dialog", std::mem::discriminant(&dialog)));
        let frame = egui::Frame::popup(&self.context.global_style()).inner_margin(18).fill(theme::PANEL);
        let modal = egui::Modal::new(id).frame(frame).show(&self.context.clone(), |ui| {
            ui.set_width(520.0);
            self.dialog_contents(ui, dialog)
        });
        let is_dismissed = modal.should_close();
        let stays =
            |dialog: &Dialog| !is_dismissed || matches!(dialog, Dialog::Recover { .. } | Dialog::Conflict { .. });
        self.dialog = self.dialog.take().or(modal.inner.filter(stays));
    }

    /// Gives the dialog back if it is still open.
    fn dialog_contents(&mut self, ui: &mut Ui, dialog: Dialog) -> Option<Dialog> {
        let project = &mut self.session.project;
        match dialog {
            Dialog::Welcome => return self.welcome(ui),
            Dialog::Path(dialog) => return self.choose_path(ui, dialog).map(Dialog::Path),
            Dialog::Unsaved(errand) => {
                let names: Vec<_> =
                    project.files().iter().filter(|file| file.is_modified()).map(|file| file.name()).collect();
                let text = format!("There are unsaved changes in {}.", names.join(", "));
                match question(ui, "Save first?", &text, &["Save", "Don't save", "Cancel"]) {
                    Some(0) => self.save(Some(errand)),
                    Some(1) => self.run(errand),
                    Some(_) => {}
                    None => return Some(Dialog::Unsaved(errand)),
                }
            }
            Dialog::Recover { file, document } => {
                let text = format!("An earlier run left unsaved changes to {}.", project.files()[file].name());
                match question(ui, "Recover your changes?", &text, &["Recover", "Discard"]) {
                    Some(0) => project.commit(file, "Recover", document),
                    Some(_) => {}
                    None => return Some(Dialog::Recover { file, document }),
                }
            }
            Dialog::Conflict { file, document } => {
                let text =
                    format!("{} has unsaved changes here. A reload can be undone.", project.files()[file].name());
                match question(ui, "The graph changed on disk", &text, &["Reload", "Keep mine"]) {
                    Some(answer) => project.accept_from_disk(file, document, answer == 0),
                    None => return Some(Dialog::Conflict { file, document }),
                }
            }
        }
        None
    }

    fn choose_path(&mut self, ui: &mut Ui, mut dialog: PathDialog) -> Option<PathDialog> {
        let (heading, verb) = match dialog.purpose {
            Purpose::Open => ("Open a graph", "Open"),
            Purpose::Load | Purpose::Start => ("Load a mesh or character", "Load"),
            Purpose::SaveAs(_) => ("Save the graph as", "Save"),
            Purpose::EditCopy => ("Save a copy of the stock graph, and use that", "Save"),
        };
        ui.heading(heading);
        let is_loading = matches!(dialog.purpose, Purpose::Load | Purpose::Start);
        if is_loading {
            ui.weak("An OBJ, PLY, STL or glTF file. Put ; between the paths of several.");
        }
        let is_entered = theme::focused_line(ui, &mut dialog.text, "A path", std::mem::take(&mut dialog.is_new));
        dialog.complaint.iter().for_each(|complaint| _ = ui.colored_label(theme::WARNING, complaint));
        let path = PathBuf::from(dialog.text.trim());
        let paths = match buttons(ui, &[verb, "Browse…", "Cancel"]) {
            Some(2) => return None,
            Some(1) => {
                let chosen = browse(&dialog.purpose, &path);
                dialog.warned_of = chosen.first().cloned();
                dialog.complaint = Some("No file was chosen. If no chooser appeared, type the path.".into());
                chosen
            }
            None if !is_entered => Vec::new(),
            _ if is_loading && !at_home(path.clone()).is_file() => {
                dialog.text.split(';').map(|path| path.trim().into()).collect()
            }
            _ => vec![path],
        };
        let paths: Vec<PathBuf> = paths.into_iter().map(at_home).collect();
        let outcome = paths.first().map(|first| match dialog.purpose {
            Purpose::Load => self.load(&paths, false),
            Purpose::Start => self.load(&paths, true),
            Purpose::Open if Import::is_geometry(first) => self.load(&paths, true),
            _ => self.use_path(first.clone(), &mut dialog),
        });
        match outcome {
            Some(Ok(())) => None,
            Some(Err(complaint)) => Some(PathDialog { complaint: Some(complaint), ..dialog }),
            None => Some(dialog),
        }
    }

    fn use_path(&mut self, mut path: PathBuf, dialog: &mut PathDialog) -> Result<(), Refusal> {
        if path.is_dir() || path.file_name().is_none() {
            return Err("Give the name of a file.".into());
        }
        if let Purpose::Open = dialog.purpose {
            let document = Document::open(path).map_err(|error| error.to_string())?;
            self.ask(Errand::Open(Box::new(document)));
            return Ok(());
        }
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")) {
            path.add_extension("ron");
        }
        let is_own = self.session.project.root().path() == Some(&path);
        if path.exists() && !is_own && dialog.warned_of.replace(path.clone()).as_ref() != Some(&path) {
            return Err(format!("{} exists. Save again to replace it.", path.display()));
        }
        let Purpose::SaveAs(then) = &mut dialog.purpose else { return self.session.edit_copy(&path) };
        self.session.project.save_as(&path, &self.session.registry)?;
        self.after_saving(then.take());
        Ok(())
    }
}
