//! Evaluates graphs: lazily, in parallel, and through a cache.

mod cache;
mod pass;
mod plan;
mod replay;
mod schedule;
#[cfg(feature = "editor")]
mod survey;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cache::Cache;
use pass::{Keep, Pass};
use plan::Plan;
use replay::Replay;
use rustc_hash::FxHashMap;

use super::control::without_rounds;
use super::program::Step;
use super::{Error, Frames, Graph, Sources, Target};
use crate::frame::Frame;
use crate::node::{Cancel, Figures, Memo, Value};

/// With the kind's version, if it has one.
type NameAndKind = (String, &'static str, Option<String>);

/// Is told each frame that is simulated only to reach a later one, and that later one.
type OnPreRoll = Mutex<Box<dyn FnMut(i32, Frame) + Send>>;

/// Evaluates graphs on the current rayon pool, and keeps their results.
///
/// Results are filed by what they depend on, so they outlive a [`Graph`]: after an edit, compile the document
/// again and only what lies downstream of the edit runs.
pub struct Engine {
    cache: Mutex<Cache>,
    memos: Mutex<FxHashMap<NameAndKind, Arc<Memo>>>,
    on_pre_roll: Option<OnPreRoll>,
}

/// The result of one frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// The frame, rounded down.
    pub frame: i32,
    /// The frame, with its fraction.
    pub exact_frame: f64,
    /// A value for each target, in their order.
    pub values: Vec<Value>,
    /// Each node that the targets depend on, upstream first.
    pub nodes: Vec<NodeReport>,
}

impl Evaluation {
    pub(crate) fn at(&self) -> Frame {
        Frame::nearest(self.exact_frame)
    }
}

/// What one node did for a frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeReport {
    /// Its name; `outer/inner` within a graph that is used as a node.
    pub name: Arc<str>,
    /// Its kind.
    pub kind: &'static str,
    /// Whether its result can change with the frame.
    pub is_animated: bool,
    /// How long it ran, or `None` if it did not have to.
    pub time: Option<Duration>,
    /// Its warnings, also if its result was cached.
    pub warnings: Vec<String>,
    /// Its figures, also if its result was cached.
    pub figures: Vec<Figures>,
}

