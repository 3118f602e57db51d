//! Gmsh's formats 2.2 and 4.1, as text or binary.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{TetFile, Words};
use crate::io::FileError;
use crate::io::text::quoted;

struct Reader<'a, 'b> {
    words: &'a mut Words<'b>,
    /// The bytes in a binary tag.
    tag_size: usize,
    file: TetFile,
    vertex_of_tag: FxHashMap<u64, u32>,
    labels: Vec<u64>,
}

/// Gives the tetrahedra, and the tag of each.
pub(super) fn read(words: &mut Words) -> Result<(TetFile, Vec<u64>), FileError> {
    let is_old = match words.word()? {
        "2" | "2.0" | "2.1" | "2.2" => true,
        "4.1" => false,
        other => return Err(words.fault(format!("version {} is not read; export it as 4.1 or 2.2", quoted(other)))),
    };
    let (is_binary, size) = (words.written_count()? == 1, words.written_count()?);
    words.is_binary = is_binary;
    words.end_line();
    if is_binary && (size != 8 || words.count(4)? != 1) {
        return Err(words.fault("binary data must be little-endian, with numbers of 8 bytes; export it as ASCII"));
    }
    words.expect("$EndMeshFormat")?;
    let tag_size = if is_old { 4 } else { 8 };
    let mut reader =
        Reader { words, tag_size, file: TetFile::default(), vertex_of_tag: FxHashMap::default(), labels: Vec::new() };
    while let Some(word) = reader.words.next() {
        let no_section = || reader.words.fault(format!("expected a section, found {}", quoted(word)));
        let end = format!("$End{}", word.strip_prefix('$').ok_or_else(no_section)?);
        match (word, is_old) {
            ("$Nodes", true) => reader.old_nodes()?,
            ("$Nodes", false) => reader.blocks(Reader::nodes)?,
            ("$Elements", true) => reader.old_elements()?,
            ("$Elements", false) => reader.blocks(Reader::elements)?,
            _ => {
                reader.words.skip_past(&end)?;
                continue;
            }
        }
        reader.words.expect(&end)?;
    }
    // Format 2.2 repeats an element for each physical group that it is in.
    let (Reader { mut file, labels, .. }, mut seen) = (reader, FxHashSet::default());
    let is_new = |(tet, _): &([u32; 4], u64)| {
        let mut corners = *tet;
        corners.sort_unstable();
        seen.insert(corners)
    };
    let (tets, labels) = file.tets.drain(..).zip(labels).filter(is_new).unzip();
    Ok((TetFile { tets, ..file }, labels))
}

impl Reader<'_, '_> {
    /// Reads a section of format 4.1. `read` is given each block's dimension, kind and count.
    fn blocks(&mut self, read: fn(&mut Self, [u64; 3]) -> Result<(), FileError>) -> Result<(), FileError> {
        self.words.end_line();
        let block_count = self.words.count(8)?;
        (0..3).try_for_each(|_| self.words.skip(8))?;
        (0..block_count).try_for_each(|_| {
            let (dimension, ()) = (self.words.count(4)?, self.words.skip(4)?);
            let header = [dimension, self.words.count(4)?, self.words.count(8)?];
            read(self, header)
        })
    }

    fn nodes(&mut self, [dimension, is_parametric, count]: [u64; 3]) -> Result<(), FileError> {
        for tag in (0..count).map(|_| self.words.count(8)).collect::<Result<Vec<_>, _>>()? {
            self.node(tag)?;
            (0..dimension * is_parametric.min(1)).try_for_each(|_| self.words.skip(8))?;
        }
        Ok(())
    }

    fn elements(&mut self, [_, kind, count]: [u64; 3]) -> Result<(), FileError> {
        (0..count).try_for_each(|_| self.words.count(8).and_then(|tag| self.element(tag, kind, 0)))
    }

    fn old_nodes(&mut self) -> Result<(), FileError> {
        let count = self.words.written_count()?;
        self.words.end_line();
        (0..count).try_for_each(|_| self.words.count(4).and_then(|tag| self.node(tag)))
    }

    fn old_elements(&mut self) -> Result<(), FileError> {
        let mut left = self.words.written_count()?;
        self.words.end_line();
        while left > 0 {
            let [first, second, extra] = [self.words.count(4)?, self.words.count(4)?, self.words.count(4)?];
            // A text line starts with a tag and a kind; a binary run with a kind and a count.
            if self.words.is_binary {
                (0..second).try_for_each(|_| self.words.count(4).and_then(|tag| self.element(tag, first, extra)))?;
                left = left.saturating_sub(second);
            } else {
                self.element(first, second, extra)?;
                left -= 1;
            }
        }
        Ok(())
    }

    fn node(&mut self, tag: u64) -> Result<(), FileError> {
        let earlier = self.vertex_of_tag.insert(tag, self.file.points.len() as u32);
        self.file.points.push(self.words.point()?);
        earlier.map_or(Ok(()), |_| Err(self.words.fault(format!("node {tag} is given twice"))))
    }

    /// `extra` numbers come before its nodes.
    fn element(&mut self, tag: u64, kind: u64, extra: u64) -> Result<(), FileError> {
        let (is_tet, node_count) = match kind {
            4 => (true, 4),
            11 => (true, 10),
            15 => (false, 1),
            1..=3 => (false, kind + 1),
            8..=10 => (false, 3 * (kind - 7)),
            _ => {
                return Err(self
                    .words
                    .fault(format!("element {tag} is of type {kind}, but solids must be tetrahedra of order 1 or 2")));
            }
        };
        (0..extra).try_for_each(|_| self.words.skip(4))?;
        let mut corners = [0; 4];
        for index in 0..node_count as usize {
            let node = self.words.count(self.tag_size)?;
            let missing = || self.words.fault(format!("element {tag} uses node {node}, which is not there"));
            let vertex = *self.vertex_of_tag.get(&node).ok_or_else(missing)?;
            corners.get_mut(index).into_iter().for_each(|corner| *corner = vertex);
        }
        if is_tet {
            self.file.tets.push(corners);
            self.labels.push(tag);
        }
        Ok(())
    }
}
