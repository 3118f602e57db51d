//! Replaces a stock graph, which is read-only, with a copy.

use std::path::{Path, PathBuf};

use super::Session;
use crate::editor::model::Refusal;

impl Session {
    /// Saves the graph on show to a file, and has the node that it is used as use that file. That changes the graph
    /// around it, so stock graphs on the way here are copied too, beside it.
    pub fn edit_copy(&mut self, path: &Path) -> Result<(), Refusal> {
        let trail: Vec<String> = self.project.trail().iter().map(|level| level.node.clone()).collect();
        self.project.go_up_to(0);
        let (mut outcome, mut written) = (Ok(()), Vec::new());
        for (depth, node) in trail.iter().enumerate() {
            self.project.enter(node);
            if self.project.is_read_only() && outcome.is_ok() {
                let file = self.project.current();
                let is_last = depth + 1 == trail.len();
                let copy = if is_last { path.into() } else { free_beside(path, &self.project.files()[file].name()) };
                self.project.go_up_to(depth);
                outcome = self.project.write_copy(file, &copy, &self.registry).map(|_| {
                    let name = self.name_of_file(&copy);
                    self.edit("Edit a copy", |sheet| sheet.document.nodes[node].uses.set_name(name));
                    written.push(copy.display().to_string());
                });
                self.project.enter(node);
            }
        }
        outcome.map(|()| self.tell(format!("Wrote {}.", written.join(" and "))))
    }
}

/// A new file beside `path`, named after a stock graph.
fn free_beside(path: &Path, stock: &str) -> PathBuf {
    let stem = stock.replace('/', "-");
    let names = std::iter::once(format!("{stem}.ron")).chain((2..).map(|number| format!("{stem}-{number}.ron")));
    let mut paths = names.map(|name| path.with_file_name(name));
    paths.find(|free| free != path && free.symlink_metadata().is_err()).unwrap_or_default()
}
