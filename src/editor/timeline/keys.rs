//! The selected node's keys, to move and delete.

use eframe::egui::{self, Color32, Key, Modifiers, Rect, Sense, Ui, pos2, vec2};

use super::track::Ruler;
use crate::editor::model::{INPUTS, Inlet, Refusal, Session, Sheet};
use crate::editor::theme;
use crate::frame::Frame;
use crate::graph::{Keys, Source};

/// A port, or an item of its list, and its keys.
pub type Keyed = (Inlet, Keys);

/// One mark stands for the keys of all the node's ports on a frame.
#[derive(Default)]
pub struct KeyMarks {
    /// The frame of the mark that was clicked last.
    chosen: Option<f64>,
}

/// With no node selected, those of the graph's inputs.
pub fn of_selection(session: &mut Session) -> Vec<Keyed> {
    let (sheet, node) = (session.sheet(), session.selection.last().map_or(INPUTS.into(), String::clone));
    let Some(signature) = sheet.signatures.get(&node) else { return Vec::new() };
    let pins = if node == INPUTS { &signature.outputs } else { &signature.inputs };
    let homes: indexmap::IndexSet<Inlet> =
        pins.iter().map(|pin| session.home_of(&Inlet::new(&node, &pin.name))).collect();
    let mut keyed = Vec::new();
    for home in homes {
        match sheet.written(&home) {
            Some(Source::Keys(keys)) => keyed.push((home, keys.clone())),
            Some(Source::List(items)) => keyed.extend(items.iter().enumerate().filter_map(|(index, item)| {
                if let Source::Keys(keys) = item { Some((home.item(index), keys.clone())) } else { None }
            })),
            _ => {}
        }
    }
    keyed
}

/// Moves the keys on a frame, or with nowhere to go deletes them. A port's last key leaves its value behind.
fn move_keys(sheet: &mut Sheet, keyed: &[Keyed], from: f64, to: Option<f64>) -> Result<(), Refusal> {
    for (inlet, mut keys) in keyed.iter().cloned() {
        let Some(index) = keys.keys.iter().position(|(at, _)| *at == from) else { continue };
        let (_, value) = keys.keys.remove(index);
        if let Some(to) = to {
            if keys.keys.iter().any(|(at, _)| *at == to) {
                return Err(format!("`{}` has a key on frame {to} already.", inlet.port));
            }
            keys.keys.insert(keys.keys.partition_point(|(at, _)| *at < to), (to, value.clone()));
        }
        sheet.set_source(&inlet, Some(if keys.keys.is_empty() { value.into() } else { keys.into() }));
    }
    Ok(())
}

impl KeyMarks {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session, ruler: &Ruler, keyed: &[Keyed], has_keyboard: bool) {
        let mut frames: Vec<f64> = keyed.iter().flat_map(|(_, keys)| &keys.keys).map(|(frame, _)| *frame).collect();
        frames.sort_by(f64::total_cmp);
        frames.dedup();
        self.chosen.take_if(|chosen| *chosen != session.frame);
        let painter = ui.painter_at(ruler.rect);
        let place = |frame: f64| pos2(ruler.x_of(frame), ruler.rect.bottom() - 7.0);
        for frame in frames.into_iter().filter(|&frame| ruler.rect.contains(place(frame))) {
            let grip = Rect::from_center_size(place(frame), vec2(12.0, 14.0));
            let mark = ui.interact(grip, ui.id().with(("key", frame.to_bits())), Sense::CLICK | Sense::DRAG);
            let name = format!("Key on frame {}", Frame::nearest(frame));
            mark.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, &name));
            let pointer = mark.interact_pointer_pos().filter(|_| mark.dragged() || mark.drag_stopped());
            let goal = pointer.map_or(frame, |pointer| ruler.frame_at(pointer.x));
            if mark.clicked() || pointer.is_some() {
                (session.frame, self.chosen) = (goal, Some(goal));
            }
            let is_chosen = self.chosen == Some(goal);
            let fill = if is_chosen || mark.hovered() { Color32::WHITE } else { theme::KEYED };
            painter.add(theme::diamond(place(goal), fill, theme::CANVAS));
            if mark.drag_stopped() && goal != frame {
                session.try_edit("Move a key", |sheet| move_keys(sheet, keyed, frame, Some(goal)));
            }
            let is_meant = mark.hovered() || (self.chosen == Some(frame) && ui.rect_contains_pointer(ruler.rect));
            let is_pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
            let mut is_deleted =
                has_keyboard && is_meant && [Key::Delete, Key::Backspace, Key::X].into_iter().any(is_pressed);
            mark.context_menu(|ui| is_deleted |= ui.button("Delete the key").clicked());
            if is_deleted {
                session.try_edit("Delete a key", |sheet| move_keys(sheet, keyed, frame, None));
            }
            mark.on_hover_text(format!("{name}. Drag to move it; Delete removes it."));
        }
    }
}
