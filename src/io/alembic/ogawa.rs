//! Alembic's container: a tree of groups, whose leaves are runs of bytes. Every number is little-endian.

use std::cell::Cell;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::io::files;
use crate::io::text::Result;

/// The signature, the mark of a finished file, and the version. The root group's place follows.
pub(super) const HEADER: &[u8; 8] = b"Ogawa\xff\0\x01";
/// Set in a group's entry if that points at data, and not at a group.
pub(super) const DATA: u64 = 1 << 63;

pub(super) struct Container {
    file: Mutex<File>,
    length: u64,
    pub root: Group,
}

/// Where a group is. 0 is one with no children.
#[derive(Clone, Copy)]
pub(super) struct Group(u64);

pub(super) fn damaged(cause: impl std::fmt::Display) -> String {
    format!("is a damaged Alembic file, or is cut short: {cause}")
}

impl Container {
    pub fn open(path: &Path) -> Result<Self> {
        let (mut file, length) = files::open(path).map_err(|error| error.message)?;
        let mut start = [[0; 8]; 2];
        let is_whole = file.read_exact(start.as_flattened_mut()).is_ok();
        match start[0] {
            [b'O', b'g', b'a', b'w', b'a', 0, ..] if is_whole => {
                Err("is an Alembic file whose export has not finished".into())
            }
            own if own == *HEADER && is_whole => {
                Ok(Self { file: file.into(), length, root: Group(u64::from_le_bytes(start[1])) })
            }
            [b'O', b'g', b'a', b'w', b'a', ..] => Err(damaged("its header is wrong")),
            _ => Err("is not an Alembic file".into()),
        }
    }

    /// Groups may share their children or even hold themselves, so each task has a limit on what it reads.
    pub fn reader(&self, limit: u64) -> Reader<'_> {
        Reader { container: self, limit, spent: Cell::new(0) }
    }
}

pub(super) struct Reader<'a> {
    container: &'a Container,
    limit: u64,
    spent: Cell<u64>,
}

impl Reader<'_> {
    /// Counts bytes that are about to be held against the limit.
    pub fn afford(&self, bytes: u64) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(bytes));
        if self.spent.get() > self.limit {
            return Err(format!(
                "is an Alembic file that takes over {} MiB to read at once, or is damaged",
                self.limit >> 20
            ));
        }
        Ok(())
    }

    fn bytes(&self, at: u64, count: u64) -> Result<Vec<u8>> {
        /// Each read also takes time, as if it had this many more bytes.
        const OVERHEAD: u64 = 128;
        if at.saturating_add(count) > self.container.length {
            return Err(damaged(format!("it has {} bytes, but names {count} at {at}", self.container.length)));
        }
        self.afford(count + OVERHEAD)?;
        let (mut bytes, mut file) =
            (vec![0; count as usize], self.container.file.lock().unwrap_or_else(PoisonError::into_inner));
        file.seek(SeekFrom::Start(at))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|cause| format!("can't be read: {cause}"))?;
        Ok(bytes)
    }

    fn word(&self, at: u64) -> Result<u64> {
        Bytes(&self.bytes(at, 8)?).number(8)
    }

    pub fn child_count(&self, Group(at): Group) -> Result<u64> {
        if at == 0 { Ok(0) } else { self.word(at) }
    }

    fn child(&self, group: Group, index: u64, is_data: bool) -> Result<u64> {
        if index >= self.child_count(group)? {
            return Err(damaged(format!("the group at {} has no child {index}", group.0)));
        }
        let entry = self.word(group.0.saturating_add(index.saturating_add(1).saturating_mul(8)))?;
        if (entry & DATA != 0) == is_data {
            Ok(entry & !DATA)
        } else {
            Err(damaged(format!("child {index} of the group at {} is of the wrong kind", group.0)))
        }
    }

    pub fn group(&self, parent: Group, index: u64) -> Result<Group> {
        self.child(parent, index, false).map(Group)
    }

    pub fn data(&self, parent: Group, index: u64) -> Result<Vec<u8>> {
        match self.child(parent, index, true)? {
            0 => Ok(Vec::new()),
            at => self.bytes(at + 8, self.word(at)?),
        }
    }

    /// The data that ends a group of objects or properties, and describes them.
    pub fn headers(&self, group: Group) -> Result<Vec<u8>> {
        self.child_count(group)?.checked_sub(1).map_or(Ok(Vec::new()), |last| self.data(group, last))
    }
}

/// What is left of some data.
pub(super) struct Bytes<'a>(pub &'a [u8]);

impl Bytes<'_> {
    fn take(&mut self, count: u64) -> Result<&[u8]> {
        self.0
            .split_off(..usize::try_from(count).unwrap_or(usize::MAX))
            .ok_or_else(|| damaged("a header ends too soon"))
    }

    /// An unsigned number of `size` bytes.
    pub fn number(&mut self, size: u64) -> Result<u64> {
        Ok(self.take(size)?.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    /// Text that follows its length, which has `size` bytes.
    pub fn text(&mut self, size: u64) -> Result<String> {
        let length = self.number(size)?;
        Ok(String::from_utf8_lossy(self.take(length)?).into())
    }
}
