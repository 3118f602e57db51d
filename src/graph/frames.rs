//! Ranges of frames.

use std::fmt;
use std::str::FromStr;

use super::Error;

/// A range of frames with a step, written `7`, `1-48` or `1-48x2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frames {
    first: i32,
    last: i32,
    step: i32,
}

impl Frames {
    /// The highest frame number.
    pub const MAX: i32 = 10_000_000;

    /// Every `step`th frame from `first`, up to and including `last`.
    pub fn new(first: i32, last: i32, step: i32) -> Result<Self, Error> {
        if let Some(frame) = [first, last].into_iter().find(|frame| !(1..=Self::MAX).contains(frame)) {
            return Err(Error::new(format!("there is no frame {frame}: frames count from 1 to {}", Self::MAX)));
        }
        if last < first {
            return Err(Error::new(format!("the last frame, {last}, is before the first, {first}")));
        }
        if step < 1 {
            return Err(Error::new(format!("the step between frames is {step}, but must be at least 1")));
        }
        Ok(Self { first, last, step })
    }

    /// The first frame.
    pub fn first(&self) -> i32 {
        self.first
    }

    /// The end of the range, which the step may skip.
    pub fn last(&self) -> i32 {
        self.last
    }

    /// The distance between frames.
    pub fn step(&self) -> i32 {
        self.step
    }

    /// Each frame in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = i32> + use<> {
        (self.first..self.last + 1).step_by(self.step as usize)
    }
}

/// Frame 1 alone.
impl Default for Frames {
    fn default() -> Self {
        Self { first: 1, last: 1, step: 1 }
    }
}

impl FromStr for Frames {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (range, step) = text.split_once('x').unwrap_or((text, "1"));
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        match [first, last, step].map(|number| number.trim().parse()) {
            [Ok(first), Ok(last), Ok(step)] => Self::new(first, last, step),
            _ => Err(Error::new(format!("`{text}` is no range of frames: write 7, 1-48 or 1-48x2"))),
        }
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { first, last, step: 1 } if first == last => write!(f, "{first}"),
            Self { first, last, step: 1 } => write!(f, "{first}-{last}"),
            Self { first, last, step } => write!(f, "{first}-{last}x{step}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_read_and_print() {
        for (text, frames) in [("7", &[7][..]), ("2-4", &[2, 3, 4]), ("1-6x2", &[1, 3, 5])] {
            let range: Frames = text.parse().unwrap();
            assert_eq!(range.iter().collect::<Vec<_>>(), frames);
            assert_eq!(range.to_string(), text);
        }
        for text in ["", "abc", "0", "-3", "5-2", "1-4x0", "1.5", "1-2-3", "1-2000000000"] {
            assert!(text.parse::<Frames>().is_err(), "{text}");
        }
    }
}
