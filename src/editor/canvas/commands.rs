//! What keys and menus do in the graph pane.

use eframe::egui::{self, Event, Key, Modifiers, Pos2, vec2};

use super::gestures::{End, Hit};
use super::layout::to_layout;
use super::popup::{Menu, Topic};
use super::search::Link;
use super::{Canvas, arrange};
use crate::editor::model::{NoteKind, OUTPUTS, Outlet, Refusal, Session, Sheet};
use crate::graph::Document;

#[derive(Clone, Copy)]
pub enum Command {
    Show,
    Ghost,
    Enter,
    Bypass,
    Rename,
    Duplicate,
    Copy,
    Group,
    Ungroup,
    Delete,
}

/// Each with its name in the menu, and its key.
pub const COMMANDS: [(Command, &str, Modifiers, Key); 10] = [
    (Command::Show, "Show", Modifiers::NONE, Key::V),
    (Command::Ghost, "Show as the ghost", Modifiers::NONE, Key::G),
    (Command::Enter, "Enter", Modifiers::NONE, Key::I),
    (Command::Bypass, "Bypass", Modifiers::NONE, Key::B),
    (Command::Rename, "Rename", Modifiers::NONE, Key::F2),
    (Command::Duplicate, "Duplicate", Modifiers::COMMAND, Key::D),
    (Command::Copy, "Copy as RON", Modifiers::COMMAND, Key::C),
    (Command::Group, "Group…", Modifiers::COMMAND, Key::G),
    (Command::Ungroup, "Ungroup", Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::G),
    (Command::Delete, "Delete", Modifiers::NONE, Key::Delete),
];

/// The same in Blender's keys.
const ALSO: [(Command, Modifiers, Key); 4] = [
    (Command::Bypass, Modifiers::NONE, Key::M),
    (Command::Duplicate, Modifiers::SHIFT, Key::D),
    (Command::Delete, Modifiers::NONE, Key::X),
    (Command::Delete, Modifiers::NONE, Key::Backspace),
];

/// Shows a node's first output, or its next if one is on show.
pub fn show_node(node: &str, session: &mut Session, sheet: &Sheet) {
    let outlets: Vec<Outlet> = sheet.signatures[node].outputs.iter().map(|pin| Outlet::new(node, &pin.name)).collect();
    let shown =
        outlets.iter().position(|outlet| session.shown.is_some() && session.port_name(sheet, outlet) == session.shown);
    match outlets.get(shown.map_or(0, |index| (index + 1) % outlets.len())) {
        Some(outlet) => session.show(outlet),
        None if node == OUTPUTS => session.shown = None,
        None => {}
    }
}

/// Takes a whole graph, or just the entries of its `nodes`.
fn read_pasted(text: &str) -> Result<Document, Refusal> {
    let entries = || Document::parse(&format!("(version: 1, nodes: {{\n{text}\n}})"));
    let read =
        if text.trim_start().starts_with('(') { Document::parse(text) } else { entries().or(Document::parse(text)) };
    read.map_err(|error| format!("The clipboard holds no nodes: {}.", error.faults()[0].message))
}

