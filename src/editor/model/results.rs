//! What the last evaluation gave.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::evaluator::{Answer, Extent, Sight};
use super::{INPUTS, OUTPUTS};
use crate::editor::hooks::{Clip, DEPTH};
use crate::graph::{Fault, NodeReport, ROUND_MARK};
use crate::node::{Figures, FilePath, View};
use crate::render::{Bounds, Subject};

#[derive(Default)]
pub struct Results {
    pub subject: Arc<Subject>,
    pub frame: f64,
    /// Changes with the subject.
    pub version: u64,
    /// That of the project which the subject was made from.
    pub revision: u64,
    /// Whether a fault kept the shown port from being evaluated, so that the subject is an earlier one or a part.
    pub is_stale: bool,
    pub faults: Vec<Fault>,
    /// The frames that simulations have reached and kept, ascending.
    pub simulated: Vec<i32>,
    /// Each step that plays clips, with those that it can choose from.
    pub players: Vec<(String, Vec<Clip>)>,
    /// The lines and handles of the selected node.
    pub guide: View,
    /// The deepest first.
    pub contacts: Vec<Contact>,
    extent: Extent,
    nodes: FxHashMap<Arc<str>, NodeReport>,
    /// The last time that each node took, which a result from the cache does not tell.
    times: FxHashMap<Arc<str>, Duration>,
    files: Vec<FilePath>,
}

/// A row of figures that has a place.
#[derive(Clone)]
pub struct Contact {
    pub step: Arc<str>,
    pub subject: &'static str,
    /// Of its joints or objects.
    pub names: Vec<String>,
    pub depth: f64,
    pub bounds: Bounds,
}

fn contacts_of(nodes: &[NodeReport]) -> Vec<Contact> {
    let rows = nodes.iter().flat_map(|node| node.figures.iter().map(move |row| (node, row)));
    let contacts = rows.filter_map(|(node, row)| {
        let depth = row.numbers.iter().find(|(name, _)| *name == DEPTH)?.1;
        let (step, names) = (node.name.clone(), row.names.clone());
        Some(Contact { step, subject: row.subject, names, depth, bounds: Bounds::of(row.bounds?)? })
    });
    let mut contacts: Vec<Contact> = contacts.collect();
    contacts.sort_by(|a, b| b.depth.total_cmp(&a.depth));
    contacts
}

/// How a node fared, with all the nodes within it.
#[derive(Clone, Default)]
pub struct Status {
    pub time: Option<Duration>,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    pub figures: Vec<Figures>,
}

/// The node of the graph at `prefix` that a step belongs to. `node(port)` and `Input(name)` load files.
pub fn owner<'a>(step: &'a str, prefix: &str) -> Option<&'a str> {
    let within = step.strip_prefix(prefix)?;
    match within.split_once('(') {
        Some(("Input", _)) => Some(INPUTS),
        Some(("Output", _)) => Some(OUTPUTS),
        _ => within.split(['/', '(', ROUND_MARK]).next(),
    }
}

impl Results {
    pub fn take(&mut self, answer: Answer) {
        if let Some(Sight { subject, extent, guide, players }) = answer.sight {
            // A result from before a fault says more than the meshes that went into it.
            let has_result = self.extent != Extent::StandIn && !self.subject.parts.is_empty();
            let is_faulty = !answer.faults.is_empty();
            let is_taken = extent != Extent::StandIn || !(subject.parts.is_empty() || (has_result && is_faulty));
            self.is_stale = extent == Extent::Partial || !is_taken;
            (self.files, self.guide, self.players) = (answer.files, guide, players);
            if is_taken {
                (self.extent, self.revision) = (extent, answer.revision[0]);
                let materials =
                    subject.bodies().into_iter().flat_map(|body| &body.mesh.topology().polygons().material_files);
                self.files.extend(materials.map(FilePath::new));
                (self.subject, self.frame, self.version) = (Arc::new(subject), answer.frame, self.version + 1);
            }
        }
        if answer.is_last {
            self.nodes.clear();
            self.contacts = contacts_of(&answer.nodes);
            self.simulated = answer.simulated;
        }
        // Faults further downstream stand until the last answer, lest they flicker.
        if answer.is_last || !answer.faults.is_empty() {
            self.faults = answer.faults;
        }
        self.times.extend(answer.nodes.iter().filter_map(|node| Some((node.name.clone(), node.time?))));
        self.nodes.extend(answer.nodes.into_iter().map(|node| (node.name.clone(), node)));
    }

    /// Whether a file that went into the results has changed since. It says so once.
    pub fn have_files_changed(&mut self) -> bool {
        let have_changed = self.files.iter().any(|file| *file != FilePath::new(file.path()));
        self.files.retain(|_| !have_changed);
        have_changed
    }

    /// By the names of the nodes of the graph at `prefix`.
    pub fn statuses(&self, prefix: &str) -> FxHashMap<String, Status> {
        let mut all: FxHashMap<String, Status> = FxHashMap::default();
        let mut nodes: Vec<&NodeReport> = self.nodes.values().collect();
        nodes.sort_by_key(|node| &node.name);
        for node in nodes {
            let Some(owner) = owner(&node.name, prefix) else { continue };
            let status = all.entry(owner.into()).or_default();
            status.time =
                self.times.get(&node.name).map(|&time| time + status.time.unwrap_or_default()).or(status.time);
            status.warnings.extend(node.warnings.iter().cloned());
            status.figures.extend(node.figures.iter().cloned());
        }
        for fault in &self.faults {
            let Some(owner) = fault.node.as_deref().and_then(|node| owner(node, prefix)) else { continue };
            let own = format!("node `{prefix}{owner}`");
            let message =
                fault.message.strip_prefix(&own).unwrap_or(&fault.message).trim_start_matches([':', ',', ' ']);
            all.entry(owner.into()).or_default().errors.push(message.into());
        }
        all
    }
}
