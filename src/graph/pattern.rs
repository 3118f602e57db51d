//! Paths in which something stands for the frame.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::path::{Path, PathBuf, is_separator};
use std::sync::{Arc, OnceLock};

use crate::frame::Frame;
use crate::io::alembic::Archive;
use crate::io::{is_alembic, is_usd, split_path};
use crate::node::FilePath;

/// Where in a path the frame goes, and its least number of digits.
type Slot = (Range<usize>, usize);

#[derive(Clone, Debug)]
pub(super) struct FilePattern {
    /// Kept apart, as nothing in the name of the graph's own folder stands for the frame.
    folder: Arc<Path>,
    pattern: Arc<str>,
    slots: Arc<[Slot]>,
    /// Whether a frame before the first shows the first.
    holds_first: bool,
    /// Found once, as that takes a listing of the folder.
    earliest: Arc<OnceLock<i32>>,
    fps: f64,
    /// If it names one file that changes with time, the seconds of its first and last sample.
    seconds: Option<[f64; 2]>,
    /// Whether its reader is told the frame.
    is_timed: bool,
}

impl PartialEq for FilePattern {
    fn eq(&self, other: &Self) -> bool {
        (&self.folder, &self.pattern) == (&other.folder, &other.pattern)
    }
}

impl Eq for FilePattern {}

impl Hash for FilePattern {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.folder, &self.pattern).hash(hasher);
    }
}

/// The length and the width of `#` to `#####`, `@@@@`, `%d`, `%04d`, `$F` or `$F4` at the start of a text.
fn token(text: &str) -> Option<(usize, usize)> {
    let run = |of: char| text.len() - text.trim_start_matches(of).len();
    let digits = |rest: &str| rest.len() - rest.trim_start_matches(|c: char| c.is_ascii_digit()).len();
    let width =
        |digits: &str| if digits.is_empty() { Some(0) } else { digits.parse().ok().filter(|&width| width <= 20) };
    if let Some(rest) = text.strip_prefix("$F") {
        let (number, rest) = rest.split_at(digits(rest));
        return (!rest.starts_with(char::is_alphabetic)).then_some((2 + number.len(), width(number)?));
    }
    if let Some(rest) = text.strip_prefix('%') {
        let (number, rest) = rest.split_at(digits(rest));
        // `%20d` is more likely an escaped space.
        let is_format = rest.starts_with('d') && (number.is_empty() || number.starts_with('0'));
        return is_format.then_some((2 + number.len(), width(number)?));
    }
    [(run('#'), 1), (run('@'), 2)]
        .into_iter()
        .find(|&(length, least)| length >= least)
        .map(|(length, _)| (length, length))
}

/// Each `####`; or else the last token, unless it is in the name of a folder that exists.
fn slots(folder: &Path, pattern: &str) -> Vec<Slot> {
    let (mut found, mut end) = (Vec::<Slot>::new(), 0);
    for (at, _) in pattern.char_indices() {
        if let Some((length, width)) = token(&pattern[at..]).filter(|_| at >= end) {
            end = at + length;
            found.push((at..end, width));
        }
    }
    if found.is_empty() || folder.join(pattern).is_file() {
        return Vec::new();
    }
    let is_usual = |slot: &Slot| &pattern[slot.0.clone()] == "####";
    if found.iter().any(is_usual) {
        return found.into_iter().filter(is_usual).collect();
    }
    let is_in_a_real_folder = |slot: &Slot| {
        pattern[slot.0.end..].find(is_separator).is_some_and(|end| folder.join(&pattern[..slot.0.end + end]).is_dir())
    };
    found.pop().filter(|slot| !is_in_a_real_folder(slot)).into_iter().collect()
}

impl FilePattern {
    pub fn new(folder: Arc<Path>, pattern: &str, fps: f64) -> Self {
        let (slots, path) = (slots(&folder, pattern).into(), folder.join(pattern));
        // A file that can't be read is left for its node to report.
        let seconds = is_alembic(&path).then(|| Archive::open(&path).ok()?.span()).flatten();
        Self {
            folder,
            pattern: pattern.into(),
            slots,
            holds_first: false,
            earliest: Arc::default(),
            fps,
            seconds,
            is_timed: seconds.is_some(),
        }
    }

    /// For a node that reads a mesh. A USD stage may move it, but its rig is the same on all frames.
    pub fn for_mesh(&self) -> Self {
        Self { is_timed: self.is_timed || is_usd(Path::new(&*self.pattern)), ..self.clone() }
    }

    pub fn is_animated(&self) -> bool {
        self.is_sequence() || self.is_timed
    }

    /// The first and the last whole frame that it has samples or files for.
    pub fn span(&self) -> Option<[i32; 2]> {
        const ROUNDING: f64 = 1e-3;
        let Some([first, last]) = self.seconds.map(|ends| ends.map(|seconds| seconds * self.fps)) else {
            let frames = self.listed();
            return Some([*frames.iter().min()?, *frames.iter().max()?]);
        };
        let first = (first - ROUNDING).ceil() as i32;
        Some([first, first.max((last + ROUNDING).floor() as i32)])
    }

