//! What became of the checks.

use std::collections::BTreeMap;

use crate::cli::Failure;
use crate::frame::Frame;
use crate::io::ply::Ply;

/// How a check stands on one frame.
pub(super) struct Finding {
    pub figure: f64,
    /// The lowest and the highest figure that passes.
    pub limits: [f64; 2],
    pub miss: Option<Miss>,
}

/// How it failed.
pub(super) struct Miss {
    /// Tells which of two misses is worse.
    pub excess: f64,
    pub text: String,
    pub vertex: Option<usize>,
    /// If there is a `vertex`, the first column is the field that failed.
    pub evidence: Option<Ply>,
    pub recorded: Option<Ply>,
}

/// An assertion or a compared output, over all frames.
#[derive(Default)]
pub(super) struct Check {
    pub name: String,
    /// The figure, its limits, and whether it failed.
    pub frames: BTreeMap<Frame, (f64, [f64; 2], bool)>,
    pub worst: Option<(Frame, Miss)>,
    /// All of that in words, if it failed.
    pub failure: Option<String>,
}

impl Check {
    pub fn add(&mut self, frame: Frame, Finding { figure, limits, miss }: Finding) {
        self.frames.insert(frame, (figure, limits, miss.is_some()));
        let is_worst =
            |miss: &Miss| self.worst.as_ref().is_none_or(|(at, worst)| (miss.excess, *at) > (worst.excess, frame));
        if let Some(miss) = miss.filter(is_worst) {
            self.worst = Some((frame, miss));
        }
    }
}

/// What became of one graph.
pub(super) struct Suite {
    pub graph: String,
    pub seconds: f64,
    pub checks: Result<Vec<Check>, Failure>,
}
