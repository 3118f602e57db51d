//! Which meshes of a character's file are read.

use std::path::Path;

use crate::io::character::Model;
use crate::io::fits;
use crate::node::{Context, Error, FilePath, Result, suggestion};

/// Patterns of names, and the names that they have been tried on.
pub(crate) struct Selection<'a> {
    include: &'a [String],
    exclude: &'a [String],
    seen: Vec<String>,
}

impl<'a> Selection<'a> {
    pub fn new(include: &'a [String], exclude: &'a [String]) -> Self {
        Self { include, exclude, seen: Vec::new() }
    }

    pub fn read(&mut self, path: &Path, animation: Option<&FilePath>) -> Result<Model> {
        let (first, mut kept) = (self.seen.len(), 0);
        let model = Model::read_where(path, animation.map(FilePath::path), &mut |names| {
            let is_in = |patterns: &[String]| patterns.iter().any(|own| names.iter().any(|name| fits(own, name)));
            let is_kept = (self.include.is_empty() || is_in(self.include)) && !is_in(self.exclude);
            self.seen.extend(names.map(String::from));
            kept += usize::from(is_kept);
            is_kept
        });
        if kept == 0 && self.seen.len() > first {
            let mut names = self.seen[first..].to_vec();
            names.dedup();
            let (file, names) = (path.display(), names.join("`, `"));
            return Err(Error::new(format!("{file}: `include` and `exclude` leave none of its meshes, `{names}`")));
        }
        Ok(model?)
    }

    /// Warns of each pattern that no mesh has fitted.
    pub fn warn(&self, context: &Context) {
        let names = || self.seen.iter().map(String::as_str);
        for pattern in self.include.iter().chain(self.exclude).filter(|own| !names().any(|name| fits(own, name))) {
            context.warn(format!("no mesh is named `{pattern}`{}", suggestion(pattern, names())));
        }
    }
}
