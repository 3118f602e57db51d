//! Notes and backdrops in the graph pane.

use eframe::egui::{self, Color32, Key, Pos2, Rect, Ui, Vec2, vec2};

use super::layout::{TITLE_HEIGHT, around, to_layout};
use super::popup::{Menu, Topic};
use super::{Canvas, from_layout};
use crate::editor::model::{NoteId, NoteKind, Session, Sheet};
use crate::graph::Note;

/// The corner by which either is resized.
pub const GRIP: f32 = 16.0;
const SMALLEST: Vec2 = vec2(60.0, 40.0);
const EMPTY_BACKDROP: Vec2 = vec2(360.0, 220.0);

const YELLOW: [u8; 3] = [200, 170, 70];
const BLUE: [u8; 3] = [70, 130, 180];
const PALETTE: [(&str, [u8; 3]); 5] =
    [("Yellow", YELLOW), ("Blue", BLUE), ("Green", [80, 160, 100]), ("Red", [190, 85, 85]), ("Grey", [140, 140, 145])];

/// A note or backdrop as it is drawn.
pub struct Panel {
    pub id: NoteId,
    pub text: String,
    pub rect: Rect,
    pub colour: Color32,
    pub is_selected: bool,
    /// Whether it is kept around nodes that it names.
    is_fitted: bool,
}

impl Panel {
    /// About where its text is.
    pub fn written(&self) -> Rect {
        let title = vec2(self.rect.width().min(10.0 + 7.5 * self.text.chars().count() as f32), TITLE_HEIGHT - 12.0);
        if self.id.kind == NoteKind::Note { self.rect } else { Rect::from_min_size(self.rect.min, title) }
    }
}

/// A drag on a panel.
pub struct Hold {
    id: NoteId,
    is_resizing: bool,
    /// What lies on a backdrop, and moves with it.
    nodes: Vec<String>,
    notes: Vec<NoteId>,
    pub offset: Vec2,
}

impl Hold {
    pub fn carries(&self, node: &str) -> bool {
        self.nodes.iter().any(|own| own == node)
    }

    /// Where a panel is now, if the drag affects it.
    pub fn rect_of(&self, panel: &Panel) -> Option<Rect> {
        (panel.id == self.id || self.notes.contains(&panel.id)).then(|| match self.is_resizing {
            true => Rect::from_min_size(panel.rect.min, (panel.rect.size() + self.offset).max(SMALLEST)),
            false => panel.rect.translate(self.offset),
        })
    }
}

fn rect_of(note: &Note) -> Rect {
    let [at, size] = [note.at, note.size].map(|pair| from_layout(pair).unwrap_or_default());
    Rect::from_min_size(at, size.to_vec2().max(SMALLEST))
}

fn set_rect(note: &mut Note, rect: Rect) {
    note.around.clear();
    (note.at, note.size) = (to_layout(rect.min), to_layout(rect.size().to_pos2()));
}

impl Canvas {
    /// From back to front, so that a small backdrop can lie on a large one.
    pub(super) fn panels_of(&self, sheet: &Sheet) -> Vec<Panel> {
        let panels = sheet.notes().map(|(id, note)| {
            let [red, green, blue] = note.color.unwrap_or(if id.kind == NoteKind::Note { YELLOW } else { BLUE });
            let (colour, is_selected) = (Color32::from_rgb(red, green, blue), self.selected_note.as_ref() == Some(&id));
            let named = self.rects().filter(|(node, _)| id.kind == NoteKind::Backdrop && note.around.contains(node));
            let fitted = around(named.map(|(_, rect)| rect));
            let (rect, is_fitted) = (fitted.unwrap_or(rect_of(note)), fitted.is_some());
            Panel { id, text: note.text.clone(), rect, colour, is_selected, is_fitted }
        });
        let mut panels: Vec<Panel> = panels.collect();
        panels.sort_by_key(|panel| (panel.id.kind == NoteKind::Note, -panel.rect.area() as i64));
        panels
    }

    /// The panel that can be held at a point, and whether that is by its grip.
    pub(super) fn panel_at(&self, at: Pos2) -> Option<(&Panel, bool)> {
        self.panels.iter().rev().filter(|panel| panel.rect.contains(at)).find_map(|panel| {
            let is_on_grip = (panel.rect.max - at).max_elem() < GRIP;
            let is_held = is_on_grip || panel.id.kind == NoteKind::Note || at.y < panel.rect.top() + TITLE_HEIGHT;
            is_held.then_some((panel, is_on_grip))
        })
    }

    fn nodes_on(&self, panel: &Panel) -> impl Iterator<Item = (&String, Rect)> {
        self.rects().filter(|(_, rect)| panel.id.kind == NoteKind::Backdrop && panel.rect.contains(rect.center()))
    }

    /// The nodes on each backdrop, the smallest first.
    pub(super) fn clusters(&self) -> Vec<Vec<String>> {
        let backdrops = self.panels.iter().rev().filter(|panel| panel.id.kind == NoteKind::Backdrop);
        backdrops.map(|panel| self.nodes_on(panel).map(|(node, _)| node.clone()).collect()).collect()
    }

