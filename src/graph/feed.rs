//! What supplies a port once a graph is compiled.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use super::Keys;
use crate::node::{self, FilePath, Limits, Port, Type, Value};

/// Stands for all that a value depends on.
pub(super) type CacheKey = u128;

pub(super) fn key_of_text(text: &str) -> CacheKey {
    xxh3_128(text.as_bytes())
}

#[derive(Clone, Debug)]
pub(super) enum Feed {
    Constant(Value, CacheKey),
    Wire {
        step: usize,
        output: usize,
    },
    Keys(Arc<Keys>, Type),
    File(FilePattern),
    List(Arc<[Feed]>),
    /// A feed that passed through the named graph input, which has a range of its own.
    Limited(Arc<Feed>, Limits, Arc<str>),
    /// A feed as it was a frame ago. Its wires come from steps that run a frame late.
    Earlier(Arc<Feed>),
}

/// A path in which `####` stands for the frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct FilePattern {
    /// Kept apart, as hashes in the name of the graph's own folder are no pattern.
    pub folder: Arc<Path>,
    pub pattern: Arc<str>,
}

impl FilePattern {
    pub fn path_at(&self, frame: i32) -> PathBuf {
        self.folder.join(self.pattern.replace("####", &format!("{frame:04}")))
    }

    fn at(&self, frame: i32) -> FilePath {
        FilePath::new(self.path_at(frame)).in_sequence(self.first_frame().map(|first| self.path_at(first)))
    }

    /// For a sequence, frame 1 if it has a file, or else the earliest that has.
    fn first_frame(&self) -> Option<i32> {
        let (before, _) = self.pattern.split_once("####")?;
        if self.path_at(1).exists() {
            return Some(1);
        }
        let (folder, prefix) = before.split_at(before.rfind(std::path::is_separator).map_or(0, |at| at + 1));
        let frame_of = |entry: std::fs::DirEntry| {
            let name = entry.file_name();
            name.to_str()?.strip_prefix(prefix)?.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
        };
        let entries = self.folder.join(folder).join(".").read_dir().ok()?;
        let frames: BTreeSet<i32> = entries.flatten().filter_map(frame_of).collect();
        frames.into_iter().find(|&frame| self.path_at(frame).exists())
    }
}

impl Feed {
    /// Calls `visit` on each feed within this one that has no others within it.
    pub fn for_each_leaf(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::List(items) => items.iter().for_each(|item| item.for_each_leaf(visit)),
            Self::Limited(inner, ..) | Self::Earlier(inner) => inner.for_each_leaf(visit),
            leaf => visit(leaf),
        }
    }

    /// The steps that it reads.
    pub fn steps(&self) -> Vec<usize> {
        let mut steps = Vec::new();
        self.for_each_leaf(&mut |leaf| {
            if let Self::Wire { step, .. } = leaf {
                steps.push(*step);
            }
        });
        steps
    }

    /// The same feed from other steps.
    pub fn rewired(&self, other: &impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Wire { step, output } => Self::Wire { step: other(*step), output: *output },
            Self::List(items) => Self::List(items.iter().map(|item| item.rewired(other)).collect()),
            Self::Limited(inner, limits, input) => {
                Self::Limited(Arc::new(inner.rewired(other)), *limits, input.clone())
            }
            Self::Earlier(inner) => Self::Earlier(Arc::new(inner.rewired(other))),
            leaf => leaf.clone(),
        }
    }

    /// Whether it changes with the frame, its wires apart.
    pub fn is_animated(&self) -> bool {
        let mut is_animated = false;
        self.for_each_leaf(&mut |leaf| match leaf {
            Self::Keys(..) => is_animated = true,
            Self::File(file) => is_animated |= file.pattern.contains("####"),
            _ => {}
        });
        is_animated
    }

    /// Adds all that its value depends on to a step's key, given the keys of earlier steps: on one frame, or on all.
    pub fn hash(&self, frame: Option<i32>, step_keys: &[CacheKey], hasher: &mut Xxh3Default) {
        std::mem::discriminant(self).hash(hasher);
        match self {
            Self::Constant(_, key) => key.hash(hasher),
            Self::Wire { step, output } => (step_keys[*step], output).hash(hasher),
            // By value, so that frames on which the keys hold still share their results.
            Self::Keys(keys, _) => {
                frame.map_or_else(|| format!("{keys:?}"), |frame| keys.at(frame.into()).to_string()).hash(hasher)
            }
            Self::File(file) => match (frame, file.first_frame().filter(|_| frame.is_none())) {
                (None, Some(first)) => {
                    let all = (first..).map(|frame| file.path_at(frame)).take_while(|path| path.exists());
                    all.for_each(|path| FilePath::new(path).hash(hasher));
                }
                _ => file.at(frame.unwrap_or(1)).hash(hasher),
            },
            Self::List(items) => {
                items.len().hash(hasher);
                items.iter().for_each(|item| item.hash(frame, step_keys, hasher));
            }
            Self::Limited(inner, limits, _) => {
                limits.to_string().hash(hasher);
                inner.hash(frame, step_keys, hasher);
            }
            Self::Earlier(inner) => inner.hash(frame.map(|frame| (frame - 1).max(1)), step_keys, hasher),
        }
    }

    /// Its value, given a way to get an output of an earlier step.
    pub fn value(&self, frame: i32, output_of: &impl Fn(usize, usize) -> Value) -> node::Result<Value> {
        match self {
            Self::Constant(value, _) => Ok(value.clone()),
            Self::Wire { step, output } => Ok(output_of(*step, *output)),
            Self::Earlier(inner) => inner.value((frame - 1).max(1), output_of),
            Self::Keys(keys, port_type) => port_type.read(&keys.at(frame.into())),
            Self::File(file) => Ok(file.at(frame).into_value()),
            Self::List(items) => Ok(Value::list(
                items.iter().map(|item| item.value(frame, output_of)).collect::<node::Result<Vec<_>>>()?,
            )),
            Self::Limited(inner, limits, input) => {
                let value = inner.value(frame, output_of)?;
                value.check_limits(limits).map_err(|error| node::Error::new(format!("input `{input}`: {error}")))?;
                Ok(value)
            }
        }
    }
}
