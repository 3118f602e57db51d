//! Places the nodes of files that are loaded.

use eframe::egui::{Rect, vec2};

use super::Canvas;
use super::layout::to_layout;
use crate::editor::model::{Arrival, Import, Outlet, Session};

/// From the graph to the new nodes below it, and between them.
const GAP: f32 = 50.0;
/// That of a node that has not been drawn yet.
const USUAL_WIDTH: f32 = 150.0;

impl Canvas {
    /// Adds nodes for the files, selects them, and shows the last.
    pub fn import(&mut self, imports: &[Import], session: &mut Session) {
        let arrival = Arrival::of(imports, session);
        let Some(arrival) = session.report(arrival) else { return };
        let was_empty = session.sheet().document.nodes.is_empty();
        let bounds = self.rects().map(|(_, rect)| rect).reduce(Rect::union).filter(|_| !was_empty);
        let added = session.try_edit("Load a file", |sheet| {
            let added = sheet.receive(arrival)?;
            if let Some(bounds) = bounds {
                self.pin_all(sheet);
                for (index, node) in added.iter().enumerate() {
                    let at = bounds.left_bottom() + vec2(index as f32 * (USUAL_WIDTH + GAP), GAP);
                    sheet.document.layout.insert(node.clone(), to_layout(at));
                }
            }
            Ok(added)
        });
        let Some(added) = added else { return };
        let sheet = session.sheet();
        self.newcomer = added.last().cloned();
        if was_empty {
            session.frame = session.frames().first.exact();
            session.selection = self.newcomer.iter().cloned().collect();
            self.automatic.clear();
            self.views.remove(&self.level.0);
        } else {
            session.selection = added.iter().cloned().collect();
            // A deformer gives its result last.
            let result =
                added.last().and_then(|node| Some(Outlet::new(node, &sheet.signatures[node].outputs.last()?.name)));
            result.iter().for_each(|outlet| session.show(outlet));
        }
        session.tell(format!("Added {}.", added.join(", ")));
    }
}
