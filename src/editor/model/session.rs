//! The state that all panes share.

mod audit;
mod copying;
mod homes;
mod rounds;
mod showing;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec3;
use indexmap::IndexSet;

use self::audit::Audit;
use super::evaluator::{Evaluator, Recipe, Wish};
use super::results::{Results, owner};
use super::sheet::Signature;
use super::{INPUTS, Inlet, Project, Refusal, Sheet};
use crate::graph::{Document, Frames, Inputs, NodeEntry, ROUND_MARK, Source, Uses};
use crate::node::{Literal, Registry};
use crate::render::{Beside, Bounds};

/// The stock graph that plays a baked file beside the live result.
pub const BAKE_COMPARISON: &str = "steps/compare-baked";

pub struct Notice {
    pub text: String,
    pub is_refusal: bool,
    pub since: Instant,
}

pub struct Session {
    pub registry: Arc<Registry>,
    pub project: Project,
    pub frame: f64,
    pub is_playing: bool,
    /// Nodes of the graph on show. The last is the one whose parameters are shown.
    pub selection: IndexSet<String>,
    /// The port in the viewport, named as for `--show`; with none, the graph's outputs.
    pub shown: Option<String>,
    pub ghost: Option<String>,
    /// A point that the table marks in the viewport.
    pub marked: Option<DVec3>,
    /// Whether meshes are coloured by how far each vertex lies from the ghost's.
    pub shows_moves: bool,
    /// What is shown to the left, under the same camera.
    pub compared: Option<Beside>,
    /// The field under the brush, which is laid over what is shown.
    pub painted: Option<String>,
    /// The port whose lines and handles are drawn over what is shown.
    pub guide: Option<String>,
    /// A place that the viewport outlines, with its name.
    pub outlined: Option<(String, Bounds)>,
    /// A place for the viewport to frame.
    pub sought: Option<Bounds>,
    pub audit: Audit,
    pub results: Results,
    pub notice: Option<Notice>,
    /// As given by `--set`. They are not saved.
    settings: Vec<(String, String)>,
    /// Counts changes to the settings and to the files that nodes read.
    outside_revision: u64,
    /// With the project's revision and the prefix that it was made for.
    sheet: (Arc<Sheet>, u64, String),
    evaluator: Evaluator,
}

impl Session {
    pub fn new(
        document: Document,
        settings: Vec<(String, String)>,
        registry: Arc<Registry>,
        wake: impl Fn() + Send + 'static,
    ) -> Self {
        Self {
            registry,
            frame: document.frames.unwrap_or_default().first.exact(),
            project: Project::new(document),
            is_playing: false,
            selection: IndexSet::new(),
            shown: None,
            ghost: None,
            marked: None,
            shows_moves: false,
            compared: None,
            painted: None,
            guide: None,
            outlined: None,
            sought: None,
            audit: Audit::default(),
            results: Results::default(),
            notice: None,
            settings,
            outside_revision: 0,
            sheet: Default::default(),
            evaluator: Evaluator::new(wake),
        }
    }

    /// The graph on show.
    pub fn sheet(&mut self) -> Arc<Sheet> {
        let (revision, prefix, file) = (self.project.revision(), self.prefix(), self.project.current());
        if (self.sheet.1, &self.sheet.2) != (revision, &prefix) {
            let sheet = Sheet::of_version(&self.project, file, &self.project.files()[file].document, &self.registry);
            self.selection.retain(|node| self.sheet.2 == prefix && sheet.signatures.contains_key(node));
            // A port whose node is gone can't stay on show.
            let is_gone = |port: &mut String| match port.split_once('.') {
                Some((step, _)) => owner(step, &prefix).is_some_and(|node| !sheet.signatures.contains_key(node)),
                None => !self.project.root().document.outputs.contains_key(port),
            };
            self.shown.take_if(is_gone);
            self.ghost.take_if(is_gone);
            self.compared.take_if(|beside| matches!(beside, Beside::Port(port) if is_gone(&mut port.clone())));
            self.sheet = (Arc::new(sheet), revision, prefix);
        }
        self.sheet.0.clone()
    }

