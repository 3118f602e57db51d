//! Which sample of a point cache each frame shows.

use crate::node::{Error, Result, choice};

choice! {
    /// What puts a cache's samples on frames.
    pub enum Timing {
        /// As `Samples` on the frames that have a sample that way, and as `Header` on the others.
        Automatic,
        /// The start and rate that a PC2 file states, or the times of an MDD file.
        Header,
        /// One sample for each frame.
        Samples,
    }
}

/// Files hold their times as `f32`, so a frame this near to a sample is on it.
const ROUNDING: f64 = 1e-3;

/// The frame of each sample, rising.
pub(crate) struct Timeline(Vec<f64>);

impl Timeline {
    /// The timeline for a frame, and a warning if the header says something else.
    pub fn choose(timing: Timing, stated: Vec<f64>, first_frame: f64, frame: f64) -> Result<(Self, Option<String>)> {
        let counted = Self((0..stated.len()).map(|sample| first_frame + sample as f64).collect());
        // Whoever has moved the first sample has overruled the header's start.
        let shift = if first_frame == 1.0 { 0.0 } else { first_frame - stated[0] };
        let stated = Self(stated.iter().map(|frame| frame + shift).collect());
        let is_sound = stated.0.iter().all(|frame| frame.abs() < 1e9) && stated.0.is_sorted_by(|a, b| a < b);
        Ok(match timing {
            Timing::Header if !is_sound => return Err(Error::new("the times in its header do not rise")),
            Timing::Header => (stated, None),
            Timing::Automatic if is_sound && stated.distance(frame) < counted.distance(frame) => (stated, None),
            Timing::Automatic if is_sound && counted.distance(frame) == 0.0 => {
                let warning = counted.disagreement(&stated);
                (counted, warning)
            }
            _ => (counted, None),
        })
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.0[0], self.0[self.0.len() - 1]].map(|frame| (1000.0 * frame).round() / 1000.0)
    }

    /// How far a frame is outside.
    pub fn distance(&self, frame: f64) -> f64 {
        let [first, last] = self.ends();
        ((first - frame).max(frame - last) - ROUNDING).max(0.0)
    }

    fn disagreement(&self, stated: &Self) -> Option<String> {
        let ([first, last], [start, end]) = (self.ends(), stated.ends());
        let rates_differ = ((end - start) - (last - first)).abs() > ROUNDING * (last - first).max(2.0);
        (rates_differ || (start - first).abs() > 1.0 + ROUNDING).then(|| {
            format!("its header puts it on frames {start} to {end}, but it plays on {first} to {last}; set `cache_timing` to `Header` or `Samples`")
        })
    }

    /// The sample at or before a frame, and the share of the way to the next.
    pub fn place(&self, frame: f64) -> (usize, f64) {
        let sample = self.0.partition_point(|&at| at <= frame + ROUNDING).saturating_sub(1);
        let next = self.0.get(sample + 1).filter(|_| frame > self.0[sample] + ROUNDING);
        (sample, next.map_or(0.0, |next| (frame - self.0[sample]) / (next - self.0[sample])))
    }
}
