//! Receipts for finished frames, which `--resume` and `--join` go by.
//!
//! Each is a file of its own, so tasks on many machines need no lock.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use super::create_folder;
use crate::cli::Failure;
use crate::frame::Frame;
use crate::io::{Draft, write_atomically};

/// Within the output folder.
pub(super) const FOLDER: &str = ".pliant";

#[derive(PartialEq, Serialize, Deserialize)]
struct Receipt {
    /// Stands for the graph and its inputs.
    fingerprint: String,
    /// Each file, from the output folder, with its size and time.
    files: Vec<(PathBuf, Option<(u64, SystemTime)>)>,
}

pub(super) struct Ledger {
    out: PathBuf,
    folder: PathBuf,
    /// By frame. Empty if no receipts are kept.
    fingerprints: BTreeMap<Frame, u128>,
    has_recorded: AtomicBool,
}

pub(super) fn key_of(value: impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    (env!("CARGO_PKG_VERSION"), value).hash(&mut hasher);
    hasher.digest128()
}

impl Ledger {
    /// Runs that differ in `job` write different files, and keep their receipts apart.
    pub fn new(out: &Path, job: impl Hash) -> Self {
        let folder = out.join(FOLDER).join(format!("{:016x}", key_of(job) as u64));
        Self { out: out.into(), folder, fingerprints: BTreeMap::new(), has_recorded: AtomicBool::new(false) }
    }

    pub fn open(&mut self, fingerprints: impl Iterator<Item = (Frame, u128)>) -> Result<(), Failure> {
        self.fingerprints = fingerprints.collect();
        self.sweep_drafts();
        create_folder(&self.folder)
    }

    /// Where frames wait to be joined.
    pub fn folder(&self) -> PathBuf {
        self.folder.clone()
    }

    /// No `frame` stands for the files that hold them all.
    fn path_of(&self, frame: Option<Frame>) -> PathBuf {
        self.folder.join(frame.map_or("joined.json".into(), |frame| format!("{frame}.json")))
    }

    fn receipt(&self, frame: Option<Frame>, files: impl Iterator<Item = PathBuf>) -> Receipt {
        let fingerprint =
            frame.map_or_else(|| key_of(&self.fingerprints), |frame| key_of(self.fingerprints.get(&frame)));
        let stamp =
            |file: &Path| self.out.join(file).metadata().and_then(|data| Ok((data.len(), data.modified()?))).ok();
        Receipt {
            fingerprint: format!("{fingerprint:x}"),
            files: files.map(|file| (file.clone(), stamp(&file))).collect(),
        }
    }

    fn kept(&self, frame: Option<Frame>) -> Option<Receipt> {
        serde_json::from_slice(&std::fs::read(self.path_of(frame)).ok()?).ok()
    }

    /// Whether some run has joined the frames.
    pub fn was_closed(&self) -> bool {
        self.path_of(None).exists()
    }

    /// Whether the files were made from the same graph and inputs, and are as they were left.
    pub fn is_done(&self, frame: Option<Frame>) -> bool {
        self.kept(frame).is_some_and(|kept| kept == self.receipt(frame, kept.files.iter().map(|file| file.0.clone())))
    }

    /// Whether a frame's receipt is from another graph or other inputs.
    pub fn is_another_runs(&self, frame: Frame) -> bool {
        let own = || self.receipt(Some(frame), std::iter::empty()).fingerprint;
        !self.fingerprints.is_empty() && self.kept(Some(frame)).is_some_and(|kept| kept.fingerprint != own())
    }

    /// Whether this run has written no frame.
    pub fn is_unchanged(&self) -> bool {
        !self.has_recorded.load(Ordering::Relaxed)
    }

    pub fn record(&self, frame: Option<Frame>, files: &[PathBuf]) -> Result<(), Failure> {
        self.has_recorded.store(true, Ordering::Relaxed);
        if self.fingerprints.is_empty() {
            return Ok(());
        }
        let receipt = self.receipt(frame, files.iter().map(|file| file.strip_prefix(&self.out).unwrap_or(file).into()));
        Ok(write_atomically(&self.path_of(frame), |out| Ok(serde_json::to_writer(out, &receipt)?))?)
    }

    /// Notes the files that hold all frames and those that stay beside them, and clears away what they were made from.
    pub fn close(&self, files: &[PathBuf]) -> Result<(), Failure> {
        let of_frames =
            self.fingerprints.keys().filter_map(|&frame| self.kept(Some(frame))).flat_map(|kept| kept.files);
        let dumps = of_frames.map(|file| self.out.join(file.0)).filter(|file| !file.starts_with(&self.folder));
        self.record(None, &files.iter().cloned().chain(dumps).collect::<Vec<_>>())?;
        let entries = self.folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        // What can't be removed costs room, and nothing else.
        entries
            .filter(|path| *path != self.path_of(None) && !self.fingerprints.is_empty())
            .for_each(|path| _ = std::fs::remove_file(path));
        Ok(())
    }

    /// Removes what killed runs left half written. A younger draft may belong to one that is still going.
    fn sweep_drafts(&self) {
        let [prefix, suffix] = Draft::AFFIXES;
        for entry in self.out.read_dir().into_iter().flatten().flatten() {
            let is_draft =
                entry.file_name().to_str().is_some_and(|name| name.starts_with(prefix) && name.ends_with(suffix));
            let age = || entry.metadata().and_then(|data| data.modified()).ok()?.elapsed().ok();
            if is_draft && age().is_some_and(|age| age > Duration::from_secs(24 * 3600)) {
                _ = std::fs::remove_file(entry.path());
            }
        }
    }
}
