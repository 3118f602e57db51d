//! Alembic in its Ogawa container: polygon and subdivision meshes under transforms, read and written a sample at a time.

mod archive;
mod geometry;
mod ogawa;
mod property;
mod sampling;
mod transform;
mod write;
mod writer;

use std::path::{Component, Path};

pub(crate) use archive::Archive;
pub(crate) use write::write_alembic;

/// A path may go on within a file, as in `shot.abc/hero/body`. This gives the file, and the names after it.
pub(crate) fn split_path(path: &Path) -> (&Path, Vec<String>) {
    let is_archive =
        |file: &&Path| file.extension().is_some_and(|own| own.eq_ignore_ascii_case("abc")) && !file.is_dir();
    let file = path.ancestors().filter(is_archive).last().unwrap_or(path);
    let within = path.strip_prefix(file).into_iter().flat_map(Path::components);
    (file, within.map(|name: Component| name.as_os_str().to_string_lossy().into()).collect())
}
