//! Keeps two runs from writing different results into the same files at once.
//!
//! Each run holds a lock on a file that lists its work. The system drops that lock however the run ends.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, TryLockError};
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::ledger::FOLDER;
use crate::cli::Failure;

const SUFFIX: &str = ".lock";

/// What a run writes.
#[derive(Serialize, Deserialize)]
pub(super) struct Work {
    /// A name for each file or sequence.
    pub files: BTreeSet<String>,
    /// The frames, if one file holds them all.
    pub range: Option<String>,
    /// For each frame, what stands for the graph and its inputs.
    pub fingerprints: BTreeMap<String, u64>,
}

impl Work {
    /// The tasks of one job agree on every frame that they share.
    fn conflicts_with(&self, other: &Self) -> bool {
        let differs = |(frame, own)| other.fingerprints.get(frame).is_some_and(|other| other != own);
        !self.files.is_disjoint(&other.files) && (self.range != other.range || self.fingerprints.iter().any(differs))
    }
}

/// Holds until it is dropped.
pub(super) struct Claim(NamedTempFile);

impl Claim {
    /// A run posts its own work before it reads the others', so of two that start together at least one is refused.
    pub fn take(out: &Path, work: &Work) -> Result<Self, Failure> {
        let folder = out.join(FOLDER);
        let unwritable = |cause| Failure::new(format!("can't write in {}: {cause}", folder.display()));
        let claim = Self::post(&folder, work).map_err(unwritable)?;
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let is_other = entry.file_name().to_string_lossy().ends_with(SUFFIX)
                && Some(&*entry.file_name()) != claim.0.path().file_name();
            if is_other && running(&entry.path()).is_some_and(|other| work.conflicts_with(&other)) {
                return Err(Failure::new(format!(
                    "another run is writing the same files in {} from another graph, other inputs or other frames; \
                    wait for it, or write elsewhere",
                    out.display()
                )));
            }
        }
        Ok(claim)
    }

    fn post(folder: &Path, work: &Work) -> std::io::Result<Self> {
        let mut file = tempfile::Builder::new().suffix(SUFFIX).make_in(folder, |name| File::create_new(name))?;
        // Where there are no locks, the receipts still show a mix at the end.
        _ = file.as_file().lock();
        file.write_all(&serde_json::to_vec(work)?)?;
        Ok(Self(file))
    }
}

/// The work in a claim, if its run is still going. The claim of a killed run is removed.
fn running(claim: &Path) -> Option<Work> {
    let work = serde_json::from_slice(&std::fs::read(claim).ok()?).ok()?;
    match File::open(claim).ok()?.try_lock_shared() {
        Err(TryLockError::WouldBlock) => return Some(work),
        Ok(()) => _ = std::fs::remove_file(claim),
        Err(TryLockError::Error(_)) => {}
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn work(file: &str, range: Option<&str>, frames: &[(i32, u64)]) -> Work {
        let fingerprints = frames.iter().map(|(frame, own)| (frame.to_string(), *own)).collect();
        Work { files: [file.into()].into(), range: range.map(Into::into), fingerprints }
    }

    #[test]
    fn only_other_results_in_the_same_files_are_refused_and_only_while_the_first_run_lives() {
        let out = tempfile::tempdir().unwrap();
        std::fs::create_dir(out.path().join(FOLDER)).unwrap();
        let first = Claim::take(out.path(), &work("a.glb", Some("1-4"), &[(1, 10), (2, 20)])).ok().unwrap();
        let is_allowed = |work: &Work| Claim::take(out.path(), work).is_ok();
        let other_inputs = work("a.glb", Some("1-4"), &[(2, 21)]);
        assert!(is_allowed(&work("a.glb", Some("1-4"), &[(2, 20), (3, 30)])));
        assert!(is_allowed(&work("b.glb", Some("1-4"), &[(2, 21)])));
        assert!(!is_allowed(&other_inputs) && !is_allowed(&work("a.glb", Some("3-4"), &[(3, 30)])));

        let (lock, left_behind) = first.0.keep().unwrap();
        lock.unlock().unwrap();
        assert!(is_allowed(&other_inputs) && !left_behind.exists());
    }
}
