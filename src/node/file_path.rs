//! Files as inputs.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::builtin::expected;
use super::{Literal, PortType, Result};

/// A file for a node to read, with `####` already replaced by the frame.
///
/// Its hash covers the file's size and time of change, so it can go in a [`MemoKey`](super::MemoKey).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FilePath {
    path: PathBuf,
    stamp: Option<Stamp>,
    /// Of the `.bin` files beside a `.gltf` file, any of which may hold its data.
    buffers: Vec<Option<Stamp>>,
    first_of_sequence: Option<Box<Self>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
    /// Tells apart a file that was swapped in under the same name, size and time.
    inode: u64,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().map(|metadata| Self {
            size: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            inode: std::os::unix::fs::MetadataExt::ino(&metadata),
            #[cfg(not(unix))]
            inode: 0,
        })
    }
}

impl FilePath {
    /// The file at `path` as it is now. It need not exist.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let is_a = |path: &Path, kind: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(kind));
        let beside = is_a(&path, "gltf").then(|| path.with_file_name(".").read_dir().ok()).flatten();
        let beside = beside.into_iter().flatten().flatten().map(|entry| entry.path());
        let mut buffers: Vec<_> = beside.filter(|other| is_a(other, "bin")).map(|other| Stamp::of(&other)).collect();
        buffers.sort_unstable();
        Self { stamp: Stamp::of(&path), buffers, path, first_of_sequence: None }
    }

    pub(crate) fn in_sequence(self, first: Option<PathBuf>) -> Self {
        Self { first_of_sequence: first.map(|first| Box::new(Self::new(first))), ..self }
    }

    /// For one frame of a sequence, the file that starts it, whichever frames are evaluated.
    pub(crate) fn first_of_sequence(&self) -> Option<&Self> {
        self.first_of_sequence.as_deref()
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl AsRef<Path> for FilePath {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

impl PortType for FilePath {
    const NAME: &'static str = "path";

    fn from_literal(literal: &Literal) -> Result<Self> {
        match literal {
            Literal::Text(path) if !path.is_empty() => Ok(Self::new(path)),
            _ => Err(expected("a path in quotes", literal)),
        }
    }
}
