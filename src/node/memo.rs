//! Work that a node keeps from frame to frame.

use std::any::{Any, TypeId};
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use xxhash_rust::xxh3::Xxh3Default;

use super::Result;
use crate::geometry::{Mesh, Topology};

/// How many results each node keeps.
const CAPACITY: usize = 4;

/// All that a [memoised](super::Context::memo) result depends on.
#[derive(Clone, Default)]
pub struct MemoKey {
    hasher: Xxh3Default,
    /// Held so that no other topology can take one of these addresses.
    topologies: Vec<Weak<Topology>>,
}

impl MemoKey {
    /// A key that depends on nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the identity of a topology.
    pub fn topology(mut self, topology: &Arc<Topology>) -> Self {
        self.topologies.push(Arc::downgrade(topology));
        self.with(Arc::as_ptr(topology))
    }

    /// Adds a mesh's topology and its positions.
    pub(crate) fn pose(self, mesh: &Mesh) -> Self {
        self.topology(mesh.topology()).with(bytemuck::cast_slice::<_, u8>(mesh.positions()))
    }

    /// Adds a parameter or a [`FilePath`](super::FilePath).
    pub fn with(mut self, value: impl Hash) -> Self {
        value.hash(&mut self.hasher);
        self
    }
}

struct Entry {
    key: (TypeId, u128),
    topologies: Vec<Weak<Topology>>,
    value: Arc<dyn Any + Send + Sync>,
}

/// One node's memoised results, the most recently used last.
#[derive(Default)]
pub(crate) struct Memo(Mutex<Vec<Entry>>);

impl Memo {
    pub fn get_or_make<T: Any + Send + Sync>(&self, key: MemoKey, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let id = (TypeId::of::<T>(), key.hasher.digest128());
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = Self::find(&mut lock(), id) {
            return Ok(known);
        }
        // No lock is held here, as `make` may use rayon. Of two that race, both leave with the first result.
        let made = Arc::new(make()?);
        let mut entries = lock();
        if let Some(known) = Self::find(&mut entries, id) {
            return Ok(known);
        }
        entries.retain(|entry| entry.topologies.iter().all(|topology| topology.strong_count() > 0));
        if entries.len() == CAPACITY {
            entries.remove(0);
        }
        entries.push(Entry { key: id, topologies: key.topologies, value: made.clone() });
        Ok(made)
    }

    fn find<T: Any + Send + Sync>(entries: &mut [Entry], key: (TypeId, u128)) -> Option<Arc<T>> {
        let index = entries.iter().position(|entry| entry.key == key)?;
        entries[index..].rotate_left(1);
        entries.last()?.value.clone().downcast().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_most_recently_used_results() {
        let memo = Memo::default();
        let ask = |key: usize, value: usize| *memo.get_or_make(MemoKey::new().with(key), || Ok(value)).unwrap();
        for key in 0..CAPACITY {
            ask(key, key);
        }
        assert_eq!(ask(0, 99), 0);
        ask(CAPACITY, 0);
        assert_eq!(ask(0, 99), 0);
        assert_eq!(ask(1, 99), 99);
    }
}
