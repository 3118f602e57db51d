//! The open graph, the graphs that it uses, and the history of edits to them all.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Refusal;
use crate::graph::{Document, Location, MAX_GRAPH_BYTES, NodeEntry, Uses};
use crate::io::write_atomically;
use crate::node::{FilePath, Registry};

const MAX_UNDO_STEPS: usize = 500;

pub struct File {
    pub document: Arc<Document>,
    /// As it is on disk, or as it was opened.
    saved: Arc<Document>,
    identity: Location,
    stamp: Option<FilePath>,
}

/// A graph node that was entered, and the file of its graph.
#[derive(Clone, PartialEq)]
pub struct Level {
    pub node: String,
    file: usize,
    /// Of a `repeat`, the round on show, counted from 1. With none it is the last.
    pub round: Option<u32>,
}

/// What a file was before an edit, and where the user was then.
struct Step {
    label: String,
    file: usize,
    document: Arc<Document>,
    trail: Vec<Level>,
}

pub struct Project {
    /// The outermost graph comes first.
    files: Vec<File>,
    /// Graphs that could not be read, to be tried again when they change.
    unreadable: Vec<FilePath>,
    trail: Vec<Level>,
    undo: Vec<Step>,
    redo: Vec<Step>,
    /// Whether a drag or typing goes on, all of which is one step.
    is_mid_gesture: bool,
    revision: u64,
}

impl File {
    fn new(document: Document) -> Self {
        let (identity, document) = (document.location().identity(), Arc::new(document));
        let mut file = Self { saved: document.clone(), document, identity, stamp: None };
        file.restamp();
        file
    }

    fn restamp(&mut self) {
        self.stamp = self.path().map(FilePath::new);
    }

    pub fn path(&self) -> Option<&Path> {
        if let Location::File(path) = self.document.location() { Some(path) } else { None }
    }

    pub fn identity(&self) -> &Location {
        &self.identity
    }

    pub fn name(&self) -> String {
        match self.document.location() {
            Location::Memory => "untitled".into(),
            Location::File(path) => path.file_name().unwrap_or_default().to_string_lossy().into(),
            Location::Stock(index) => crate::graph::stock_graphs().nth(*index).unwrap_or_default().into(),
        }
    }

    pub fn is_modified(&self) -> bool {
        !Arc::ptr_eq(&self.document, &self.saved) && self.document != self.saved
    }
}

pub(super) fn write(document: &Document, path: &Path) -> Result<(), Refusal> {
    let text = document.to_ron_as_written();
    if text.len() as u64 > MAX_GRAPH_BYTES {
        return Err(format!("The graph is larger than {} MiB, and could not be opened again.", MAX_GRAPH_BYTES >> 20));
    }
    // A link stays a link, and the file keeps its permissions.
    let path = path.canonicalize().unwrap_or(path.into());
    let permissions = path.metadata().ok().map(|metadata| metadata.permissions());
    if permissions.as_ref().is_some_and(|permissions| permissions.readonly()) {
        return Err(format!("{} is read-only; save it under another name.", path.display()));
    }
    write_atomically(&path, |out| out.write_all(text.as_bytes())).map_err(|error| error.to_string())?;
    // Some file systems have no permissions to set.
    let _ = permissions.map(|permissions| std::fs::set_permissions(&path, permissions));
    Ok(())
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or(path.into())
}

impl Project {
    pub fn new(mut document: Document) -> Self {
        if let Location::File(path) = document.location() {
            document.relocate(Location::File(absolute(path)));
        }
        let mut project = Self {
            files: vec![File::new(document)],
            unreadable: Vec::new(),
            trail: Vec::new(),
            undo: Vec::new(),
            redo: Vec::new(),
            is_mid_gesture: false,
            revision: 0,
        };
        project.changed();
        project
    }

    pub fn files(&self) -> &[File] {
        &self.files
    }

    pub fn root(&self) -> &File {
        &self.files[0]
    }

    /// The number of the file whose nodes are on show.
    pub fn current(&self) -> usize {
        self.trail.last().map_or(0, |level| level.file)
    }

    pub fn trail(&self) -> &[Level] {
        &self.trail
    }

    /// The node that the graph on show is used as.
    pub fn outer_node(&self) -> Option<&NodeEntry> {
        self.entry_at(self.trail.len().checked_sub(1)?)
    }