    /// What the names of the nodes on show have before them in the whole graph.
    pub fn prefix(&self) -> String {
        let levels = self.project.trail().iter().enumerate().map(|(depth, level)| {
            match level.round.filter(|&round| Some(round) < self.round_count(depth)) {
                Some(round) => format!("{}{ROUND_MARK}{round}/", level.node),
                None => format!("{}/", level.node),
            }
        });
        levels.collect()
    }

    pub fn frames(&self) -> Frames {
        self.project.root().document.frames.unwrap_or_default()
    }

    pub fn set_frames(&mut self, label: &str, frames: Frames) {
        if frames != self.frames() {
            let mut document = (*self.project.root().document).clone();
            document.frames = Some(frames);
            self.project.commit(0, label, document);
        }
    }

    pub fn tell(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice { text: text.into(), is_refusal: false, since: Instant::now() });
    }

    /// Tells of a refusal, and gives what was not refused.
    pub fn report<T>(&mut self, outcome: Result<T, Refusal>) -> Option<T> {
        outcome.map_err(|text| self.notice = Some(Notice { text, is_refusal: true, since: Instant::now() })).ok()
    }

    /// Changes the graph on show as one step to undo, or not at all.
    pub fn try_edit<T>(&mut self, label: &str, change: impl FnOnce(&mut Sheet) -> Result<T, Refusal>) -> Option<T> {
        if self.project.is_read_only() {
            return self.report(Err("This stock graph is read-only. Choose \"Edit a copy\" above it.".into()));
        }
        let before = self.sheet();
        let mut sheet = Sheet::clone(&before);
        let outcome = self.report(change(&mut sheet))?;
        if sheet.document != before.document {
            self.project.commit(self.project.current(), label, sheet.document);
        }
        Some(outcome)
    }

    pub fn edit(&mut self, label: &str, change: impl FnOnce(&mut Sheet)) {
        self.try_edit(label, |sheet| {
            change(sheet);
            Ok(())
        });
    }

    /// Where to change a port's value. An input's default is of use only if nothing outside sets the input.
    pub fn home_of(&mut self, inlet: &Inlet) -> Inlet {
        let home = self.sheet().home_of(inlet);
        if home.node == INPUTS && self.setting_from_outside(&home.port).is_some() { inlet.clone() } else { home }
    }

    /// What an input of the graph on show is set to by the node that it is used as, or by `--set`.
    pub fn setting_from_outside(&self, input: &str) -> Option<String> {
        match self.project.outer_node() {
            Some(entry) => entry.inputs.get(input).map(ToString::to_string),
            None => self.settings.iter().rev().find(|(name, _)| name == input).map(|(_, value)| value.clone()),
        }
    }

    pub fn value(&mut self, node: &str, port: &str) -> Option<Literal> {
        let home = self.home_of(&Inlet::new(node, port));
        self.sheet().value_at(&home, self.frame)
    }

    pub fn set_value(&mut self, node: &str, port: &str, value: Literal) {
        let (home, frame) = (self.home_of(&Inlet::new(node, port)), self.frame);
        self.edit(&format!("Change {node}.{port}"), |sheet| sheet.set_value(&home, frame, value));
    }

    pub fn signature_of(&mut self, uses: &Uses) -> Result<Signature, Refusal> {
        if let Some(graph) = uses.graph() {
            self.project.load(graph)?;
        }
        Ok(Sheet::signature_of(&self.project, uses, &self.registry))
    }

    pub fn select(&mut self, node: &str) {
        self.sheet();
        self.selection = [node.into()].into();
    }

    pub fn rename(&mut self, old: &str, new: &str) {
        if self.try_edit("Rename", |sheet| sheet.rename(old, new)).is_none() {
            return;
        }
        let prefix = self.prefix();
        let compared = if let Some(Beside::Port(port)) = &mut self.compared { Some(port) } else { None };
        for port in self.shown.iter_mut().chain(&mut self.ghost).chain(compared) {
            if port.split_once('.').is_some_and(|(step, _)| owner(step, &prefix) == Some(old)) {
                port.replace_range(prefix.len()..prefix.len() + old.len(), new);
            }
        }
        self.select(new);
    }

    /// Goes to the graph that holds a step, such as `outer/inner`, and selects its node.
    pub fn go_to(&mut self, step: &str) {
        self.project.go_up_to(0);
        for part in step.split_inclusive('/') {
            let Some(node) = owner(part, "") else { return };
            if !(part.ends_with('/') && self.project.enter(node)) {
                return self.select(node);
            }
            let round = part.trim_end_matches('/').split_once(ROUND_MARK).and_then(|(_, round)| round.parse().ok());
            self.project.set_round(self.project.trail().len() - 1, round);
        }
    }

    /// Adds a node that plays a baked file, and shows its error beside the graph's result.
    pub fn compare_with_baked(&mut self, file: &Path) {
        self.project.go_up_to(0);
        let (uses, file) = (Uses::Graph(BAKE_COMPARISON.into()), self.name_of_file(file));
        let signature = self.signature_of(&uses);
        let added = self.try_edit("Compare with a bake", |sheet| {
            let Document { inputs, outputs, nodes, .. } = &sheet.document;
            let result = outputs.get_key_value("resolved").or(outputs.last()).ok_or("The graph has no outputs.")?;
            let (output, mut entry) = (result.0.clone(), NodeEntry::new(uses.clone()));
            entry = entry.with("baked", &*file).with("live", result.1.clone());
            for input in ["clip", "first_frame"].into_iter().filter(|input| inputs.contains_key(*input)) {
                entry = entry.with(input, Source::input(input));
            }
            let earlier = nodes.iter().find(|(_, own)| own.uses == uses).map(|(name, _)| name.clone());
            let name = match earlier {
                Some(name) => name,
                None => sheet.add_as("baked", uses, signature?),
            };
            sheet.document.nodes.insert(name.clone(), entry);
            Ok((name, output))
        });
        if let Some((node, output)) = added {
            self.select(&node);
            (self.shown, self.compared) = (Some(format!("{node}.error")), Some(Beside::Port(output)));
        }
    }

    /// How the graph on show names a file.
    pub fn name_of_file(&self, file: &Path) -> String {
        let file = std::path::absolute(file).unwrap_or(file.into());
        let graph = self.project.files()[self.project.current()].path();
        crate::graph::name_from(graph.and_then(Path::parent).unwrap_or(Path::new(".")), &file)
    }

    pub fn settings(&self) -> &[(String, String)] {
        &self.settings
    }

    pub fn unset(&mut self, input: &str) {
        self.settings.retain(|(name, _)| name != input);
        self.outside_revision += 1;
    }

    pub fn recipe(&self) -> Recipe {
        recipe(&self.project, &self.settings, &self.registry)
    }

    pub fn poll_files(&mut self) {
        self.outside_revision += u64::from(self.results.have_files_changed());
    }

    /// Keeps the results coming. During a drag, outdated work gets time to finish, or nothing would ever be seen.
    pub fn evaluate(&mut self, is_dragging: bool) {
        self.sheet();
        let wish = Wish {
            revision: [self.project.revision(), self.outside_revision],
            frame: self.frame,
            shown: self.shown.clone(),
            ghost: self.ghost.clone(),
            compared: self.compared.clone(),
            painted: self.painted.clone(),
            guide: self.guide.clone(),
            shows_moves: self.shows_moves,
            is_thorough: self.shown.is_none() || !(is_dragging || self.is_playing),
        };
        if let Some([wrong, all]) = self.audit.keep_up(wish.revision) {
            self.tell(format!("Frames with warnings or errors: {wrong} of {all}."));
        }
        let patience = Duration::from_millis(if is_dragging { 500 } else { 0 });
        let answers = self.evaluator.pursue(wish, patience, || recipe(&self.project, &self.settings, &self.registry));
        for answer in answers {
            self.audit.take(&answer);
            self.results.take(answer);
        }
    }

    /// Evaluates all frames in the background, for their warnings.
    pub fn check_frames(&mut self) {
        self.audit.start(self.recipe(), self.frames());
    }

    pub fn busy_for(&self) -> Option<Duration> {
        self.evaluator.busy_for()
    }
}

fn recipe(project: &Project, settings: &[(String, String)], registry: &Arc<Registry>) -> Recipe {
    Recipe {
        documents: project.documents(),
        inputs: settings.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.set_typed(name, value)),
        registry: registry.clone(),
    }
}
