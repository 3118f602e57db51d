//! Questions that must be answered first.

use std::path::{Path, PathBuf};

use eframe::egui::{self, Button, Ui};

use super::model::{Import, Session};
use crate::graph::Document;

/// Something that waits until the open graph is saved or given up.
pub enum Errand {
    Open(Box<Document>),
    /// A new graph that uses these files.
    Start(Vec<Import>),
    Quit,
    Group,
}

pub enum Purpose {
    Open,
    /// Meshes or characters, for the open graph.
    Load,
    /// The same, for a new graph.
    Start,
    /// With what to do afterwards.
    SaveAs(Option<Errand>),
    EditCopy,
}

pub enum Dialog {
    Welcome,
    Path(PathDialog),
    Unsaved(Errand),
    Recover {
        file: usize,
        document: Document,
    },
    /// A file with unsaved edits has changed on disk.
    Conflict {
        file: usize,
        document: Document,
    },
}

/// The path can be typed, as a desktop may have no file chooser to offer.
pub struct PathDialog {
    pub purpose: Purpose,
    pub text: String,
    pub complaint: Option<String>,
    /// The file that the user has been warned would be replaced.
    pub warned_of: Option<PathBuf>,
    pub is_new: bool,
}

impl Dialog {
    /// Whether a file that is dropped on the window answers it.
    pub fn takes_files(&self) -> bool {
        self.starts_afresh() || matches!(self, Self::Path(PathDialog { purpose: Purpose::Load, .. }))
    }

    /// Whether it asks for something to take the open graph's place.
    pub fn starts_afresh(&self) -> bool {
        matches!(self, Self::Welcome | Self::Path(PathDialog { purpose: Purpose::Open | Purpose::Start, .. }))
    }

    pub fn path(purpose: Purpose, session: &Session) -> Self {
        let project = &session.project;
        let folder = project.root().path().and_then(Path::parent).map(PathBuf::from).or(std::env::current_dir().ok());
        let name = match purpose {
            Purpose::Open | Purpose::Load | Purpose::Start => String::new(),
            Purpose::SaveAs(_) => project.root().name(),
            Purpose::EditCopy => project.files()[project.current()].name(),
        };
        let mut path = folder.unwrap_or_default().join(name.rsplit('/').next().unwrap_or_default());
        if !name.is_empty() && path.extension().is_none() {
            path.set_extension("ron");
        }
        Self::Path(PathDialog {
            purpose,
            text: path.display().to_string(),
            complaint: None,
            warned_of: None,
            is_new: true,
        })
    }
}

pub fn buttons(ui: &mut Ui, names: &[&str]) -> Option<usize> {
    ui.add_space(8.0);
    let row = ui.horizontal(|ui| {
        let button = |index: usize| Button::new(names[index]).selected(index == 0).min_size(egui::vec2(84.0, 26.0));
        (0..names.len()).filter(|&index| ui.add(button(index)).clicked()).last()
    });
    row.inner
}
