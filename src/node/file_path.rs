//! Files as inputs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::SystemTime;

use super::builtin::expected;
use super::{Literal, PortType, Result};
use crate::frame::Frame;
use crate::io::gltf::buffer_files;
use crate::io::split_path;

/// A file for a node to read, with the frame already in its name.
///
/// Its hash covers the file's size and time of change, so it can go in a [`MemoKey`](super::MemoKey).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FilePath {
    path: PathBuf,
    stamp: Option<Stamp>,
    /// Of the files that a glTF file keeps its data in.
    buffers: Vec<Option<Stamp>>,
    first_of_sequence: Option<Box<Self>>,
    /// Between two files of a sequence: the later, and the share of the way to it.
    next: Option<(Box<Self>, Frame)>,
    /// In a file that changes with time: the frame, and the bits of the frame rate.
    time: Option<(Frame, u64)>,
}

/// It is the same on every machine that mounts the file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().map(|metadata| Self { size: metadata.len(), modified: metadata.modified().ok() })
    }
}

/// The files that a glTF file names. It is parsed once for each change, as a path is stamped on every frame.
fn buffers_of(path: &Path, stamp: &Stamp) -> Vec<Option<Stamp>> {
    const MOST_KNOWN: usize = 1024;
    type Known = HashMap<(PathBuf, Stamp), Vec<PathBuf>>;
    static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if known.len() >= MOST_KNOWN {
        known.clear();
    }
    let files = known.entry((path.into(), stamp.clone())).or_insert_with(|| buffer_files(path));
    files.iter().map(|file| Stamp::of(file)).collect()
}

impl FilePath {
    /// The file at `path` as it is now. It need not exist.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let is_gltf =
            path.extension().is_some_and(|own| ["gltf", "glb"].iter().any(|kind| own.eq_ignore_ascii_case(kind)));
        let stamp = Stamp::of(split_path(&path).0);
        let buffers = stamp.as_ref().filter(|_| is_gltf).map(|stamp| buffers_of(&path, stamp)).unwrap_or_default();
        Self { stamp, buffers, path, first_of_sequence: None, next: None, time: None }
    }

    pub(crate) fn in_sequence(self, first: Option<PathBuf>, next: Option<(PathBuf, Frame)>) -> Self {
        let next = next.map(|(next, share)| (Box::new(Self::new(next)), share));
        Self { first_of_sequence: first.map(|first| Box::new(Self::new(first))), next, ..self }
    }

    pub(crate) fn at_time(self, frame: Frame, fps: f64) -> Self {
        Self { time: Some((frame, fps.to_bits())), ..self }
    }

    /// In a file that changes with time: the frame and the frame rate.
    pub(crate) fn time(&self) -> Option<(f64, f64)> {
        self.time.map(|(frame, fps)| (frame.exact(), f64::from_bits(fps)))
    }

    /// The file, and those that a glTF file keeps its data in.
    pub(crate) fn with_buffers(&self) -> Vec<PathBuf> {
        let buffers = if self.buffers.is_empty() { Vec::new() } else { buffer_files(&self.path) };
        buffers.into_iter().chain([self.path.clone()]).collect()
    }

    /// Stands for the file as it is now, on any frame.
    pub(crate) fn timeless(&self) -> impl std::hash::Hash {
        (&self.path, &self.stamp)
    }

    /// Between two files of a sequence: the later, and the share of the way to it.
    pub(crate) fn next(&self) -> Option<(&Path, f64)> {
        self.next.as_ref().map(|(next, share)| (next.path(), share.exact()))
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
