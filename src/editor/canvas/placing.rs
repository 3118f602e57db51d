//! Puts down nodes that are added or dragged, and makes room for them.

use eframe::egui::{Painter, Pos2, Rect, Vec2, vec2};

use super::layout::to_layout;
use super::search::Link;
use super::{Canvas, cards};
use crate::editor::model::{Inlet, Outlet, Refusal, Session, Sheet};
use crate::graph::Uses;

/// Between a new node and those beside it.
const GAP: f32 = 40.0;

impl Canvas {
    pub(super) fn drop_nodes(&mut self, offset: Vec2, wire: Option<(Outlet, Inlet)>, session: &mut Session) {
        let moved = self.rects().filter(|(name, _)| session.selection.contains(*name));
        let moved: Vec<(String, Rect)> = moved.map(|(name, rect)| (name.clone(), rect.translate(offset))).collect();
        if session.project.is_read_only() {
            return self.automatic.extend(moved.into_iter().map(|(name, rect)| (name, rect.min)));
        }
        session.try_edit(if wire.is_some() { "Splice" } else { "Move" }, |sheet| {
            self.pin_all(sheet);
            sheet.document.layout.extend(moved.iter().map(|(name, rect)| (name.clone(), to_layout(rect.min))));
            if let (Some((from, to)), [(node, rect)]) = (wire, &moved[..]) {
                sheet.splice(node, &from, &to)?;
                self.make_room(sheet, node, *rect, [Some(&from.node), Some(&to.node)]);
            }
            Ok(())
        });
    }

    pub(super) fn add(&mut self, uses: Uses, at: Pos2, link: &Link, painter: &Painter, session: &mut Session) {
        let mut sheet = self.pinned(&session.sheet());
        let added = add_linked(uses, link, &mut sheet, session);
        let Some(node) = session.report(added) else { return };
        let card = cards::cards(session, &sheet, painter).into_iter().find(|card| card.name == node);
        let size = card.map_or(Vec2::ZERO, |card| card.size());
        let (corner, ends) = match link {
            Link::None => (at, [None, None]),
            Link::From(from) => (at, [Some(&from.node), None]),
            Link::To(to) => (at - vec2(size.x, 0.0), [None, Some(&to.node)]),
            Link::Into(from, to) => (at - vec2(0.5 * size.x, 40.0), [Some(&from.node), Some(&to.node)]),
        };
        self.make_room(&mut sheet, &node, Rect::from_min_size(corner, size), ends);
        if session.try_edit("Add a node", |own| Ok(std::mem::replace(own, sheet))).is_some() {
            session.select(&node);
            self.newcomer = Some(node);
        }
    }

    /// Puts a node down after its source and before its reader. All that lies to its right moves on, as far as it must.
    fn make_room(&self, sheet: &mut Sheet, node: &str, own: Rect, [source, reader]: [Option<&String>; 2]) {
        let others: Vec<(&String, Rect)> = self.rects().filter(|(name, _)| *name != node).collect();
        let rect_of = |end: Option<&String>| others.iter().find(|(name, _)| Some(*name) == end).map(|(_, rect)| *rect);
        let divide = own.center().x.min(rect_of(reader).map_or(f32::MAX, |reader| reader.left()));
        let divide = divide.max(rect_of(source).map_or(f32::MIN, |source| source.right()));
        let (left, right): (Vec<_>, Vec<_>) = others.iter().partition(|(_, rect)| rect.center().x < divide);
        let is_in_line = |(name, rect): &&&(&String, Rect)| {
            rect.y_range().expand(8.0).intersects(own.y_range()) || [source, reader].contains(&Some(*name))
        };
        let x = left.iter().filter(is_in_line).map(|(_, rect)| rect.right() + GAP).fold(own.left(), f32::max);
        let push =
            right.iter().filter(is_in_line).map(|(_, rect)| x + own.width() + GAP - rect.left()).fold(0.0, f32::max);
        let pushed = right.iter().map(|(name, rect)| ((*name).clone(), to_layout(rect.min + vec2(push, 0.0))));
        sheet.document.layout.extend(pushed.chain([(node.into(), to_layout(Pos2::new(x, own.top())))]));
    }
}

fn add_linked(uses: Uses, link: &Link, sheet: &mut Sheet, session: &mut Session) -> Result<String, Refusal> {
    let signature = session.signature_of(&uses)?;
    let node = sheet.add(uses, signature);
    match link {
        Link::None => {}
        Link::From(from) => {
            sheet.inlets_for(from, &node).first().map_or(Ok(()), |to| sheet.connect(from, to))?;
            sheet.complete(&node);
        }
        Link::To(to) => sheet.outlets_for(&node, to).first().map_or(Ok(()), |from| sheet.feed(from, to))?,
        Link::Into(from, to) => sheet.splice(&node, from, to)?,
    }
    Ok(node)
}
