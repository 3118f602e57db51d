//! The menu bar, and the keys that work anywhere.

use eframe::egui::{self, Button, Key, KeyboardShortcut, Modifiers, Ui};

use super::app::Editor;
use super::dialogs::{Dialog, Errand, Purpose};

#[derive(Clone, Copy)]
enum Action {
    New,
    Open,
    Demos,
    Save,
    SaveAs,
    Export,
    Quit,
    Undo,
    Redo,
}

/// With its name, and its keys.
type Item = (Action, &'static str, Option<(Modifiers, Key)>);

const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

const FILE: [Item; 7] = [
    (Action::New, "New", Some((Modifiers::COMMAND, Key::N))),
    (Action::Open, "Open…", Some((Modifiers::COMMAND, Key::O))),
    (Action::Demos, "Demos…", None),
    (Action::Save, "Save", Some((Modifiers::COMMAND, Key::S))),
    (Action::SaveAs, "Save as…", Some((SHIFTED, Key::S))),
    (Action::Export, "Export frames…", Some((Modifiers::COMMAND, Key::E))),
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
                        self.act(action);
                    }
                }
            });
            ui.menu_button("Edit", |ui| {
                for (index, (action, name, keys)) in HISTORY.into_iter().enumerate() {
                    let label = self.session.project.history_labels()[index];
                    let name = label.map_or(name.into(), |label| format!("{name}: {label}"));
                    if ui.add_enabled(label.is_some(), item(ui, name, keys)).clicked() {
                        self.act(action);
                    }
                }
            });
            ui.menu_button("Window", |ui| {
                ui.checkbox(&mut self.has_table, "Table and histogram");
                egui::gui_zoom::zoom_menu_buttons(ui);
            });
        });
    }

    pub fn handle_shortcuts(&mut self) {
        // Text that is being typed has an undo of its own.
        let history = HISTORY.into_iter().chain([(Action::Redo, "", Some((Modifiers::COMMAND, Key::Y)))]);
        let is_typing = self.context.text_edit_focused();
        // Backward, as a key without Shift would also answer to the same with it.
        for (action, _, keys) in FILE.into_iter().chain(history.filter(|_| !is_typing)).rev() {
            if keys.is_some_and(|(modifiers, key)| self.context.input_mut(|input| input.consume_key(modifiers, key))) {
                self.act(action);
            }
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::New => self.ask(Errand::Open(Box::default())),
            Action::Open => self.dialog = Some(Dialog::path(Purpose::Open, &self.session)),
            Action::Demos => self.dialog = Some(Dialog::Welcome),
            Action::Save => self.save(None),
            Action::SaveAs => self.dialog = Some(Dialog::path(Purpose::SaveAs(None), &self.session)),
            Action::Export => self.export.open(&self.session),
            Action::Quit => self.ask(Errand::Quit),
            Action::Undo | Action::Redo => self.session.project.retrace(matches!(action, Action::Undo)),
        }
    }
}
