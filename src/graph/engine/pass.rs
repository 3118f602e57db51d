//! The evaluation of one frame.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::Xxh3Default;

use super::cache::{Notes, Outcome, States};
use super::plan::Plan;
use super::schedule::{Schedule, Task};
use super::{Evaluation, NodeReport, lock};
use crate::frame::Frame;
use crate::graph::control::{Condition, without_rounds};
use crate::graph::feed::{CacheKey, Feed};
use crate::graph::program::{Control, Step};
use crate::graph::{Error, Fault, Target, subject_of};
use crate::node::{self, Context, Time, Value};

/// Which results go into the cache, besides those that are the same on every frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    All,
    /// The states of simulations.
    States,
    Nothing,
}

pub(super) struct Pass<'a> {
    plan: &'a Plan<'a>,
    frame: Frame,
    /// From the frame before.
    last_states: States,
    /// By step, like `results`.
    keys: Vec<CacheKey>,
    /// Each is set after its step has run, so nothing ever waits for one.
    results: Vec<Mutex<Option<Done>>>,
}

#[derive(Clone)]
struct Done {
    outcome: Arc<Outcome>,
    /// None unless it ran in this pass.
    time: Option<Duration>,
}

/// One run of a schedule.
struct Run {
    schedule: Schedule,
    keep: Keep,
    failures: Mutex<Vec<(usize, node::Error)>>,
}

impl<'a> Pass<'a> {
    pub fn new(plan: &'a Plan<'a>, frame: Frame) -> Self {
        let keys = vec![0; plan.graph.steps.node_count()];
        Self { plan, frame, last_states: Vec::new(), results: keys.iter().map(|_| Mutex::default()).collect(), keys }
    }

    /// A pass that starts from this one's results. Their times count towards this one's frame alone.
    pub fn continued_at(&self, frame: Frame, last_states: States) -> Self {
        let carried = |done: Done| Done { time: done.time.filter(|_| frame == self.frame), ..done };
        let results = self.results.iter().map(|result| Mutex::new(lock(result).clone().map(carried))).collect();
        Self { plan: self.plan, frame, last_states, keys: self.keys.clone(), results }
    }

    /// Takes the simulations' results on this frame as given.
    pub fn with_simulated(self, states: States) -> Self {
        self.plan.simulations.iter().zip(states).for_each(|(&step, state)| self.set(step, state, None));
        self
    }

    pub fn plan(&self) -> &'a Plan<'a> {
        self.plan
    }

    /// The frame, and the results of the simulations once they have run.
    pub fn states(&self) -> (Frame, States) {
        (
            self.frame,
            self.plan.simulations.iter().filter_map(|&step| Some(lock(&self.results[step]).clone()?.outcome)).collect(),
        )
    }

    /// Gets the results of `wanted`, running those of `steps` that it takes.
    pub fn run(&mut self, steps: &[usize], wanted: &[usize], keep: Keep) -> Result<(), Error> {
        // Other branches go on after a failure, so which one is reported doesn't depend on timing.
        self.attempt(steps, wanted, keep)?.into_iter().next().map_or(Ok(()), |fault| Err(fault.into()))
    }

    /// Runs all that it can, and gives the faults, upstream first. It fails only if it is cancelled.
    pub fn attempt(&mut self, steps: &[usize], wanted: &[usize], keep: Keep) -> Result<Vec<Fault>, Error> {
        for &step in steps {
            self.keys[step] = self.key_of(step);
        }
        // Conditions run first, the innermost before those that wait for it. One that fails is told by the last run.
        let (mut goals, mut is_tried) = (vec![wanted.to_vec()], vec![false; self.keys.len()]);
        let mut failures = Vec::new();
        while let Some(goal) = goals.pop() {
            let (tasks, mut conditions) = self.fetch_cached(&goal);
            conditions.retain(|&step| !is_tried[step]);
            if conditions.is_empty() {
                let may_free = |step| goals.is_empty() && keep != Keep::All && !wanted.contains(&step);
                failures = self.run_tasks(tasks, keep, may_free)?;
                goal.into_iter().for_each(|step| is_tried[step] = true);
            } else {
                goals.extend([goal, conditions]);
            }
        }
        failures.sort_by_key(|(step, _)| *step);
        let faults = failures.iter().map(|(step, error)| {
            let step = self.plan.step(*step);
            let frame = if step.is_animated { format!(", frame {}", step.frame_at(self.frame)) } else { String::new() };
            let fault = Fault::new(format!("{}{frame}: {error}", subject_of(&step.name)), step.place.clone());
            Fault { cause: error.cause.clone(), ..fault.at_node(&step.name) }
        });
        Ok(faults.collect())
    }

    fn run_tasks(
        &self,
        tasks: Vec<Task>,
        keep: Keep,
        may_free: impl Fn(usize) -> bool,
    ) -> Result<Vec<(usize, node::Error)>, Error> {
        let (schedule, ready) = Schedule::new(self.keys.len(), tasks, |step| self.has_result(step), may_free);
        let run = Run { schedule, keep, failures: Mutex::default() };
        if !ready.is_empty() {
            rayon::scope(|scope| self.work(ready, &run, scope));
        }
        if self.plan.cancel.is_cancelled() {
            Err(Error::cancelled())
        } else {
            Ok(std::mem::take(&mut lock(&run.failures)))
        }
    }

