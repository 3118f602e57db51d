//! The files that a graph reads, so that a run can tell if it would overwrite one, or if one has changed under it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Error, Frames, Graph};
use crate::frame::Frame;
use crate::io::real_path;
use crate::node::FilePath;

/// A graph's input files as they were at one moment, with every frame of its sequences.
pub(crate) struct Sources<'a> {
    graph: &'a Graph,
    files: BTreeMap<PathBuf, FilePath>,
}

impl<'a> Sources<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let files = graph.patterns().into_iter().flat_map(|pattern| pattern.existing());
        Self { graph, files: files.map(|path| (path.clone(), FilePath::new(path))).collect() }
    }

    /// Fails if a file that a frame reads is not what it was. A sequence may grow.
    pub fn check_unchanged(&self, frame: Frame) -> Result<(), Error> {
        let has_changed = |path: &PathBuf| self.files.get(path).is_some_and(|was| *was != FilePath::new(path));
        self.graph.files(Frames::only(frame)).into_iter().find(has_changed).map_or(Ok(()), |path| {
            Err(Error::new(format!(
                "{} changed during the run, so the frames would not match; run again",
                path.display()
            )))
        })
    }

    /// Fails if `is_written` holds for an input or a graph's own file. It is given [real paths](real_path).
    pub fn refuse_if(&self, is_written: impl Fn(&Path) -> bool) -> Result<(), Error> {
        let inputs = self.files.values().flat_map(FilePath::with_buffers);
        let is_lost = |source: &PathBuf| {
            let link = source.parent().zip(source.file_name()).map(|(folder, name)| real_path(folder).join(name));
            source.exists() && link.into_iter().chain([real_path(source)]).any(|path| is_written(&path))
        };
        inputs.chain(self.graph.documents.iter().cloned()).find(is_lost).map_or(Ok(()), |source| {
            Err(Error::new(format!("{} is an input, and would be overwritten; write elsewhere", source.display())))
        })
    }

    /// Fails if a file at `path` would take the place of an input.
    pub fn refuse_to_write(&self, path: &Path) -> Result<(), Error> {
        let path = real_path(path);
        self.refuse_if(|source| source == path)
    }
}
