//! Notes and backdrops, which are saved beside the nodes and never evaluated.

use indexmap::{IndexMap, IndexSet};

use super::Sheet;
use super::nodes::free_name;
use crate::graph::Note;

#[derive(Clone, Copy, PartialEq)]
pub enum NoteKind {
    Note,
    Backdrop,
}

#[derive(Clone, PartialEq)]
pub struct NoteId {
    pub kind: NoteKind,
    name: String,
}

impl Sheet {
    /// The backdrops, then the notes.
    pub fn notes(&self) -> impl Iterator<Item = (NoteId, &Note)> {
        let sections = [(NoteKind::Backdrop, &self.document.backdrops), (NoteKind::Note, &self.document.notes)];
        sections
            .into_iter()
            .flat_map(|(kind, notes)| notes.iter().map(move |(name, note)| (NoteId { kind, name: name.clone() }, note)))
    }

    fn section(&mut self, kind: NoteKind) -> &mut IndexMap<String, Note> {
        match kind {
            NoteKind::Note => &mut self.document.notes,
            NoteKind::Backdrop => &mut self.document.backdrops,
        }
    }

    pub fn add_note(&mut self, kind: NoteKind, note: Note) -> NoteId {
        let name = free_name(if kind == NoteKind::Note { "note" } else { "backdrop" }, self.section(kind));
        self.section(kind).insert(name.clone(), note);
        NoteId { kind, name }
    }

    pub fn change_note(&mut self, id: &NoteId, change: impl FnOnce(&mut Note)) {
        if let Some(note) = self.section(id.kind).get_mut(&id.name) {
            change(note);
        }
    }

    /// Replaces each node that a backdrop is kept around with any number of others. One that is left with none goes.
    pub(super) fn rename_in_backdrops<I: IntoIterator<Item = String>>(&mut self, rename: impl Fn(&str) -> I) {
        self.document.backdrops.retain(|_, backdrop| {
            let before = std::mem::take(&mut backdrop.around);
            backdrop.around.extend(before.iter().flat_map(|node| rename(node)).collect::<IndexSet<_>>());
            before.is_empty() || !backdrop.around.is_empty()
        });
    }

    pub fn remove_note(&mut self, id: &NoteId) {
        self.section(id.kind).shift_remove(&id.name);
    }
}
