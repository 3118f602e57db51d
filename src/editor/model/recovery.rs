//! Copies of unsaved graphs, which outlive a crash.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::project::File;
use super::{Project, Refusal};
use crate::graph::{Document, Location};
use crate::io::write_atomically;

pub struct Recovery {
    folder: PathBuf,
    /// Each copy that this editor answers for, and the document that it wrote there.
    kept: FxHashMap<PathBuf, Option<Arc<Document>>>,
}

impl Recovery {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, kept: FxHashMap::default() }
    }

    /// The user's own folder for such files.
    pub fn usual_folder() -> PathBuf {
        let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let home = std::env::home_dir().map(|home| home.join(".local/state"));
        variable("XDG_STATE_HOME").or(variable("LOCALAPPDATA")).or(home).unwrap_or_default().join("pliant/recovery")
    }

    fn path_of(&self, file: &File) -> PathBuf {
        let name: String = file.name().chars().filter(|c| c.is_ascii_alphanumeric()).take(40).collect();
        let whole = match file.identity() {
            Location::File(path) => path.as_os_str().to_owned(),
            _ => file.name().into(),
        };
        self.folder.join(format!("{name}-{:016x}.ron", xxhash_rust::xxh3::xxh3_64(whole.as_encoded_bytes())))
    }

    /// The next file that an earlier run left a copy of, and that copy. Ask before [`Self::keep_up`] drops it.
    pub fn find_left_over(&mut self, project: &Project) -> Option<(usize, Document)> {
        let mut editable =
            project.files().iter().enumerate().filter(|(index, file)| *index == 0 || file.path().is_some());
        editable.find_map(|(index, file)| {
            let path = self.path_of(file);
            if self.kept.contains_key(&path) {
                return None;
            }
            self.kept.insert(path.clone(), None);
            let mut copy = Document::open(&path).ok()?;
            self.kept.insert(path, Some(Arc::new(copy.clone())));
            copy.relocate(file.document.location().clone());
            (copy != *file.document).then_some((index, copy))
        })
    }

    /// Writes a copy of each file with new unsaved changes, and removes the others. `typed` is the graph on show as it
    /// would be if the typing ended now.
    pub fn keep_up(&mut self, project: &Project, typed: Option<Document>) -> Result<(), Refusal> {
        let modified = project.files().iter().filter(|file| file.is_modified());
        let mut modified: FxHashMap<_, _> = modified.map(|file| (self.path_of(file), file.document.clone())).collect();
        modified.extend(typed.map(|typed| (self.path_of(&project.files()[project.current()]), Arc::new(typed))));
        for (path, written) in self.kept.iter_mut().filter(|(path, _)| !modified.contains_key(*path)) {
            // Not one that another editor on the same file wrote. If it can't be removed, it is offered once more.
            let _ = written.take().map(|_| std::fs::remove_file(path));
        }
        for (path, document) in modified {
            let written = self.kept.entry(path.clone()).or_default().replace(document.clone());
            if !written.is_some_and(|written| Arc::ptr_eq(&written, &document) || written == document) {
                let text = document.to_ron_as_written();
                let failed = |cause: String| format!("There is no recovery file: {cause}");
                std::fs::create_dir_all(&self.folder)
                    .map_err(|cause| failed(format!("{}: {cause}", self.folder.display())))?;
                write_atomically(&path, |out| out.write_all(text.as_bytes()))
                    .map_err(|cause| failed(cause.to_string()))?;
            }
        }
        Ok(())
    }

    /// Removes the copies, once the user has saved or given up the changes.
    pub fn clear(&mut self) {
        self.kept
            .drain()
            .filter(|(_, written)| written.is_some())
            .for_each(|(path, _)| drop(std::fs::remove_file(path)));
    }
}
