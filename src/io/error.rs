//! What went wrong with a file, and where.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A file that can't be read or written.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}: {message}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())]
#[non_exhaustive]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from 1, if one is to blame.
    pub line: Option<usize>,
    /// The cause.
    pub message: String,
}

impl FileError {
    pub(crate) fn new(path: &Path, message: impl Display) -> Self {
        Self { path: path.to_owned(), line: None, message: message.to_string() }
    }

    pub(super) fn unreadable(path: &Path, cause: impl Display) -> Self {
        Self::new(path, format!("can't be read: {cause}"))
    }

    pub(super) fn unwritable(path: &Path, cause: impl Display) -> Self {
        Self::new(path, format!("can't be written: {cause}"))
    }
}
