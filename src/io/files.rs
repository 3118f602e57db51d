//! Opening files, and replacing them in one step.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use glam::DVec3;
use tempfile::NamedTempFile;

use super::FileError;

/// Opens a file and gives its length. Pipes and devices are refused, as they may never end.
pub(super) fn open(path: &Path) -> Result<(File, u64), FileError> {
    let unreadable = |cause| FileError::unreadable(path, cause);
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(FileError::new(path, if metadata.is_dir() { "is a folder" } else { "is not a regular file" }));
    }
    Ok((File::open(path).map_err(unreadable)?, metadata.len()))
}

/// Writes a temporary file beside `path`, and renames it only if `write` succeeds. The folder must exist.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), FileError> {
    let mut draft = draft_of(path)?;
    let mut out = BufWriter::with_capacity(1 << 16, draft.as_file_mut());
    write(&mut out).and_then(|()| out.flush()).map_err(|cause| FileError::unwritable(path, cause))?;
    drop(out);
    publish(draft, path)
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn draft_of(path: &Path) -> Result<NamedTempFile, FileError> {
    // Created like any other file: a temporary file's usual permissions would hide the result from the team.
    let create = |name: &Path| File::create_new(name);
    let draft = tempfile::Builder::new().prefix(".pliant-").suffix(".part").make_in(folder_of(path), create);
    draft.map_err(|cause| FileError::unwritable(path, cause))
}

pub(super) fn publish(draft: NamedTempFile, path: &Path) -> Result<(), FileError> {
    draft.persist(path).map(drop).map_err(|failure| FileError::unwritable(path, failure.error))
}

pub(super) fn require_finite(path: &Path, positions: &[DVec3]) -> Result<(), FileError> {
    match positions.iter().position(|position| !position.is_finite()) {
        Some(vertex) => Err(FileError::unwritable(path, format!("vertex {vertex} is at {}", positions[vertex]))),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_earlier_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result");
        std::fs::write(&path, "").unwrap();
        let usual = path.metadata().unwrap().permissions();
        write_atomically(&path, |out| out.write_all(b"first")).unwrap();
        assert_eq!(path.metadata().unwrap().permissions(), usual);

        let failure = write_atomically(&path, |out| out.write_all(b"half").and(Err(io::ErrorKind::StorageFull.into())));
        assert!(failure.unwrap_err().to_string().contains("result: can't be written"));
        assert_eq!(std::fs::read(&path).unwrap(), b"first");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
