//! Opening files, and replacing them in one step.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use glam::DVec3;
use tempfile::NamedTempFile;

use super::FileError;

/// Opens a file and gives its length. Pipes and devices are refused, as they may never end.
pub(super) fn open(path: &Path) -> Result<(File, u64), FileError> {
    let unreadable = |cause| FileError::unreadable(path, cause);
    let metadata = path.metadata().map_err(|cause| match cfg!(unix) && path.to_string_lossy().contains('\\') {
        true => {
            FileError::unreadable(path, format!("{cause}; write `/` for the backslashes, which works on every system"))
        }
        false => unreadable(cause),
    })?;
    if !metadata.is_file() {
        return Err(FileError::new(path, if metadata.is_dir() { "is a folder" } else { "is not a regular file" }));
    }
    let (mut file, mut start) = (File::open(path).map_err(unreadable)?, Vec::new());
    (&file).take(32).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(unreadable)?;
    foreign(path, &start).map_or(Ok((file, metadata.len())), |advice| Err(FileError::new(path, advice)))
}

/// What a file is and what to do about it, if it is of a common kind that is not read.
fn foreign(path: &Path, start: &[u8]) -> Option<&'static str> {
    let begins = |signatures: &[&[u8]]| signatures.iter().any(|signature| start.starts_with(signature));
    let is_usdz = begins(&[b"PK"]) && path.extension().is_some_and(|own| own.eq_ignore_ascii_case("usdz"));
    let kinds = [
        (begins(&[b"version https://git-lfs"]), "is a Git LFS pointer; run `git lfs pull`"),
        (
            begins(&[b"\x89HDF"]),
            "is Alembic in the old HDF5 container; convert it with `abcconvert -toOgawa IN.abc OUT.abc`",
        ),
        (begins(&[b"PXR-USDC", b"#usda "]) || is_usdz, "is USD, which is only written; export Alembic, glTF or FBX"),
    ];
    kinds.into_iter().find(|kind| kind.0).map(|kind| kind.1)
}

/// Of a mesh file. This also keeps the numbers of corners and triangles within `u32`.
pub(super) const MAX_BYTES: u64 = 2 << 30;

/// The whole of a mesh file.
pub(super) fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    let (file, length) = open(path)?;
    if length > MAX_BYTES {
        return Err(FileError::new(path, format!("has {length} bytes; the limit for a mesh file is 2 GiB")));
    }
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(length).read_to_end(&mut bytes).map_err(|cause| FileError::unreadable(path, cause))?;
    Ok(bytes)
}

/// Writes a temporary file beside `path`, and renames it only if `write` succeeds. The folder must exist.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), FileError> {
    Draft::written(path, write)?.publish()
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file that does not have its name yet. Dropping it leaves nothing.
#[derive(Debug)]
pub(crate) struct Draft {
    file: NamedTempFile,
    path: PathBuf,
}

impl Draft {
    /// How the name of a draft begins and ends.
    pub const AFFIXES: [&str; 2] = [".pliant-", ".part"];

    pub(super) fn new(path: &Path) -> Result<Self, FileError> {
        // Created like any other file: a temporary file's usual permissions would hide the result from the team.
        let (create, [prefix, suffix]) = (|name: &Path| File::create_new(name), Self::AFFIXES);
        let file = tempfile::Builder::new().prefix(prefix).suffix(suffix).make_in(folder_of(path), create);
        Ok(Self { file: file.map_err(|cause| FileError::unwritable(path, cause))?, path: path.into() })
    }

    pub fn written(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self, FileError> {
        let mut draft = Self::new(path)?;
        let mut out = BufWriter::with_capacity(1 << 16, draft.file.as_file_mut());
        write(&mut out).and_then(|()| out.flush()).map_err(|cause| FileError::unwritable(path, cause))?;
        drop(out);
        Ok(draft)
    }

    pub(super) fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<(), FileError> {
        let file = self.file.as_file_mut();
        let written = file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes));
        written.map_err(|cause| FileError::unwritable(&self.path, cause))
    }

    pub fn publish(self) -> Result<(), FileError> {
        self.file.persist(&self.path).map(drop).map_err(|failure| FileError::unwritable(&self.path, failure.error))
    }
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
