//! Files that are dropped on the window or chosen, to start a graph or to join the open one.

use std::path::PathBuf;

use eframe::egui::{Align2, Color32, FontId, Id, LayerId, Order};

use super::app::Action;
use super::app::Editor;
use super::dialogs::Errand;
use super::model::{Import, Refusal};
use super::theme;
use crate::graph::Document;

impl Editor {
    pub fn watch_for_drops(&mut self) {
        let (is_hovered, dropped) =
            self.context.input(|input| (!input.raw.hovered_files.is_empty(), input.raw.dropped_files.clone()));
        if is_hovered {
            let painter = self.context.layer_painter(LayerId::new(Order::Tooltip, Id::new("drop")));
            let window = self.context.content_rect();
            painter.rect_filled(window, 0.0, Color32::from_black_alpha(170));
            painter.text(
                window.center(),
                Align2::CENTER_CENTER,
                "Drop to load",
                FontId::proportional(28.0),
                theme::TEXT,
            );
        }
        if !dropped.is_empty() {
            self.dropped.extend(dropped.iter().map(|file| file.path().to_owned()));
            self.request(Action::TakeDropped);
        }
    }

    pub fn take_dropped(&mut self) {
        let paths = std::mem::take(&mut self.dropped);
        if paths.is_empty() {
            return;
        }
        let outcome = match self.dialog.take() {
            None => self.load(&paths, false),
            Some(dialog) if dialog.takes_files() => {
                self.load(&paths, dialog.starts_afresh()).inspect_err(|_| self.dialog = Some(dialog))
            }
            question => {
                self.dialog = question;
                Err("Answer the question first, then drop the file again.".into())
            }
        };
        self.session.report(outcome);
    }

    /// Loads all the files, or none. A graph with nothing to add it to is opened.
    pub fn load(&mut self, paths: &[PathBuf], starts_afresh: bool) -> Result<(), Refusal> {
        let imports = paths.iter().map(|path| Import::of(path)).collect::<Result<Vec<_>, _>>()?;
        let is_empty = self.session.project.root().document.nodes.is_empty();
        match &imports[..] {
            [Import::Graph(path)] if starts_afresh || is_empty => {
                let document = Document::open(path).map_err(|error| error.to_string())?;
                self.ask(Errand::Open(Box::new(document)));
            }
            _ if starts_afresh => self.ask(Errand::Start(imports)),
            _ => self.canvas.import(&imports, &mut self.session),
        }
        Ok(())
    }
}
