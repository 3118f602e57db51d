//! The range of numbers that a port takes.

use std::fmt;
use std::ops::{Bound, RangeBounds};

use super::{Error, Literal, Result};

/// The numbers that a port takes. NaN is never among them, and `inf` only as an included end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// The lower end.
    pub low: Bound<f64>,
    /// The upper end.
    pub high: Bound<f64>,
}

impl Limits {
    /// Every finite number.
    pub const FINITE: Self = Self { low: Bound::Unbounded, high: Bound::Unbounded };

    pub(crate) const ANY: Self = Self { low: Bound::Included(f64::NEG_INFINITY), high: Bound::Included(f64::INFINITY) };

    /// The numbers in a range, such as `0.0..=1.0` or `1..`.
    pub fn new<T: Copy + Into<f64>>(range: impl RangeBounds<T>) -> Self {
        Self { low: range.start_bound().map(|&end| end.into()), high: range.end_bound().map(|&end| end.into()) }
    }

    /// The numbers that are within both.
    pub(crate) fn within(self, other: Self) -> Self {
        let tighter = |a: Bound<f64>, b: Bound<f64>, inward: f64| {
            // An end that is not given is an excluded infinity.
            let rank = |end| match end {
                Bound::Included(number) => (inward * number, false),
                Bound::Excluded(number) => (inward * number, true),
                Bound::Unbounded => (f64::NEG_INFINITY, true),
            };
            if rank(b) > rank(a) { b } else { a }
        };
        Self { low: tighter(self.low, other.low, 1.0), high: tighter(self.high, other.high, -1.0) }
    }

    /// Whether a number is within the limits.
    #[inline]
    pub fn admits(&self, number: f64) -> bool {
        if number.is_finite() {
            (self.low, self.high).contains(&number)
        } else {
            [self.low, self.high].contains(&Bound::Included(number))
        }
    }

    /// Fails, naming the number and the limits, unless it is within them.
    pub fn check(&self, number: f64) -> Result<()> {
        if self.admits(number) {
            return Ok(());
        }
        let finite = if number.is_finite() || *self == Self::FINITE { "" } else { "finite and " };
        Err(Error::new(format!("{} is out of range: it must be {finite}{self}", Literal::Number(number))))
    }
}

impl fmt::Display for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let phrase = |end: Bound<f64>, included: &str, excluded: &str| match end {
            Bound::Included(number) => Some(format!("{included} {}", Literal::Number(number))),
            Bound::Excluded(number) => Some(format!("{excluded} {}", Literal::Number(number))),
            Bound::Unbounded => None,
        };
        if let (Bound::Included(low), Bound::Included(high)) = (self.low, self.high) {
            return write!(f, "from {} to {}", Literal::Number(low), Literal::Number(high));
        }
        match (phrase(self.low, "at least", "above"), phrase(self.high, "at most", "below")) {
            (Some(low), Some(high)) => write!(f, "{low} and {high}"),
            (Some(end), None) | (None, Some(end)) => f.write_str(&end),
            (None, None) => f.write_str("finite"),
        }
    }
}
