//! What supplies a port once a graph is compiled.

use std::hash::Hash;
use std::sync::Arc;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use super::Keys;
use super::pattern::FilePattern;
use crate::frame::Frame;
use crate::node::{self, Limits, Port, Type, Value};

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

    /// The same feed for a step that runs late, from other steps.
    pub fn rewired(&self, other: &impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Wire { step, output } => Self::Wire { step: other(*step), output: *output },
            Self::List(items) => Self::List(items.iter().map(|item| item.rewired(other)).collect()),
            Self::Limited(inner, limits, input) => {
                Self::Limited(Arc::new(inner.rewired(other)), *limits, input.clone())
            }
            Self::Earlier(inner) => Self::Earlier(Arc::new(inner.rewired(other))),
            Self::File(file) => Self::File(file.holding_first()),
            leaf => leaf.clone(),
        }
    }

    /// Whether it changes with the frame, its wires apart.
    pub fn is_animated(&self) -> bool {
        let mut is_animated = false;
        self.for_each_leaf(&mut |leaf| match leaf {
            Self::Keys(..) => is_animated = true,
            Self::File(file) => is_animated |= file.is_animated(),
            _ => {}
        });
        is_animated
    }

    /// Adds all that its value depends on to a step's key, given the keys of earlier steps: on one frame, or on all.
    pub fn hash(&self, frame: Option<Frame>, step_keys: &[CacheKey], hasher: &mut Xxh3Default) {
        std::mem::discriminant(self).hash(hasher);
        match self {
            Self::Constant(_, key) => key.hash(hasher),
            Self::Wire { step, output } => (step_keys[*step], output).hash(hasher),
            // By value, so that frames on which the keys hold still share their results.
            Self::Keys(keys, _) => {
                frame.map_or_else(|| format!("{keys:?}"), |frame| keys.at(frame.exact()).to_string()).hash(hasher)
            }
            Self::File(file) => match frame {
                Some(frame) => file.at(frame).hash(hasher),
                None => file.all().for_each(|path| path.hash(hasher)),
            },
            Self::List(items) => {
                items.len().hash(hasher);
                items.iter().for_each(|item| item.hash(frame, step_keys, hasher));
            }
            Self::Limited(inner, limits, _) => {
                limits.to_string().hash(hasher);
                inner.hash(frame, step_keys, hasher);
            }
            Self::Earlier(inner) => inner.hash(frame.map(|frame| frame.earlier(1)), step_keys, hasher),
        }
    }

    /// Its value, given a way to get an output of an earlier step.
    pub fn value(&self, frame: Frame, output_of: &impl Fn(usize, usize) -> Value) -> node::Result<Value> {
        match self {
            Self::Constant(value, _) => Ok(value.clone()),
            Self::Wire { step, output } => Ok(output_of(*step, *output)),
            Self::Earlier(inner) => inner.value(frame.earlier(1), output_of),
            Self::Keys(keys, port_type) => port_type.read(&keys.at(frame.exact())),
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
