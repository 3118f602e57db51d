//! Where a path leads, and the way from one folder to a file.

use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

/// The way from `folder` to `file`, with forward slashes; none unless they begin with at least `least_shared` of the
/// same components, of which the root is the first. Links in both must have been resolved.
pub(crate) fn relative_name(folder: &Path, file: &Path, least_shared: usize) -> Option<String> {
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(file.components().skip(shared)).collect();
    (shared >= least_shared).then(|| way.to_string_lossy().replace(MAIN_SEPARATOR, "/"))
}

/// Where a path leads once its missing folders are made: absolute, and with no link or `..`.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let start = std::env::current_dir().unwrap_or_default();
    path.components().fold(start, |mut way, part| {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = way.pop(),
            part => way.push(part),
        }
        way.canonicalize().unwrap_or(way)
    })
}
