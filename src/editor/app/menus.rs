//! The menu bar, and the keys that work anywhere.

use eframe::egui::{self, Button, Key, KeyboardShortcut, Modifiers, Ui};

use super::Editor;
use crate::editor::dialogs::{Dialog, Errand, Purpose};

#[derive(Clone, Copy)]
pub enum Action {
    New,
    Open,
    Load,
    /// Loads the files that were dropped on the window.
    TakeDropped,
    Demos,
    Save,
    SaveAs,
    Export,
    Bake,
    Quit,
    Undo,
    Redo,
}

/// With its name, and its keys.
type Item = (Action, &'static str, Option<(Modifiers, Key)>);

const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

const FILE: [Item; 9] = [
    (Action::New, "New", Some((Modifiers::COMMAND, Key::N))),
    (Action::Open, "Open…", Some((Modifiers::COMMAND, Key::O))),
    (Action::Load, "Load a mesh or character…", Some((Modifiers::COMMAND, Key::I))),
    (Action::Demos, "Demos…", None),
    (Action::Save, "Save", Some((Modifiers::COMMAND, Key::S))),
    (Action::SaveAs, "Save as…", Some((SHIFTED, Key::S))),
    (Action::Export, "Export frames…", Some((Modifiers::COMMAND, Key::E))),
    (Action::Bake, "Bake for an engine…", None),
    (Action::Quit, "Quit", Some((Modifiers::COMMAND, Key::Q))),
];

const HISTORY: [Item; 2] =
    [(Action::Undo, "Undo", Some((Modifiers::COMMAND, Key::Z))), (Action::Redo, "Redo", Some((SHIFTED, Key::Z)))];

fn item(ui: &Ui, name: String, keys: Option<(Modifiers, Key)>) -> Button<'static> {
    let shortcut = keys.map(|(modifiers, key)| ui.ctx().format_shortcut(&KeyboardShortcut::new(modifiers, key)));
    Button::new(name).shortcut_text(shortcut.unwrap_or_default())
}

impl Editor {
    pub fn menu_bar(&mut self, ui: &mut Ui) {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.menu_button("File", |ui| {
                for (action, name, keys) in FILE {
                    if ui.add(item(ui, name.into(), keys)).clicked() {
                        self.request(action);
                    }
                }
            });
            ui.menu_button("Edit", |ui| {
                for (index, (action, name, keys)) in HISTORY.into_iter().enumerate() {
                    let label = self.session.project.history_labels()[index];
                    let name = label.map_or(name.into(), |label| format!("{name}: {label}"));
                    if ui.add_enabled(label.is_some(), item(ui, name, keys)).clicked() {
                        self.request(action);
                    }
                }
            });
            ui.menu_button("Window", |ui| {
                self.pane_choice(ui);
                ui.separator();
                ui.checkbox(&mut self.has_table, "Table and histogram");
                egui::gui_zoom::zoom_menu_buttons(ui);
            });
            ui.menu_button("Help", |ui| self.help.menu(ui));
        });
    }

    pub fn handle_shortcuts(&mut self) {
        // Text that is being typed has an undo of its own.
        let history = HISTORY.into_iter().chain([(Action::Redo, "", Some((Modifiers::COMMAND, Key::Y)))]);
        let is_typing = self.context.text_edit_focused();
        // Backward, as a key without Shift would also answer to the same with it.
        for (action, _, keys) in FILE.into_iter().chain(history.filter(|_| !is_typing)).rev() {
            if keys.is_some_and(|(modifiers, key)| self.context.input_mut(|input| input.consume_key(modifiers, key))) {
                self.request(action);
            }
        }
    }

    /// Puts an action off for a frame, in which the field that is being typed takes effect.
    pub fn request(&mut self, action: Action) {
        if let Action::Undo | Action::Redo = action {
            return self.act(action);
        }
        self.requested.push(action);
        self.context.request_repaint();
    }

    /// Ends the typing, if an action waits for that. Call it before the panes are drawn.
    pub fn take_requests(&mut self) -> Vec<Action> {
        if !self.requested.is_empty() {
            self.session.notice = None;
            self.context.memory_mut(|memory| memory.stop_text_input());
            self.canvas.finish_typing(&mut self.session);
        }
        std::mem::take(&mut self.requested)
    }

    /// Call it after the panes are drawn. To go on would hide that what was typed has been refused.
    pub fn fulfil(&mut self, requests: Vec<Action>) {
        if requests.is_empty() {
            return;
        }
        self.context.request_repaint();
        match self.session.notice.as_mut().filter(|notice| notice.is_refusal) {
            Some(notice) => {
                notice.text.insert_str(0, "Stopped, as what you typed was refused: ");
                self.dropped.clear();
            }
            None => requests.into_iter().for_each(|action| self.act(action)),
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::New => self.ask(Errand::Open(Box::default())),
            Action::Open => self.dialog = Some(Dialog::path(Purpose::Open, &self.session)),
            Action::Load => self.dialog = Some(Dialog::path(Purpose::Load, &self.session)),
            Action::TakeDropped => self.take_dropped(),
            Action::Demos => self.dialog = Some(Dialog::Welcome),
            Action::Save => self.save(None),
            Action::SaveAs => self.dialog = Some(Dialog::path(Purpose::SaveAs(None), &self.session)),
            Action::Export => self.export.open(&self.session),
            Action::Bake => self.baking.open(&self.session),
            Action::Quit => self.ask(Errand::Quit),
            Action::Undo | Action::Redo => self.session.project.retrace(matches!(action, Action::Undo)),
        }
    }
}
