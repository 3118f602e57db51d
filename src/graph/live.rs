//! An input whose value a host gives frame by frame.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use xxhash_rust::xxh3::Xxh3Default;

use super::feed::CacheKey;
use super::{Error, Frames};
use crate::frame::Frame;
use crate::node::{Type, Value};

/// Each frame's value, and what stands for it in cache keys.
pub(super) type Samples = BTreeMap<Frame, (Value, CacheKey)>;

/// An input whose value a host gives frame by frame, with no need to compile again. Clones share their values.
///
/// Hand it to [`Inputs::set_live`](super::Inputs::set_live). A frame that is read but was never set is an error;
/// [`Graph::frames_needed`](super::Graph::frames_needed) says beforehand which frames those are.
#[derive(Clone, Debug)]
pub struct Live {
    port_type: Type,
    /// Copied on write, so that an evaluation under way keeps the values that it began with.
    samples: Arc<Mutex<Arc<Samples>>>,
}

impl Live {
    /// An input of this type, with no value on any frame.
    pub fn new(port_type: Type) -> Self {
        Self { port_type, samples: Arc::default() }
    }

    /// The type of its values.
    pub fn port_type(&self) -> &Type {
        &self.port_type
    }

    /// Gives it a value on one frame. Whatever depends on that frame will run again.
    pub fn set(&self, frame: f64, value: Value) -> Result<(), Error> {
        struct Unique;
        static NEXT: AtomicU64 = AtomicU64::new(0);
        self.set_keyed(frame, value, (std::any::TypeId::of::<Unique>(), NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    /// As [`Self::set`], for a host that can tell when a value is one that it has given before, to any input on any
    /// frame. Equal keys must mean equal values; their results then come from the cache.
    pub fn set_keyed(&self, frame: f64, value: Value, key: impl Hash) -> Result<(), Error> {
        let frame = Frames::exact(frame, frame, 1.0)?.first;
        if !self.port_type.describes(&value) {
            return Err(Error::new(format!("frame {frame}: expected {}, found {value:?}", self.port_type)));
        }
        let mut hasher = Xxh3Default::new();
        (self.port_type.to_string(), key).hash(&mut hasher);
        Arc::make_mut(&mut self.lock()).insert(frame, (value, hasher.digest128()));
        Ok(())
    }

    /// Whether it has a value on this frame.
    pub fn has(&self, frame: f64) -> bool {
        !frame.is_nan() && self.lock().contains_key(&Frame::nearest(frame))
    }

    /// Drops the values of the frames that `keep` refuses.
    pub fn retain(&self, mut keep: impl FnMut(f64) -> bool) {
        Arc::make_mut(&mut self.lock()).retain(|frame, _| keep(frame.exact()));
    }

    pub(super) fn samples(&self) -> Arc<Samples> {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Arc<Samples>> {
        self.samples.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