    pub fn has_result(&self, step: usize) -> bool {
        lock(&self.results[step]).is_some()
    }

    fn set(&self, step: usize, outcome: Arc<Outcome>, time: Option<Duration>) {
        *lock(&self.results[step]) = Some(Done { outcome, time });
    }

    /// Frees a step's outputs, so that a frame holds no more than its later steps need.
    fn release(&self, step: usize) {
        if let Some(done) = &mut *lock(&self.results[step]) {
            done.outcome = Arc::new(Outcome { outputs: Vec::new(), notes: done.outcome.notes.clone() });
        }
    }

    fn key_of(&self, index: usize) -> CacheKey {
        let step = self.plan.step(index);
        if step.kind.simulates {
            return self.plan.simulation_key(index, self.frame);
        }
        let (mut hasher, frame) = (Xxh3Default::new(), step.frame_at(self.frame));
        step.kind.hash_identity(&mut hasher);
        if step.live.is_some() {
            self.plan.sample(index, self.frame).map(|(_, key)| key).hash(&mut hasher);
        } else if step.kind.uses_time {
            (frame, self.plan.graph.fps.to_bits()).hash(&mut hasher);
        }
        step.feeds.iter().for_each(|feed| feed.hash(Some(frame), &self.keys, &mut hasher));
        hasher.digest128()
    }

    /// Stands for all that the targets depend on. Nothing is run.
    pub fn fingerprint(mut self) -> CacheKey {
        for &step in &self.plan.steps {
            self.keys[step] = self.key_of(step);
        }
        let mut hasher = Xxh3Default::new();
        self.plan.targets.iter().for_each(|target| target.feed.hash(Some(self.frame), &self.keys, &mut hasher));
        hasher.digest128()
    }

    /// Walks upstream from `wanted` as far as the cache has no answer. It gives the steps on the way, and the
    /// conditions that must run before it can go on past their switches.
    fn fetch_cached(&self, wanted: &[usize]) -> (Vec<Task>, Vec<usize>) {
        let mut is_needed = vec![false; self.keys.len()];
        wanted.iter().for_each(|&step| is_needed[step] = true);
        let mut cache = lock(&self.plan.engine.cache);
        let (mut tasks, mut conditions) = (Vec::new(), Vec::new());
        for &step in self.plan.steps.iter().rev() {
            if !is_needed[step] || self.has_result(step) {
                continue;
            }
            if let Some(outcome) = cache.get(self.keys[step]) {
                self.set(step, outcome, None);
                continue;
            }
            let mut reads = self.plan.always_read(step);
            if self.plan.step(step).control == Control::Switch {
                if reads.iter().all(|&read| self.has_result(read)) {
                    reads.extend(self.chosen_side(step).into_iter().flatten().flat_map(Feed::steps));
                } else {
                    conditions.extend(&reads);
                }
                reads.sort_unstable();
                reads.dedup();
            }
            reads.iter().for_each(|&read| is_needed[read] = true);
            tasks.push((step, reads));
        }
        (tasks, conditions)
    }

    /// For a switch whose condition has run, the feed that it passes on.
    fn chosen_side(&self, index: usize) -> Option<node::Result<&Feed>> {
        let step = Some(self.plan.step(index)).filter(|step| step.control == Control::Switch)?;
        let [when, then, otherwise] = &step.feeds[..] else { return None };
        let when = self.value_of(when, step.frame_at(self.frame));
        Some(when.map(|when| if let Some(Condition(true)) = when.get() { then } else { otherwise }))
    }

