//! Paths that go on within a file of a whole scene.

use std::ffi::OsStr;
use std::path::{Component, Path};

const USD_EXTENSIONS: [&str; 4] = ["usd", "usda", "usdc", "usdz"];

/// A path may go on within a file, as in `shot.abc/hero/body`. This gives the file, and the names after it.
pub(crate) fn split_path(path: &Path) -> (&Path, Vec<String>) {
    let is_archive = |file: &&Path| {
        let is_named = |own: &OsStr| ["abc"].iter().chain(&USD_EXTENSIONS).any(|kind| own.eq_ignore_ascii_case(kind));
        file.extension().is_some_and(is_named) && !file.is_dir()
    };
    let file = path.ancestors().filter(is_archive).last().unwrap_or(path);
    let within = path.strip_prefix(file).into_iter().flat_map(Path::components);
    (file, within.map(|name: Component| name.as_os_str().to_string_lossy().into()).collect())
}

pub(crate) fn is_usd(path: &Path) -> bool {
    split_path(path).0.extension().is_some_and(|own| USD_EXTENSIONS.iter().any(|kind| own.eq_ignore_ascii_case(kind)))
}
