//! Grouping and ungrouping, as far as they concern the pane: asking for a name, and finding room.

use eframe::egui::{self, Pos2, Rect, Vec2};
use indexmap::IndexMap;

use super::layout::to_layout;
use super::popup::{Menu, Topic};
use super::{Canvas, arrange, cards, from_layout};
use crate::editor::dialogs::{Dialog, Errand, Purpose};
use crate::editor::model::{Refusal, Session, Sheet};

/// A folder that can't be searched has no free name, so the search must end.
const MOST_NAMES_TRIED: usize = 1000;

impl Canvas {
    /// Asks for the name of the new graph, and before that for a file for this one, if it has none.
    pub fn begin_group(&mut self, session: &mut Session) {
        let members = session.try_edit("Group", {
            let selection = session.selection.clone();
            move |sheet| sheet.members(&selection)
        });
        let Some(first) = members.and_then(|members| self.positions.get(members.first()?).copied()) else { return };
        if session.project.files()[session.project.current()].path().is_none() {
            session.tell("Save the graph first, as a group is a file beside it.");
            self.dialog = Some(Dialog::path(Purpose::SaveAs(Some(Errand::Group)), session));
            return;
        }
        let mut names =
            ["group".to_string()].into_iter().chain((2..MOST_NAMES_TRIED).map(|number| format!("group{number}")));
        let name = names.find(|name| session.file_for_group(name).is_ok()).unwrap_or_default();
        self.menu = Some(Menu::new(self.to_screen() * first, Topic::Group(name, "graph")));
    }

    /// Says whether it was done.
    pub(super) fn group(&self, name: &str, keyword: &str, session: &mut Session) -> bool {
        let sheet = self.pinned(&session.sheet());
        let grouped = session.group(sheet, name.trim().trim_end_matches(".ron"), keyword);
        session.report(grouped).is_some()
    }

    pub(super) fn ungroup(&self, node: &str, context: &egui::Context, session: &mut Session) -> Result<(), Refusal> {
        let mut inner = session.contents_of(node)?;
        let bounds = place_all(&mut inner, context, session);
        let own = self.rects().find(|(name, _)| *name == node).map_or(Rect::ZERO, |(_, rect)| rect);
        let needed = Rect::from_min_size(
            own.min,
            bounds.iter().copied().reduce(Rect::union).map_or(Vec2::ZERO, |all| all.size()),
        );
        let offset = own.min - bounds.iter().map(|rect| rect.min).reduce(Pos2::min).unwrap_or_default();
        let others = || self.rects().filter(|(name, _)| *name != node);
        let is_crowded = others().any(|(_, other)| bounds.iter().any(|rect| rect.translate(offset).intersects(other)));
        let added = session.try_edit("Ungroup", |sheet| {
            self.pin_all(sheet);
            if is_crowded {
                let moved = others().map(|(name, rect)| (name.clone(), to_layout(aside(rect, own, needed))));
                sheet.document.layout.extend(moved);
            }
            sheet.ungroup(node, inner, to_layout(offset.to_pos2()))
        });
        session.selection = added.unwrap_or(session.selection.clone());
        Ok(())
    }
}

/// Where a node goes when its neighbour grows from `own` to `needed`.
fn aside(rect: Rect, own: Rect, needed: Rect) -> Pos2 {
    let growth = (needed.size() - own.size()).max(Vec2::ZERO);
    match (rect.left() >= own.right(), rect.right() > own.left() && rect.top() > own.top()) {
        (true, _) => rect.min + growth * Vec2::X,
        (false, true) => rect.min + growth * Vec2::Y,
        (false, false) => rect.min,
    }
}

/// Gives every node of a graph a place, and returns the room that each takes.
fn place_all(sheet: &mut Sheet, context: &egui::Context, session: &Session) -> Vec<Rect> {
    let cards = cards::cards(session, sheet, &context.debug_painter());
    let cards = cards.iter().filter(|card| sheet.document.nodes.contains_key(&card.name));
    let sizes: IndexMap<&str, Vec2> = cards.map(|card| (&*card.name, card.size())).collect();
    let written = |sheet: &Sheet, node: &str| sheet.document.layout.get(node).copied().and_then(from_layout);
    if sizes.keys().any(|node| written(sheet, node).is_none()) {
        sheet.document.layout =
            arrange(&sizes, sheet, &[]).into_iter().map(|(node, at)| (node, to_layout(at))).collect();
    }
    sizes.iter().filter_map(|(node, &size)| Some(Rect::from_min_size(written(sheet, node)?, size))).collect()
}