impl NodeReport {
    /// Its warnings, each with the node or input that it is about.
    pub fn messages(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|warning| format!("{}: {warning}", super::subject_of(&self.name)))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs what is the same on every frame, and gives the steps that are left. It is done beforehand, so that no frame
/// waits for another: a waiting rayon worker can deadlock.
fn run_still_steps<'a>(plan: &'a Plan, first_frame: Frame) -> Result<(Pass<'a>, Vec<usize>), Error> {
    let (animated, still): (Vec<usize>, Vec<usize>) = plan.steps.iter().partition(|&&s| plan.step(s).is_animated);
    let mut shared = Pass::new(plan, first_frame);
    shared.run(&still, &plan.still_frontier(), Keep::All)?;
    Ok((shared, animated))
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine that caches up to 1 GiB.
    pub fn new() -> Self {
        Self::with_budget(1 << 30)
    }

    /// An engine that caches up to about this many bytes.
    pub fn with_budget(bytes: usize) -> Self {
        Self { cache: Mutex::new(Cache::new(bytes)), memos: Mutex::default(), on_pre_roll: None }
    }

    pub(crate) fn on_pre_roll(self, tell: impl FnMut(i32, Frame) + Send + 'static) -> Self {
        Self { on_pre_roll: Some(Mutex::new(Box::new(tell))), ..self }
    }

    /// Roughly the bytes in the cache.
    pub fn cached_bytes(&self) -> usize {
        lock(&self.cache).size()
    }

    /// Evaluates one frame, and caches all that it computes. Simulations are first replayed up to it, from the latest
    /// state in the cache.
    pub fn evaluate(
        &self,
        graph: &Graph,
        targets: &[Target],
        frame: i32,
        cancel: &Cancel,
    ) -> Result<Evaluation, Error> {
        self.evaluate_exact(graph, targets, frame.into(), cancel)
    }

    /// As [`Self::evaluate`], on a frame that may be fractional.
    pub fn evaluate_exact(
        &self,
        graph: &Graph,
        targets: &[Target],
        frame: f64,
        cancel: &Cancel,
    ) -> Result<Evaluation, Error> {
        let frame = Frames::exact(frame, frame, 1.0)?.first;
        let plan = Plan::new(self, graph, targets, cancel)?;
        let mut pass = Replay::new(Pass::new(&plan, frame), plan.steps.clone(), Keep::States).pass_at(frame)?;
        pass.run(&plan.steps, &plan.wanted, Keep::All)?;
        pass.finish()
    }

    /// Evaluates frames in parallel, and hands each to `receive` on the thread that made it, in no fixed order.
    ///
    /// What does not change with the frame runs once. The rest is not cached, so memory stays flat however long
    /// the range. With a simulation, frames go in order from its start. It stops at a failure, and gives the error of
    /// the earliest frame that failed. An input file that changes meanwhile is a failure.
    pub fn evaluate_frames<E: From<Error> + Send>(
        &self,
        graph: &Graph,
        targets: &[Target],
        frames: Frames,
        cancel: &Cancel,
        receive: impl Fn(Evaluation) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        self.evaluate_each(graph, targets, &frames.each().collect::<Vec<_>>(), cancel, receive)
    }

    /// For each frame, a number that changes whenever anything does that the targets depend on.
    pub(crate) fn fingerprints(&self, graph: &Graph, targets: &[Target], frames: Frames) -> Result<Vec<u128>, Error> {
        let cancel = Cancel::default();
        let plan = Plan::new(self, graph, targets, &cancel)?;
        Ok(frames.each().map(|frame| Pass::new(&plan, frame).fingerprint()).collect())
    }

    /// As [`Self::evaluate_frames`], for any frames in ascending order.
    pub(crate) fn evaluate_each<E: From<Error> + Send>(
        &self,
        graph: &Graph,
        targets: &[Target],
        frames: &[Frame],
        cancel: &Cancel,
        receive: impl Fn(Evaluation) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let Some(&first) = frames.first() else { return Ok(()) };
        let sources = Sources::of(graph);
        let receive = |evaluation: Evaluation| {
            sources.check_unchanged(evaluation.at())?;
            receive(evaluation)
        };
        let plan = Plan::new(self, graph, targets, cancel)?;
        let (shared, animated) = run_still_steps(&plan, first)?;

        if !plan.simulations.is_empty() {
            let mut replay = Replay::new(shared, animated, Keep::Nothing);
            return frames.iter().try_for_each(|&frame| receive(replay.run(frame)?.finish()?));
        }

        let (queue, has_failed) = (Mutex::new(frames.iter().copied()), AtomicBool::new(false));
        let next = || lock(&queue).next().filter(|_| !has_failed.load(Ordering::Relaxed));
        let evaluate = |frame: Frame| {
            let mut pass = shared.continued_at(frame, Vec::new());
            pass.run(&animated, &plan.wanted, Keep::Nothing)?;
            receive(pass.finish()?)
        };
        // One loop on each thread. Were frames tasks, a worker would start more of them whenever a node
        // waited for its own subtasks, and each would hold its memory.
        let failures = rayon::broadcast(|_| {
            let failure = std::iter::from_fn(next).find_map(|frame| Some((frame, evaluate(frame).err()?)));
            has_failed.fetch_or(failure.is_some(), Ordering::Relaxed);
            failure
        });
        failures.into_iter().flatten().min_by_key(|(frame, _)| *frame).map_or(Ok(()), |(_, error)| Err(error))
    }

    /// As [`Self::evaluate_frames`], but one frame after another, each on all threads.
    pub(crate) fn play(
        &self,
        graph: &Graph,
        targets: &[Target],
        frames: Frames,
        cancel: &Cancel,
        mut receive: impl FnMut(Evaluation),
    ) -> Result<(), Error> {
        let plan = Plan::new(self, graph, targets, cancel)?;
        let (shared, animated) = run_still_steps(&plan, frames.first)?;
        let mut replay = Replay::new(shared, animated, Keep::Nothing);
        frames.each().try_for_each(|frame| replay.run(frame)?.finish().map(&mut receive))
    }

    /// A node's memo is filed under its name, so that it outlives edits to the graph, and all rounds share it.
    fn memo_of(&self, step: &Step) -> Arc<Memo> {
        const MAX_MEMOS: usize = 4096;
        let mut memos = lock(&self.memos);
        if memos.len() >= MAX_MEMOS {
            memos.clear();
        }
        memos
            .entry((without_rounds(&step.name), step.kind.name, step.kind.version().map(Into::into)))
            .or_default()
            .clone()
    }
}