    /// Changes with every document.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn is_modified(&self) -> bool {
        self.files.iter().any(File::is_modified)
    }

    /// Whether the graph on show is a stock graph that is used as a node, which has no file to save it to.
    pub fn is_read_only(&self) -> bool {
        self.current() != 0 && self.files[self.current()].path().is_none()
    }

    /// The file of a graph that another file names.
    pub fn neighbour(&self, file: usize, graph: &str) -> Option<usize> {
        let identity = self.files[file].document.location().neighbour(graph).ok()?.identity();
        // The outermost graph may be an edited stock graph, which no node can mean.
        self.files
            .iter()
            .enumerate()
            .position(|(index, file)| file.identity == identity && (index > 0 || file.path().is_some()))
    }

    /// Opens a graph that the one on show is about to use.
    pub fn load(&mut self, graph: &str) -> Result<usize, Refusal> {
        self.load_from(self.current(), graph)
    }

    /// Opens a graph, and refuses it if using it in the one on show would make that include itself.
    pub fn check_usable(&mut self, graph: &str) -> Result<(), Refusal> {
        let mut reached = vec![self.load(graph)?];
        let mut next = 0;
        while let Some(&file) = reached.get(next) {
            for entry in self.files[file].document.clone().nodes.values() {
                let Some(graph) = entry.uses.graph() else { continue };
                let used = self.load_from(file, graph).ok().filter(|used| !reached.contains(used));
                reached.extend(used);
            }
            next += 1;
        }
        match reached.contains(&self.current()) {
            true => Err(format!("{graph} is this graph or uses it, so it can't be a node here.")),
            false => Ok(()),
        }
    }

    fn load_from(&mut self, file: usize, graph: &str) -> Result<usize, Refusal> {
        if let Some(known) = self.neighbour(file, graph) {
            return Ok(known);
        }
        let location = self.files[file].document.location().neighbour(graph).map_err(|error| error.to_string())?;
        let stamp = if let Location::File(path) = &location { Some(FilePath::new(path)) } else { None };
        let document =
            location.read().inspect_err(|_| self.unreadable.extend(stamp)).map_err(|error| error.to_string())?;
        self.files.push(File::new(document));
        Ok(self.files.len() - 1)
    }

    /// Loads the graphs that are now used, and leaves those that no longer are.
    fn changed(&mut self) {
        self.revision += 1;
        self.unreadable.clear();
        let mut file = 0;
        while let Some(document) = self.files.get(file).map(|file| file.document.clone()) {
            for entry in document.nodes.values() {
                if let Some(graph) = entry.uses.graph() {
                    // The compiler reports what is wrong with it.
                    let _ = self.load_from(file, graph);
                }
            }
            file += 1;
        }
        for level in std::mem::take(&mut self.trail) {
            if !self.enter(&level.node) {
                break;
            }
            self.set_round(self.trail.len() - 1, level.round);
        }
    }

    /// Goes into a node, if it is a graph that could be read.
    pub fn enter(&mut self, node: &str) -> bool {
        let entry = self.files[self.current()].document.nodes.get(node);
        let Some(graph) = entry.and_then(|entry| entry.uses.graph()) else { return false };
        let Some(file) = self.neighbour(self.current(), graph) else { return false };
        self.trail.push(Level { node: node.into(), file, round: None });
        true
    }

    /// The node that a level of the trail is within.
    pub fn entry_at(&self, depth: usize) -> Option<&NodeEntry> {
        let outer = depth.checked_sub(1).map_or(0, |above| self.trail[above].file);
        self.files[outer].document.nodes.get(&self.trail.get(depth)?.node)
    }

    /// Only a `repeat` has rounds.
    pub fn set_round(&mut self, depth: usize, round: Option<u32>) {
        let repeats = self.entry_at(depth).is_some_and(|entry| matches!(entry.uses, Uses::Repeat(_)));
        self.trail[depth].round = round.filter(|_| repeats);
    }

    pub fn go_up_to(&mut self, depth: usize) {
        self.trail.truncate(depth);
    }

    /// Replaces a file's document. Changes with one label within one gesture are undone together.
    pub fn commit(&mut self, file: usize, label: &str, document: Document) {
        let before = std::mem::replace(&mut self.files[file].document, Arc::new(document));
        if !(self.is_mid_gesture && self.undo.last().is_some_and(|step| step.label == label && step.file == file)) {
            self.undo.push(Step { label: label.into(), file, document: before, trail: self.trail.clone() });
            self.undo.drain(..self.undo.len().saturating_sub(MAX_UNDO_STEPS));
        }
        self.redo.clear();
        self.is_mid_gesture = true;
        self.changed();
    }

    pub fn end_gesture(&mut self) {
        self.is_mid_gesture = false;
    }

    /// What would be undone, and what redone.
    pub fn history_labels(&self) -> [Option<&str>; 2] {
        [&self.undo, &self.redo].map(|steps| steps.last().map(|step| step.label.as_str()))
    }

    /// Undoes or redoes a step, and goes to the graph that it was made in.
    pub fn retrace(&mut self, is_undo: bool) {
        let (from, to) = if is_undo { (&mut self.undo, &mut self.redo) } else { (&mut self.redo, &mut self.undo) };
        let Some(mut step) = from.pop() else { return };
        std::mem::swap(&mut step.document, &mut self.files[step.file].document);
        self.trail.clone_from(&step.trail);
        to.push(step);
        self.end_gesture();
        self.changed();
    }

    /// Writes each file that was changed, or is gone.
    pub fn save(&mut self) -> Result<(), Refusal> {
        self.end_gesture();
        for file in &mut self.files {
            if let Some(path) = file.path().filter(|path| file.is_modified() || !path.exists()) {
                write(&file.document, path)?;
                file.saved = file.document.clone();
                file.restamp();
            }
        }
        Ok(())
    }

    /// Writes a file's document to another path, with its own paths mended to name the same files from there.
    pub fn write_copy(&self, file: usize, path: &Path, registry: &Registry) -> Result<Document, Refusal> {
        let path = absolute(path);
        let identity = Location::File(path.clone()).identity();
        let mut used = self.files.iter().enumerate().flat_map(|(index, user)| {
            user.document.nodes.values().filter_map(move |entry| match &entry.uses {
                Uses::Node(_) => None,
                uses => self.neighbour(index, uses.name()),
            })
        });
        if (file != 0 && self.root().identity == identity)
            || used.any(|index| index != file && self.files[index].identity == identity)
        {
            return Err(format!("{} is in use in this graph; choose another name.", path.display()));
        }
        let moved = self.files[file].document.relocated(&path, registry, &self.documents());
        write(&moved, &path).map(|()| moved)
    }

    /// All open documents, saved or not.
    pub fn documents(&self) -> Vec<Arc<Document>> {
        self.files.iter().map(|file| file.document.clone()).collect()
    }

    /// Gives the outermost graph another file, and saves all.
    pub fn save_as(&mut self, path: &Path, registry: &Registry) -> Result<(), Refusal> {
        let moved = self.write_copy(0, path, registry)?;
        let mut history = [std::mem::take(&mut self.undo), std::mem::take(&mut self.redo)];
        for step in history.iter_mut().flatten().filter(|step| step.file == 0) {
            step.document = Arc::new(step.document.relocated(&absolute(path), registry, &self.documents()));
        }
        [self.undo, self.redo] = history;
        self.files[0] = File::new(moved);
        self.changed();
        self.save()
    }

    /// The first file that another program has changed since it was last looked at, and what it now holds.
    pub fn poll_disk(&mut self) -> Option<(usize, Result<Document, Refusal>)> {
        let has_changed = |stamp: &FilePath| *stamp != FilePath::new(stamp.path());
        if self.unreadable.iter().any(has_changed) {
            self.changed();
        }
        let index = self.files.iter().position(|file| file.stamp.as_ref().is_some_and(has_changed))?;
        self.files[index].restamp();
        Some((index, self.files[index].document.location().clone().read().map_err(|error| error.to_string())))
    }

    /// Notes what a file holds on disk, and perhaps shows that in place of the user's version.
    pub fn accept_from_disk(&mut self, file: usize, document: Document, replaces_edits: bool) {
        self.files[file].saved = Arc::new(document.clone());
        if replaces_edits && self.files[file].document.to_ron_as_written() != document.to_ron_as_written() {
            self.end_gesture();
            self.commit(file, "Reload", document);
            self.end_gesture();
        }
    }

    /// Whether a document says what the file was last known to hold.
    pub fn is_as_saved(&self, file: usize, document: &Document) -> bool {
        self.files[file].saved.to_ron_as_written() == document.to_ron_as_written()
    }
}
