//! The menus that pop up in the graph pane.

use eframe::egui::{self, Button, Id, Key, KeyboardShortcut, Pos2, Ui};

use super::Canvas;
use super::commands::{COMMANDS, Command};
use super::gestures::rewire;
use super::popup::{Menu, Topic};
use super::search::{Link, Search};
use crate::editor::model::{Inlet, Outlet, Session};
use crate::editor::running::way_of_running;
use crate::editor::theme;
use crate::graph::Uses;

impl Canvas {
    pub(super) fn open_search(&mut self, at: Pos2, link: Link) {
        self.menu = Some(Menu::new(at, Topic::Add(Search::default(), link)));
    }

    /// Has a name that is being typed take effect.
    pub fn finish_typing(&mut self, session: &mut Session) {
        if let Some(Menu { topic: Topic::Rename { old, new }, .. }) = self.menu.take() {
            self.rename(&old, new.trim(), session);
        }
    }

    pub(super) fn show_menu(&mut self, context: &egui::Context, session: &mut Session) {
        let Some(mut menu) = self.menu.take() else { return };
        let id = Id::new(("canvas menu", std::mem::discriminant(&menu.topic)));
        let area = egui::Area::new(id).order(egui::Order::Foreground).fixed_pos(menu.at).fade_in(false);
        let shown = area.show(context, |ui| {
            egui::containers::menu::menu_style(ui.style_mut());
            let layout = egui::Layout::top_down_justified(egui::Align::Min);
            let contents = |ui: &mut Ui| ui.with_layout(layout, |ui| self.menu_contents(ui, &mut menu, session)).inner;
            egui::Frame::menu(ui.style()).show(ui, contents).inner
        });
        let is_left = context.input(|input| {
            let is_outside = input.pointer.interact_pos().is_some_and(|at| !shown.response.rect.contains(at));
            input.key_pressed(Key::Escape) || (input.pointer.any_pressed() && is_outside && !menu.is_new)
        });
        if !shown.inner && !is_left {
            self.menu = Some(Menu { is_new: false, ..menu });
        }
    }

    /// Says whether the menu has done its work.
    fn menu_contents(&mut self, ui: &mut Ui, menu: &mut Menu, session: &mut Session) -> bool {
        ui.set_width(match menu.topic {
            Topic::Add(..) => 440.0,
            Topic::Note(_) | Topic::Group(..) => 300.0,
            _ => 190.0,
        });
        match &mut menu.topic {
            Topic::Add(search, link) => {
                let chosen = search.ui(ui, link, session);
                chosen.map(|uses| self.add(uses, self.to_graph(menu.at), link, ui.painter(), session)).is_some()
            }
            Topic::Node(node) => {
                let sheet = session.sheet();
                let uses = sheet.document.nodes.get(node).map(|entry| &entry.uses);
                let offered = COMMANDS.into_iter().filter(|(command, ..)| match command {
                    Command::Show => true,
                    Command::Enter => uses.and_then(Uses::graph).is_some(),
                    Command::Ungroup => matches!(uses, Some(Uses::Graph(_))),
                    _ => uses.is_some(),
                });
                let clicked = offered.filter(|&(_, name, modifiers, key)| {
                    let shortcut = ui.ctx().format_shortcut(&KeyboardShortcut::new(modifiers, key));
                    ui.add(Button::new(name).shortcut_text(shortcut)).clicked()
                });
                let clicked = clicked.last();
                clicked.map(|(command, ..)| self.obey(command, ui.ctx(), session)).is_some()
            }
            Topic::Wire(from, to) => {
                let [insert, show, cut] = ["Insert a node…", "Show", "Cut"].map(|name| ui.button(name).clicked());
                if insert {
                    self.open_search(menu.at, Link::Into(from.clone(), to.clone()));
                } else if show {
                    session.show(from);
                } else if cut {
                    session.edit("Cut a wire", |sheet| sheet.disconnect(to));
                }
                insert || show || cut
            }
            Topic::Ports { choices, lifted, is_from_outlet } => {
                ui.weak(if *is_from_outlet { "Wire to" } else { "Wire from" });
                let name =
                    |(from, to): &(Outlet, Inlet)| if *is_from_outlet { to.port.clone() } else { from.port.clone() };
                let clicked = choices.iter().filter(|wire| ui.button(name(wire)).clicked()).last();
                clicked.map(|wire| rewire(wire.clone(), lifted.clone(), session)).is_some()
            }
            Topic::Group(name, keyword) => {
                ui.weak("Name the group and its file");
                let is_entered = theme::focused_line(ui, name, "Name", menu.is_new);
                *keyword = way_of_running(ui, keyword).unwrap_or(keyword);
                is_entered && self.group(name, keyword, session)
            }
            Topic::Note(id) => super::notes::menu(ui, id, session),
            Topic::Rename { old, new } => {
                let is_entered = theme::focused_line(ui, new, "Name", menu.is_new);
                if is_entered {
                    self.rename(old, new.trim(), session);
                }
                is_entered
            }
        }
    }
}
