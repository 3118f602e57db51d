//! A point in a shot's time.

use std::fmt;
use std::ops::{Add, Sub};

/// The parts of a frame. Whole numbers of them add up exactly, however long the range.
const TICKS: i64 = 1_000_000;

/// A frame's number, which may be fractional, zero or negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Frame(i64);

impl Frame {
    pub const ONE: Self = Self(TICKS);

    /// To a millionth. Beyond the range of `i32` it saturates.
    pub fn nearest(frame: f64) -> Self {
        Self((frame.clamp(i32::MIN.into(), i32::MAX.into()) * TICKS as f64).round() as i64)
    }

    pub fn exact(self) -> f64 {
        self.0 as f64 / TICKS as f64
    }

    pub fn floor(self) -> i32 {
        self.0.div_euclid(TICKS) as i32
    }

    pub fn is_whole(self) -> bool {
        self.0 % TICKS == 0
    }

    /// The last whole frame that is before this one.
    pub fn whole_before(self) -> i32 {
        Self(self.0 - 1).floor()
    }

    /// So many frames earlier. Frame 1 is the start for all that is not pre-roll.
    pub fn earlier(self, frames: i32) -> Self {
        if self < Self::ONE { self - frames.into() } else { (self - frames.into()).max(Self::ONE) }
    }

    pub fn times(self, count: usize) -> Self {
        Self(self.0 * count as i64)
    }

    /// How many whole steps fit into this span.
    pub fn steps_of(self, step: Self) -> usize {
        (self.0 / step.0) as usize
    }

    /// For a file's name: `0007`, `0007.25` or `-007`.
    pub fn padded(self, width: usize) -> String {
        let (sign, whole, part) = (if self.0 < 0 { "-" } else { "" }, self.0.abs() / TICKS, self.0.abs() % TICKS);
        let (width, part) = (width.saturating_sub(sign.len()), format!(".{part:06}"));
        format!("{sign}{whole:0width$}{}", part.trim_end_matches('0').trim_end_matches('.'))
    }
}

impl From<i32> for Frame {
    fn from(frame: i32) -> Self {
        Self(i64::from(frame) * TICKS)
    }
}

impl Add for Frame {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Frame {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.padded(0))
    }
}

/// A whole frame is an integer.
impl serde::Serialize for Frame {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_whole() { serializer.serialize_i32(self.floor()) } else { serializer.serialize_f64(self.exact()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_keep_the_sign_and_the_fraction() {
        let names = [7.0, 7.25, -7.0, -0.5, 0.0, 12345.1, 100.0].map(|frame| Frame::nearest(frame).padded(4));
        assert_eq!(names, ["0007", "0007.25", "-007", "-000.5", "0000", "12345.1", "0100"]);
        assert_eq!([2.0, 2.5, -0.5].map(|frame| Frame::nearest(frame).whole_before()), [1, 2, -1]);
    }
}
