//! Results of steps, kept within a budget.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::graph::feed::CacheKey;
use crate::node::{Figures, Value};

/// What a step said while it ran.
pub(super) struct Notes {
    pub warnings: Vec<String>,
    pub figures: Vec<Figures>,
}

/// What a step gave.
pub(super) struct Outcome {
    pub outputs: Vec<Value>,
    /// Its own notes and those of every step upstream, which a hit in the cache keeps from being visited.
    pub notes: BTreeMap<CacheKey, Arc<Notes>>,
}

/// What each of a plan's simulations gave on one frame.
pub(super) type States = Vec<Arc<Outcome>>;

struct Slot {
    outcome: Arc<Outcome>,
    size: usize,
    last_use: u64,
}

/// Drops the least recently used outcomes first.
#[derive(Default)]
pub(super) struct Cache {
    budget: usize,
    size: usize,
    clock: u64,
    slots: FxHashMap<CacheKey, Slot>,
    by_last_use: BTreeMap<u64, CacheKey>,
}

impl Cache {
    pub fn new(budget: usize) -> Self {
        Self { budget, ..Self::default() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn get(&mut self, key: CacheKey) -> Option<Arc<Outcome>> {
        let slot = self.slots.get_mut(&key)?;
        self.by_last_use.remove(&slot.last_use);
        self.clock += 1;
        slot.last_use = self.clock;
        self.by_last_use.insert(self.clock, key);
        Some(slot.outcome.clone())
    }

    #[cfg(feature = "editor")]
    pub fn contains(&self, key: CacheKey) -> bool {
        self.slots.contains_key(&key)
    }

    /// Keeps an outcome and gives it back, or gives the one that another thread put there first.
    pub fn insert(&mut self, key: CacheKey, outcome: Arc<Outcome>) -> Arc<Outcome> {
        const BOOKKEEPING: usize = 256;
        if let Some(earlier) = self.get(key) {
            return earlier;
        }
        let size = BOOKKEEPING * (1 + outcome.notes.len()) + outcome.outputs.iter().map(Value::size).sum::<usize>();
        if size > self.budget {
            return outcome;
        }
        while self.size + size > self.budget
            && let Some((_, oldest)) = self.by_last_use.pop_first()
        {
            self.size -= self.slots.remove(&oldest).map_or(0, |slot| slot.size);
        }
        self.clock += 1;
        self.size += size;
        self.by_last_use.insert(self.clock, key);
        self.slots.insert(key, Slot { outcome: outcome.clone(), size, last_use: self.clock });
        outcome
    }
}
