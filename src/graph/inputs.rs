//! Values for a graph's inputs.

use std::sync::atomic::{AtomicU64, Ordering};

use indexmap::IndexMap;

use super::{Live, Source};
use crate::node::{Port, Type, Value};

/// Values for a graph's inputs. Paths among them are relative to the working directory.
#[derive(Clone, Debug, Default)]
pub struct Inputs(pub(super) IndexMap<String, Setting>);

#[derive(Clone, Debug)]
pub(super) enum Setting {
    Source(Source),
    Typed(String),
    /// The number stands for the value in cache keys.
    Value(Value, Type, u64),
    Live(Live),
}

impl Inputs {
    /// No values: every input takes its default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets an input to a literal or to [`Keys`](super::Keys).
    pub fn set(self, name: &str, source: impl Into<Source>) -> Self {
        self.with(name, Setting::Source(source.into()))
    }

    /// Sets an input as `--set` does: to RON, or to bare text where a path or text is wanted.
    pub fn set_typed(self, name: &str, text: &str) -> Self {
        self.with(name, Setting::Typed(text.into()))
    }

    /// Sets an input to a value in memory, such as a mesh, which holds on all frames.
    pub fn set_value<T: Port>(self, name: &str, value: T) -> Self {
        self.set_value_as(name, value.into_value(), T::port_type())
    }

    /// As [`Self::set_value`], for a type that is known only at run time.
    pub fn set_value_as(self, name: &str, value: Value, port_type: Type) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        self.with(name, Setting::Value(value, port_type, NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    /// Sets an input to values that come frame by frame.
    pub fn set_live(self, name: &str, live: &Live) -> Self {
        self.with(name, Setting::Live(live.clone()))
    }

    /// Gives an input its default again.
    pub fn unset(mut self, name: &str) -> Self {
        self.0.shift_remove(name);
        self
    }

    fn with(mut self, name: &str, setting: Setting) -> Self {
        self.0.insert(name.into(), setting);
        self
    }
}
