//! Brings a file that was just named into view.

use std::collections::BTreeMap;

use crate::editor::model::{Form, INPUTS, Inlet, OUTPUTS, Outlet, Pin, Session, Sheet};
use crate::geometry::Mesh;
use crate::graph::Source;
use crate::node::{Literal, Registry};
use crate::render::Bounds;

/// The camera stays unless the picture's box moves or grows by more than this share of its size. Below, a new take of
/// the same shot would lose the user's view; above, a mesh in other units could be out of sight.
const CHANGE: f64 = 0.5;

/// By node and port.
type Paths = BTreeMap<(String, String), Source>;

#[derive(Default)]
pub struct Arrivals {
    /// The project's revision, the graph on show, and the paths that it had.
    seen: Option<(u64, String, Paths)>,
    /// The revision with a new file, until its result has come.
    awaited: Option<u64>,
}

fn names_a_file(source: &Source) -> bool {
    match source {
        Source::Literal(Literal::Text(path)) => !path.is_empty(),
        Source::Literal(Literal::List(items)) => items.iter().any(|item| matches!(item, Literal::Text(_))),
        _ => false,
    }
}

fn paths_of(sheet: &Sheet, registry: &Registry) -> Paths {
    let takes_paths = |pin: &&Pin| {
        pin.port_type.as_ref().is_some_and(|port| matches!(Form::of(port.innermost_type(), registry), Form::Path))
    };
    let mut paths = Paths::new();
    for (node, signature) in &sheet.signatures {
        for pin in if node == INPUTS { &signature.outputs } else { &signature.inputs }.iter().filter(takes_paths) {
            let path = sheet.written(&Inlet::new(node, &pin.name)).filter(|source| names_a_file(source));
            paths.extend(path.map(|path| ((node.clone(), pin.name.clone()), path.clone())));
        }
    }
    paths
}

/// Shows a node's mesh, unless it goes into what is on show, or would go into the outputs.
fn show_if_unseen(node: &str, sheet: &Sheet, session: &mut Session) {
    let prefix = session.prefix();
    let shown = session.shown.as_deref().and_then(|port| port.strip_prefix(&prefix)?.split(['.', '/']).next());
    if node == INPUTS || shown.is_some_and(|shown| sheet.upstream(shown).contains(node)) {
        return;
    }
    let gives_mesh = |pin: &&Pin| pin.port_type.as_ref().is_some_and(|port| port.holds::<Mesh>());
    let is_in_outputs = session.shown.is_none() && sheet.upstream(OUTPUTS).contains(node);
    if let Some(pin) = sheet.signatures[node].outputs.iter().find(gives_mesh).filter(|_| !is_in_outputs) {
        session.show(&Outlet::new(node, &pin.name));
    }
}

impl Arrivals {
    pub fn watch(&mut self, session: &mut Session) {
        let (revision, prefix) = (session.project.revision(), session.prefix());
        if self.seen.as_ref().is_some_and(|(seen, graph, _)| *seen == revision && *graph == prefix) {
            return;
        }
        let sheet = session.sheet();
        let paths = paths_of(&sheet, &session.registry);
        if let Some((.., old)) = self.seen.take().filter(|(_, graph, _)| *graph == prefix) {
            // A node that is renamed or copied brings no new file.
            let is_known = |path: &Source| old.values().any(|known| known == path);
            if let Some(((node, _), _)) = paths.iter().find(|(_, path)| !is_known(path)) {
                self.awaited = Some(revision);
                show_if_unseen(node, &sheet, session);
            }
        }
        self.seen = Some((revision, prefix, paths));
    }

    /// Whether a new file has just come, and made the picture so different that the camera should follow.
    pub fn needs_framing(&mut self, session: &Session, before: Option<Bounds>, after: Option<Bounds>) -> bool {
        let results = &session.results;
        let is_shown = session.shown.iter().all(|port| results.subject.parts.iter().any(|part| part.name == *port));
        let has_come = self.awaited.take_if(|revision| is_shown && results.revision >= *revision).is_some();
        has_come
            && before.zip(after).is_none_or(|(before, after)| {
                let moved = before.low.distance(after.low).max(before.high.distance(after.high));
                moved > CHANGE * before.diagonal().min(after.diagonal())
            })
    }
}