    /// Runs one of the ready steps and whatever that frees, and offers the others to idle threads.
    fn work<'s>(&'s self, mut ready: Vec<usize>, run: &'s Run, scope: &rayon::Scope<'s>) {
        while let Some(step) = ready.pop() {
            for other in ready.drain(..) {
                scope.spawn(move |scope| self.work(vec![other], run, scope));
            }
            // A step lacks a feed only in a graph that was compiled with faults, which have been told already.
            // Nor can a simulation go on if it failed on an earlier frame.
            let Step { feeds, kind, is_animated, .. } = self.plan.step(step);
            let lacks_state = kind.simulates && self.frame > self.plan.start.into() && self.last_states.is_empty();
            if self.plan.cancel.is_cancelled() || feeds.len() < kind.inputs.len() || lacks_state {
                return;
            }
            let start = Instant::now();
            let mut outcome = match self.run_step(step, run.schedule.reads(step)) {
                Ok(outcome) => Arc::new(outcome),
                Err(error) => return lock(&run.failures).push((step, error)),
            };
            let time = start.elapsed();
            // A node that saw the cancellation may have left its work half done.
            let is_kept = run.keep == Keep::All || !is_animated || (run.keep == Keep::States && kind.simulates);
            if is_kept && !self.plan.cancel.is_cancelled() {
                outcome = lock(&self.plan.engine.cache).insert(self.keys[step], outcome);
            }
            self.set(step, outcome, Some(time));
            run.schedule.spent_by(step).for_each(|read| self.release(read));
            ready.extend(run.schedule.readied_by(step));
        }
    }

    fn outcome(&self, step: usize) -> Arc<Outcome> {
        lock(&self.results[step]).clone().expect("a step runs after those that it reads").outcome
    }

    fn value_of(&self, feed: &Feed, frame: Frame) -> node::Result<Value> {
        feed.value(frame, &|step, output| self.outcome(step).outputs[output].clone())
    }

    fn run_step(&self, index: usize, reads: &[usize]) -> node::Result<Outcome> {
        let step = self.plan.step(index);
        let frame = step.frame_at(self.frame);
        if step.live.is_some() {
            let (value, _) =
                self.plan.sample(index, self.frame).ok_or_else(|| node::Error::new("it was given no value"))?;
            return value.check_output().map(|()| Outcome { outputs: vec![value.clone()], notes: BTreeMap::new() });
        }
        let mut notes = self.notes_of(reads.iter().copied());
        if let Some(side) = self.chosen_side(index) {
            return Ok(Outcome { outputs: vec![self.value_of(side?, frame)?], notes });
        }
        let inputs = step.feeds.iter().zip(&step.kind.inputs).map(|(feed, port)| {
            let checked = self.value_of(feed, frame).and_then(|value| value.check_limits(&port.limits).map(|()| value));
            checked.map_err(|error| node::Error::at_port(port.name, error))
        });
        let inputs = inputs.collect::<node::Result<Vec<Value>>>()?;

        let time = step.kind.uses_time.then_some(Time { frame, fps: self.plan.graph.fps });
        let last = self
            .plan
            .simulations
            .iter()
            .zip(&self.last_states)
            .find(|state| *state.0 == step.loop_end().unwrap_or(index));
        let last = last.filter(|_| frame > step.start_frame().into());
        let context = Context::new(time, self.plan.cancel.clone(), self.plan.memos[index].clone().unwrap_or_default())
            .after(last.map(|state| state.1.outputs.clone()).unwrap_or_default())
            .with_usd_reader(self.plan.graph.usd_reader.clone().map(|kind| kind as _))
            .with_variables(
                step.kind.variables().iter().rev().map(|port| port.name).zip(inputs.iter().rev().cloned()).collect(),
            );
        let outputs = catch_unwind(AssertUnwindSafe(|| step.kind.run(&inputs, &context))).unwrap_or_else(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            Err(node::Error::new(format!("a bug in `{}`: {}", step.kind.name, cause.unwrap_or("no message"))))
        })?;
        for (value, port) in outputs.iter().zip(&step.kind.outputs) {
            value.check_output().map_err(|error| node::Error::new(format!("output `{}`: {error}", port.name)))?;
        }

        let own = Notes { warnings: context.warnings(), figures: context.figures() };
        if !own.warnings.is_empty() || !own.figures.is_empty() {
            notes.insert(self.keys[index], Arc::new(own));
        }
        Ok(Outcome { outputs, notes })
    }

    fn notes_of(&self, steps: impl Iterator<Item = usize>) -> BTreeMap<CacheKey, Arc<Notes>> {
        steps.flat_map(|step| self.outcome(step).notes.clone()).collect()
    }

    pub fn value_of_target(&self, target: &Target) -> Result<Value, Error> {
        let failed = |error| Error::new(format!("`{}`, frame {}: {error}", target.name, self.frame));
        self.value_of(&target.feed, self.frame).map_err(failed)
    }

    /// A report for each step of the plan, with the notes that the `finished` steps carry.
    pub fn reports(&self, finished: impl Iterator<Item = usize>) -> Vec<NodeReport> {
        let notes = self.notes_of(finished);
        let mut told = FxHashSet::default();
        let nodes = self.plan.steps.iter().rev().filter(|&&index| self.plan.step(index).delay == 0).map(|&index| {
            let (step, notes) = (self.plan.step(index), notes.get(&self.keys[index]));
            // Of the rounds that give the same warning, only the last tells it.
            let mut warnings = notes.map(|notes| notes.warnings.clone()).unwrap_or_default();
            warnings.retain(|warning| told.insert((without_rounds(&step.name), warning.clone())));
            NodeReport {
                name: step.name.clone(),
                kind: step.kind.name,
                is_animated: step.is_animated,
                time: lock(&self.results[index]).as_ref().and_then(|done| done.time),
                warnings,
                figures: notes.map(|notes| notes.figures.clone()).unwrap_or_default(),
            }
        });
        let mut nodes: Vec<NodeReport> = nodes.collect();
        nodes.reverse();
        nodes
    }

    pub fn finish(self) -> Result<Evaluation, Error> {
        let values = self.plan.targets.iter().map(|target| self.value_of_target(target)).collect::<Result<_, _>>()?;
        let nodes = self.reports(self.plan.wanted.iter().copied());
        Ok(Evaluation { frame: self.frame.floor(), exact_frame: self.frame.exact(), values, nodes })
    }
}
