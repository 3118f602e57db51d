//! Ranges of frames.

use std::fmt;
use std::str::FromStr;

use super::Error;
use crate::frame::Frame;

/// A range of frames with a step, written `7`, `1-48`, `1-48x2` or `-2-48x0.25`. Frames are kept to a millionth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frames {
    pub(crate) first: Frame,
    pub(crate) last: Frame,
    pub(crate) step: Frame,
}

impl Frames {
    /// The highest frame number, and the most frames after the first. The lowest is its negative.
    pub const MAX: i32 = 10_000_000;

    /// Every `step`th frame from `first`, up to and including `last`.
    pub fn new(first: i32, last: i32, step: i32) -> Result<Self, Error> {
        Self::exact(first.into(), last.into(), step.into())
    }

    /// As [`Self::new`], with fractions.
    pub fn exact(first: f64, last: f64, step: f64) -> Result<Self, Error> {
        let most = f64::from(Self::MAX);
        if let Some(frame) = [first, last].into_iter().find(|frame| !(-most..=most).contains(frame)) {
            return Err(Error::new(format!("there is no frame {frame}: frames run from -{most} to {most}")));
        }
        if last < first {
            return Err(Error::new(format!("the last frame, {last}, is before the first, {first}")));
        }
        if !(1e-6..f64::INFINITY).contains(&step) {
            return Err(Error::new(format!("the step between frames is {step}, but must be at least 0.000001")));
        }
        let [first, last, step] = [first, last, step].map(Frame::nearest);
        if (last - first).steps_of(step) > Self::MAX as usize {
            return Err(Error::new(format!("{} is more than the limit of {most} frames", Self { first, last, step })));
        }
        Ok(Self { first, last, step })
    }

    /// The whole frames that cover a span from a file, which will have rounded its times.
    pub(crate) fn covering([first, last]: [f64; 2]) -> Result<Self, Error> {
        const ROUNDING: f64 = 0.01;
        let first = (first + ROUNDING).floor();
        Self::exact(first, (last - ROUNDING).ceil().max(first), 1.0)
    }

    /// The first frame, rounded down.
    pub fn first(&self) -> i32 {
        self.first.floor()
    }

    /// The end of the range, which the step may skip, rounded down.
    pub fn last(&self) -> i32 {
        self.last.floor()
    }

    /// The distance between frames, rounded down, and at least 1.
    pub fn step(&self) -> i32 {
        self.step.floor().max(1)
    }

    /// Each frame in order, rounded down.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = i32> + use<> {
        self.each().map(Frame::floor)
    }

    /// Each frame in order, with its fraction.
    pub fn iter_exact(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        self.each().map(Frame::exact)
    }

    pub(crate) fn each(&self) -> impl ExactSizeIterator<Item = Frame> + use<> {
        let Self { first, last, step } = *self;
        (0..(last - first).steps_of(step) + 1).map(move |index| first + step.times(index))
    }

    pub(crate) fn only(frame: Frame) -> Self {
        Self { first: frame, last: frame, step: Frame::ONE }
    }

    /// The number of one of the frames, counted from 0.
    pub(crate) fn index_of(&self, frame: Frame) -> Option<usize> {
        let index = (self.first..=self.last).contains(&frame).then(|| (frame - self.first).steps_of(self.step))?;
        (self.first + self.step.times(index) == frame).then_some(index)
    }
}

/// Frame 1 alone.
impl Default for Frames {
    fn default() -> Self {
        Self::only(Frame::ONE)
    }
}

impl FromStr for Frames {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (range, step) = text.trim().split_once('x').unwrap_or((text.trim(), "1"));
        // A dash at the start is a sign.
        let dash = range.match_indices('-').map(|(at, _)| at).find(|&at| at > 0);
        let (first, last) = dash.map_or((range, range), |at| (&range[..at], &range[at + 1..]));
        match [first, last, step].map(|number| number.trim().parse()) {
            [Ok(first), Ok(last), Ok(step)] => Self::exact(first, last, step),
            _ => Err(Error::new(format!("`{text}` is no range of frames: write 7, 1-48, 1-48x2 or -2-48x0.25"))),
        }
    }
}

/// Fails if a simulation would take so many steps to reach a frame that one of the two numbers must be a slip.
pub(super) fn check_pre_roll(start: i32, frame: Frame) -> Result<(), Error> {
    const MOST_STEPS: i32 = 1_000_000;
    if frame.floor() - start <= MOST_STEPS {
        return Ok(());
    }
    Err(Error::new(format!(
        "frame {frame} is over {MOST_STEPS} frames after frame {start}, from which it would be simulated; set `start_frame` nearer to it"
    )))
}

impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { first, last, step: Frame::ONE } if first == last => write!(f, "{first}"),
            Self { first, last, step: Frame::ONE } => write!(f, "{first}-{last}"),
            Self { first, last, step } => write!(f, "{first}-{last}x{step}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_read_and_print() {
        for (text, frames) in [
            ("7", &[7.0][..]),
            ("2-4", &[2.0, 3.0, 4.0]),
            ("1-6x2", &[1.0, 3.0, 5.0]),
            ("-3", &[-3.0]),
            ("-2--1", &[-2.0, -1.0]),
            ("-0.1-0.2x0.1", &[-0.1, 0.0, 0.1, 0.2]),
        ] {
            let range: Frames = text.parse().unwrap();
            assert_eq!(range.iter_exact().collect::<Vec<_>>(), frames);
            assert!(range.iter().eq(frames.iter().map(|frame| frame.floor() as i32)));
            assert_eq!(range.to_string(), text);
        }
        for text in ["", "abc", "5-2", "1-4x0", "1-2-3", "1-2000000000", "nan", "1-2xinf", "1-99x0.000001"] {
            assert!(text.parse::<Frames>().is_err(), "{text}");
        }
    }
}