impl Canvas {
    pub(super) fn handle_keys(&mut self, context: &egui::Context, session: &mut Session) {
        let pointer = context.pointer_latest_pos().unwrap_or_default();
        let pressed = |modifiers, key| context.input_mut(|input| input.consume_key(modifiers, key));
        // Backward, as a key without Shift would also answer to the same with it.
        for (command, modifiers, key) in
            COMMANDS.map(|(command, _, modifiers, key)| (command, modifiers, key)).into_iter().chain(ALSO).rev()
        {
            if pressed(modifiers, key) {
                self.obey(command, context, session);
            }
        }
        for event in context.input(|input| input.events.clone()) {
            match event {
                Event::Copy => self.obey(Command::Copy, context, session),
                // A note is not copied, so cutting it would lose it.
                Event::Cut if session.selection.is_empty() => {}
                Event::Cut => [Command::Copy, Command::Delete]
                    .into_iter()
                    .for_each(|command| self.obey(command, context, session)),
                Event::Paste(text) => {
                    if let Some(copy) = session.report(read_pasted(&text)) {
                        self.paste("Paste", copy, self.to_graph(pointer), session);
                    }
                }
                _ => {}
            }
        }
        if pressed(Modifiers::NONE, Key::Tab) || pressed(Modifiers::SHIFT, Key::A) {
            context.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
            // The letter is no part of the search.
            context.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Text(_))));
            let link = match (self.wire_at(self.to_graph(pointer)), self.hit(self.to_graph(pointer), true)) {
                (Some((from, to)), _) => Link::Into(from, to),
                (None, Hit::Pin(End::In(to))) => Link::To(to),
                (None, Hit::Pin(End::Out(from))) => Link::From(from),
                _ => Link::None,
            };
            self.open_search(pointer, link);
        }
        for (kind, modifiers) in [(NoteKind::Backdrop, Modifiers::SHIFT), (NoteKind::Note, Modifiers::NONE)] {
            if pressed(modifiers, Key::N) {
                context.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Text(_))));
                self.add_note(kind, self.to_graph(pointer), session);
            }
        }
        if pressed(Modifiers::COMMAND, Key::A) {
            session.selection = self.positions.keys().cloned().collect();
        }
        if pressed(Modifiers::NONE, Key::U) {
            session.project.go_up_to(session.project.trail().len().saturating_sub(1));
        }
        if pressed(Modifiers::NONE, Key::L) {
            self.lay_out(session);
        }
        if pressed(Modifiers::NONE, Key::F) {
            self.frame(|node| session.selection.len() < 2 || session.selection.contains(node));
        }
    }

    pub(super) fn obey(&mut self, command: Command, context: &egui::Context, session: &mut Session) {
        let (sheet, selection) = (session.sheet(), session.selection.clone());
        let Some(active) = selection.last() else {
            return match (command, self.selected_note.clone()) {
                (Command::Delete, Some(note)) => session.edit("Delete", |sheet| sheet.remove_note(&note)),
                (Command::Rename, _) => self.open_selected_note(session),
                (Command::Group, _) => self.begin_group(session),
                _ => {}
            };
        };
        match command {
            Command::Show => show_node(active, session, &sheet),
            Command::Ghost => {
                let first = sheet.signatures[active].outputs.first();
                let port = first.and_then(|pin| session.port_name(&sheet, &Outlet::new(active, &pin.name)));
                session.ghost = port.filter(|port| Some(port) != session.ghost.as_ref());
            }
            Command::Enter => _ = session.project.enter(active),
            Command::Bypass => _ = session.try_edit("Bypass", |sheet| sheet.toggle_bypass(&selection)),
            Command::Rename => {
                if let Some(rect) = self.places.nodes.get(active).filter(|_| sheet.document.nodes.contains_key(active))
                {
                    let topic = Topic::Rename { old: active.clone(), new: active.clone() };
                    self.menu = Some(Menu::new(self.to_screen() * rect.min, topic));
                }
            }
            Command::Duplicate => {
                let copy = self.pinned(&sheet).copy(&selection);
                let corner = copy.nodes.keys().filter_map(|node| self.positions.get(node).copied()).reduce(Pos2::min);
                self.paste("Duplicate", copy, corner.unwrap_or_default() + vec2(30.0, 50.0), session);
            }
            Command::Copy => {
                let copy = self.pinned(&sheet).copy(&selection);
                session.tell(format!("Copied {} as RON.", copy.nodes.keys().cloned().collect::<Vec<_>>().join(", ")));
                context.copy_text(copy.to_ron());
            }
            Command::Group => self.begin_group(session),
            Command::Ungroup => {
                let outcome = self.ungroup(active, context, session);
                session.report(outcome);
            }
            Command::Delete => session.edit("Delete", |sheet| selection.iter().for_each(|node| sheet.delete(node))),
        }
    }

    /// Writes down where every node is now, so that none moves when another is placed.
    pub(super) fn pin_all(&self, sheet: &mut Sheet) {
        for (name, &at) in &self.positions {
            sheet.document.layout.entry(name.clone()).or_insert(to_layout(at));
        }
    }

    pub(super) fn pinned(&self, sheet: &Sheet) -> Sheet {
        let mut sheet = sheet.clone();
        self.pin_all(&mut sheet);
        sheet
    }

    /// Renames a node, which stays where it is even if the file has no layout.
    pub(super) fn rename(&mut self, old: &str, new: &str, session: &mut Session) {
        if let Some(&at) = self.positions.get(old).filter(|_| !self.positions.contains_key(new)) {
            self.automatic.insert(new.into(), at);
        }
        session.rename(old, new);
    }

    fn paste(&self, label: &str, copy: Document, at: Pos2, session: &mut Session) {
        if copy.nodes.is_empty() {
            return;
        }
        let pasted = session.try_edit(label, |sheet| {
            self.pin_all(sheet);
            Ok(sheet.paste(copy, to_layout(at)))
        });
        session.selection = pasted.unwrap_or_default();
    }

    pub(super) fn lay_out(&mut self, session: &mut Session) {
        let sizes = self.positions.keys().map(String::as_str).zip(self.sizes.iter().copied()).collect();
        let positions = arrange(&sizes, &session.sheet(), &self.clusters());
        self.automatic = positions.iter().cloned().collect();
        if !session.sheet().document.layout.is_empty() {
            session.edit("Lay out", |sheet| {
                sheet.document.layout.extend(positions.into_iter().map(|(name, at)| (name, to_layout(at))));
                self.refit_backdrops(sheet);
            });
        }
        self.views.remove(&self.level.0);
    }
}
