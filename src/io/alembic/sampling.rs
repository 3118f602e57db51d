//! When a property's samples are.

use std::sync::Arc;

use super::ogawa::{Bytes, damaged};
use crate::io::text::Result;

/// A time within this share of the way to the next sample is on the sample. Exporters round, and sum up steps.
const ROUNDING: f64 = 1e-5;

/// The times of one cycle of samples, in seconds. Samples that don't repeat have a cycle of nearly endless length.
pub(super) struct Sampling {
    cycle: f64,
    times: Vec<f64>,
}

impl Sampling {
    /// The list at the root of a file.
    pub fn read_all(mut bytes: Bytes) -> Result<Vec<Arc<Self>>> {
        let mut all = Vec::new();
        while !bytes.0.is_empty() {
            let (_, cycle, count) = (bytes.number(4)?, f64::from_bits(bytes.number(8)?), bytes.number(4)?);
            let times: Vec<f64> = (0..count).map(|_| bytes.number(8).map(f64::from_bits)).collect::<Result<_>>()?;
            let rises =
                times.is_sorted() && times.first().zip(times.last()).is_some_and(|(first, last)| last - first <= cycle);
            if !(rises && cycle > 0.0 && times.iter().all(|time| time.is_finite())) {
                return Err(damaged("the times of its samples do not rise"));
            }
            all.push(Arc::new(Self { cycle, times }));
        }
        Ok(all)
    }

    pub fn time_of(&self, sample: u64) -> f64 {
        let count = self.times.len() as u64;
        self.times[(sample % count) as usize] + if sample < count { 0.0 } else { (sample / count) as f64 * self.cycle }
    }

    /// Of `count` samples, the one at or before a time, and the share of the way to the next. The ends are held.
    pub fn place(&self, seconds: f64, count: u64) -> (u64, f64) {
        let (mut before, mut after) = (0, count);
        while after - before > 1 {
            let middle = before.midpoint(after);
            *(if self.time_of(middle) <= seconds { &mut before } else { &mut after }) = middle;
        }
        match (seconds - self.time_of(before)) / (self.time_of(after) - self.time_of(before)) {
            share if after < count && share > 1.0 - ROUNDING => (after, 0.0),
            share if after < count && share > ROUNDING => (before, share),
            _ => (before, 0.0),
        }
    }
}