    pub(super) fn hold(&self, at: Pos2) -> Option<Hold> {
        let (panel, is_resizing) = self.panel_at(at)?;
        let mut hold =
            Hold { id: panel.id.clone(), is_resizing, nodes: Vec::new(), notes: Vec::new(), offset: Vec2::ZERO };
        if panel.id.kind == NoteKind::Backdrop && !is_resizing {
            hold.nodes = self.nodes_on(panel).map(|(node, _)| node.clone()).collect();
            let within = self.panels.iter().filter(|other| panel.rect.contains_rect(other.rect));
            hold.notes = within.map(|other| other.id.clone()).collect();
        }
        Some(hold)
    }

    pub(super) fn release(&self, hold: &Hold, session: &mut Session) {
        session.edit(if hold.is_resizing { "Resize" } else { "Move" }, |sheet| {
            self.pin_all(sheet);
            let carried = self.positions.iter().filter(|(node, _)| hold.carries(node));
            sheet.document.layout.extend(carried.map(|(node, &at)| (node.clone(), to_layout(at + hold.offset))));
            for panel in self.panels_of(sheet).into_iter().filter(|panel| hold.is_resizing || !panel.is_fitted) {
                hold.rect_of(&panel)
                    .into_iter()
                    .for_each(|rect| sheet.change_note(&panel.id, |note| set_rect(note, rect)));
            }
        });
    }

    /// Adds a note at a point, or a backdrop around the selected nodes, and has its text typed.
    pub(super) fn add_note(&mut self, kind: NoteKind, at: Pos2, session: &mut Session) {
        let mut note = Note { at: to_layout(at), ..Note::default() };
        if kind == NoteKind::Backdrop {
            let selected = self.rects().filter(|(node, _)| session.selection.contains(*node)).map(|(_, rect)| rect);
            set_rect(&mut note, around(selected).unwrap_or(Rect::from_min_size(at, EMPTY_BACKDROP)));
        }
        let rect = rect_of(&note);
        let added = session.try_edit(if kind == NoteKind::Note { "Add a note" } else { "Add a backdrop" }, |sheet| {
            self.pin_all(sheet);
            Ok(sheet.add_note(kind, note))
        });
        added.into_iter().for_each(|id| self.open_note(id, rect, session));
    }

    pub(super) fn open_selected_note(&mut self, session: &mut Session) {
        if let Some(panel) = self.panels.iter().find(|panel| Some(&panel.id) == self.selected_note.as_ref()) {
            self.open_note(panel.id.clone(), panel.rect, session);
        }
    }

    fn open_note(&mut self, id: NoteId, rect: Rect, session: &mut Session) {
        session.selection.clear();
        self.selected_note = Some(id.clone());
        // Below the text, so that it can be seen as it is typed.
        let below = if id.kind == NoteKind::Note { rect.height() } else { TITLE_HEIGHT };
        self.menu = Some(Menu::new(self.to_screen() * (rect.min + vec2(0.0, below)), Topic::Note(id)));
    }

    /// Keeps each backdrop around its nodes, as they go to new places.
    pub(super) fn refit_backdrops(&self, sheet: &mut Sheet) {
        for panel in self.panels.iter().filter(|panel| !panel.is_fitted) {
            let moved = self.nodes_on(panel).filter_map(|(node, rect)| {
                Some(Rect::from_min_size(from_layout(*sheet.document.layout.get(node)?)?, rect.size()))
            });
            if let Some(rect) = around(moved) {
                sheet.change_note(&panel.id, |note| set_rect(note, rect));
            }
        }
    }
}

/// A note's text and colour. Each letter takes effect at once. Says whether the user is done.
pub fn menu(ui: &mut Ui, id: &NoteId, session: &mut Session) -> bool {
    let Some(mut text) = session.sheet().notes().find(|(own, _)| own == id).map(|(_, note)| note.text.clone()) else {
        return true;
    };
    let field = egui::TextEdit::multiline(&mut text).hint_text("Shift+Enter starts a line").desired_rows(2);
    let field = ui.add(field.return_key(egui::KeyboardShortcut::new(egui::Modifiers::SHIFT, Key::Enter)));
    if !field.has_focus() {
        field.request_focus();
    }
    if field.changed() {
        session.edit("Change the text", |sheet| sheet.change_note(id, |note| note.text = text));
    }
    ui.horizontal(|ui| {
        for (name, color @ [red, green, blue]) in PALETTE {
            if ui.button(egui::RichText::new(name).color(Color32::from_rgb(red, green, blue))).clicked() {
                session.edit("Change the colour", |sheet| sheet.change_note(id, |note| note.color = Some(color)));
            }
        }
    });
    let is_deleted = ui.button("Delete").clicked();
    if is_deleted {
        session.edit("Delete", |sheet| sheet.remove_note(id));
    }
    is_deleted || ui.input(|input| input.key_pressed(Key::Enter) && !input.modifiers.shift)
}