    fn is_sequence(&self) -> bool {
        !self.slots.is_empty()
    }

    /// For a node that looks a frame back, which must also work on the first.
    pub fn holding_first(&self) -> Self {
        Self { holds_first: true, ..self.clone() }
    }

    fn path_at(&self, frame: Frame) -> PathBuf {
        let mut path = self.pattern.to_string();
        self.slots.iter().rev().for_each(|(span, width)| path.replace_range(span.clone(), &frame.padded(*width)));
        self.folder.join(path)
    }

    /// The frame's own file, or else those of the whole frames around it.
    pub fn paths_at(&self, mut frame: Frame) -> (PathBuf, Option<PathBuf>) {
        if self.holds_first && !self.path_at(frame.floor().into()).exists() {
            frame = self.earliest().map_or(frame, |first| frame.max(first.into()));
        }
        if !self.is_sequence() || frame.is_whole() || self.path_at(frame).exists() {
            return (self.path_at(frame), None);
        }
        let [before, after] = [0, 1].map(|step| self.path_at((frame.floor() + step).into()));
        (before, Some(after).filter(|after| after.exists()))
    }

    pub fn at(&self, frame: Frame) -> FilePath {
        let (path, next) = self.paths_at(frame);
        // Frame 1 is the rest pose of a sequence that has pre-roll too.
        let rest =
            self.is_sequence().then(|| Some(1).filter(|_| self.path_at(Frame::ONE).exists()).or(self.earliest()));
        let rest = rest.flatten().map(|frame| self.path_at(frame.into()));
        let file = FilePath::new(path).in_sequence(rest, next.map(|next| (next, frame - frame.floor().into())));
        if self.is_timed { file.at_time(frame, self.fps) } else { file }
    }

    fn earliest(&self) -> Option<i32> {
        match self.earliest.get() {
            Some(&known) if self.path_at(known.into()).exists() => Some(known),
            _ => self.listed().into_iter().min().inspect(|&first| _ = self.earliest.set(first)),
        }
    }

    /// The whole frames that have a file, in no order.
    fn listed(&self) -> Vec<i32> {
        let Some(before) = self.slots.first().map(|slot| &self.pattern[..slot.0.start]) else { return Vec::new() };
        let (folder, prefix) = before.split_at(before.rfind(is_separator).map_or(0, |at| at + 1));
        let frame_of = |entry: std::fs::DirEntry| {
            let name = entry.file_name();
            let rest = name.to_str()?.strip_prefix(prefix)?;
            let tail = rest.strip_prefix('-').unwrap_or(rest).trim_start_matches(|c: char| c.is_ascii_digit());
            rest[..rest.len() - tail.len()].parse::<i32>().ok()
        };
        let entries = self.folder.join(folder).join(".").read_dir().into_iter().flatten().flatten();
        entries.filter_map(frame_of).filter(|&frame| self.path_at(frame.into()).exists()).collect()
    }

    /// The files on disk that it can stand for on whole frames.
    pub fn existing(&self) -> Vec<PathBuf> {
        let frames = if self.is_sequence() { self.listed() } else { vec![1] };
        let paths = frames.into_iter().map(|frame| split_path(&self.path_at(frame.into())).0.to_owned());
        paths.filter(|path| path.exists()).collect()
    }

    /// The one file, or those of a sequence up to its first gap.
    pub fn all(&self) -> impl Iterator<Item = FilePath> {
        let frames = if self.is_sequence() { self.earliest().unwrap_or(1)..i32::MAX } else { 1..2 };
        frames.map(|frame| self.path_at(frame.into())).take_while(|path| split_path(path).0.exists()).map(FilePath::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_stands_for_the_frame_unless_it_is_a_real_name() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("take#2")).unwrap();
        std::fs::write(folder.path().join("ball#.obj"), "").unwrap();
        for (pattern, expected) in [
            ("a.#.obj", "a.12.obj"),
            ("a.#####.obj", "a.00012.obj"),
            ("####/a#.####.obj", "0012/a#.0012.obj"),
            ("a.%04d.obj", "a.0012.obj"),
            ("a%d.obj", "a12.obj"),
            ("$F4/a.obj", "0012/a.obj"),
            ("a_$F.obj", "a_12.obj"),
            ("é.@@@@.obj", "é.0012.obj"),
            ("take#2/a.##.obj", "take#2/a.12.obj"),
            ("take#2/a.obj", "take#2/a.obj"),
            ("ball#.obj", "ball#.obj"),
            ("a@2x%20d$FILE.obj", "a@2x%20d$FILE.obj"),
        ] {
            assert_eq!(
                FilePattern::new(folder.path().into(), pattern, 24.0).path_at(12.into()),
                folder.path().join(expected)
            );
        }
    }
}
