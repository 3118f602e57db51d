//! What a long command shows while it works.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::tell;
use crate::graph::Engine;

/// How long a pre-roll is silent at first. The wait doubles with each line, so that a farm's log stays short.
const FIRST_WAIT: Duration = Duration::from_secs(2);

/// It draws nothing unless standard error is a terminal.
pub(super) fn progress_bar(frame_count: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left");
    ProgressBar::new(frame_count as u64).with_style(style.expect("the template is well formed"))
}

/// An engine that says how far it is when a simulation takes long to reach a frame.
pub(super) fn engine_with_progress() -> Engine {
    let mut last = None;
    Engine::new().on_pre_roll(move |frame, goal| {
        last.take_if(|(earlier_goal, _, _)| *earlier_goal != goal);
        let (_, start, wait) = last.get_or_insert_with(|| (goal, Instant::now(), FIRST_WAIT));
        if start.elapsed() >= *wait {
            *wait *= 2;
            tell(&format!("note: simulating frame {frame}, on the way from `start_frame` to frame {goal}"));
        }
    })
}
