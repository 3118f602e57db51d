//! The part of a graph that some targets need, whatever the frame.

use std::hash::Hash;
use std::sync::Arc;

use petgraph::graph::NodeIndex;
use xxhash_rust::xxh3::Xxh3Default;

use super::Engine;
use crate::frame::Frame;
use crate::graph::feed::{CacheKey, Feed};
use crate::graph::live::Samples;
use crate::graph::program::{Control, Step};
use crate::graph::{Error, Graph, Target};
use crate::node::{Cancel, Memo, Value};

pub(super) struct Plan<'a> {
    pub engine: &'a Engine,
    pub graph: &'a Graph,
    pub targets: &'a [Target],
    pub cancel: &'a Cancel,
    /// The steps that the targets read directly.
    pub wanted: Vec<usize>,
    /// Those and all upstream of them, upstream first.
    pub steps: Vec<usize>,
    /// By step, for those in the plan.
    pub memos: Vec<Option<Arc<Memo>>>,
    /// The steps that go on from the frame before.
    pub simulations: Vec<usize>,
    /// The frame on which the first of them starts.
    pub start: i32,
    /// By step, if there are simulations: stands for all that the step depends on, on all frames.
    lineages: Vec<CacheKey>,
    /// By step, for live inputs: their values when the plan was made.
    samples: Vec<Option<Arc<Samples>>>,
    /// The live inputs that simulations depend on.
    remembered: Vec<usize>,
    /// For each frame from the start, as far as those have values: stands for all their values before it.
    histories: Vec<CacheKey>,
}

/// By step: stands for all that each of `steps` depends on, on all frames.
fn lineages(graph: &Graph, steps: &[usize]) -> Vec<CacheKey> {
    let hash_all = |within_frame: Option<&[CacheKey]>| {
        let mut lineages = vec![0; steps.last().map_or(0, |last| last + 1)];
        for (&index, step) in steps.iter().map(|index| (index, graph.step(*index))) {
            let mut hasher = Xxh3Default::new();
            step.kind.hash_identity(&mut hasher);
            step.live.as_ref().map(|_| &step.name).hash(&mut hasher);
            step.feeds.iter().for_each(|feed| feed.hash(None, &lineages, &mut hasher));
            if let Some((within_frame, end)) = within_frame.zip(step.loop_end()) {
                let ends = graph.steps_behind([end]).into_iter().filter_map(|step| graph.step(step).loop_end());
                std::iter::once(end).chain(ends).for_each(|end| within_frame[end].hash(&mut hasher));
            }
            lineages[index] = hasher.digest128();
        }
        lineages
    };
    // The start of a `simulate` also depends on the steps after it, which only a second pass can know.
    hash_all(Some(&hash_all(None)))
}

impl<'a> Plan<'a> {
    pub fn new(engine: &'a Engine, graph: &'a Graph, targets: &'a [Target], cancel: &'a Cancel) -> Result<Self, Error> {
        let wanted = graph.steps_of(targets)?;
        let steps = graph.steps_behind(wanted.iter().copied());
        let mut memos = vec![None; graph.steps.node_count()];
        for &step in &steps {
            memos[step] = Some(engine.memo_of(&graph.steps[NodeIndex::new(step)]));
        }
        let at = |step: usize| graph.step(step);
        let (simulations, start) = graph.simulations_among(&steps);
        for step in simulations.iter().map(|&step| at(step)) {
            if let Some(input) = step.kind.start_frame_input()
                && step.feeds.get(input).is_some_and(|feed| !matches!(feed, Feed::Constant(..)))
            {
                let port = step.kind.inputs[input].name;
                return Err(Error::new(format!("node `{}`: `{port}` can't be wired or keyframed", step.name)));
            }
        }
        let lineages = lineages(graph, &steps[..steps.partition_point(|step| Some(step) <= simulations.last())]);
        let samples = graph.steps.node_weights().map(|step| Some(step.live.as_ref()?.samples())).collect();
        let mut remembered = graph.steps_behind(simulations.iter().copied());
        remembered.retain(|&step| at(step).live.is_some());
        let histories = vec![0];
        let mut plan = Self {
            engine,
            graph,
            targets,
            cancel,
            wanted,
            steps,
            memos,
            simulations,
            start,
            lineages,
            samples,
            remembered,
            histories,
        };
        for frame in start.. {
            let Some(history) = plan.history(frame.into()).filter(|_| !plan.remembered.is_empty()) else { break };
            plan.histories.push(history);
        }
        Ok(plan)
    }

    /// A live input's value while the graph is at `frame`, and its key.
    pub fn sample(&self, step: usize, frame: Frame) -> Option<&(Value, CacheKey)> {
        self.samples[step].as_ref()?.get(&self.step(step).frame_at(frame))
    }

    /// Stands for all that the host has given the simulations up to a frame, unless some of it is missing.
    fn history(&self, frame: Frame) -> Option<CacheKey> {
        let mut hasher = Xxh3Default::new();
        self.histories.get((frame.whole_before() + 1 - self.start).max(0) as usize)?.hash(&mut hasher);
        for &step in &self.remembered {
            (&self.step(step).name, self.step(step).delay, self.sample(step, frame)?.1).hash(&mut hasher);
        }
        Some(hasher.digest128())
    }

    /// A simulation's state depends on all earlier frames, so any change upstream gives all its states new keys.
    pub fn simulation_key(&self, step: usize, frame: Frame) -> CacheKey {
        let mut hasher = Xxh3Default::new();
        (self.lineages[step], self.step(step).frame_at(frame), self.graph.fps.to_bits()).hash(&mut hasher);
        (!self.remembered.is_empty()).then(|| self.history(frame)).hash(&mut hasher);
        hasher.digest128()
    }

    pub fn step(&self, step: usize) -> &'a Step {
        self.graph.step(step)
    }

    /// The steps whose outputs a step reads.
    pub fn upstream(&self, step: usize) -> impl Iterator<Item = usize> {
        self.graph.steps.neighbors(NodeIndex::new(step)).map(NodeIndex::index)
    }

    /// The steps that a step reads on every frame: of a switch, only its condition.
    pub fn always_read(&self, step: usize) -> Vec<usize> {
        match &self.step(step).feeds[..] {
            [when, _, _] if self.step(step).control == Control::Switch => when.steps(),
            _ => self.upstream(step).collect(),
        }
    }

    /// The steps that are the same on every frame, and that a target or an animated step reads whatever the
    /// switches choose.
    pub fn still_frontier(&self) -> Vec<usize> {
        let mut is_read = vec![false; self.memos.len()];
        self.wanted.iter().chain(&self.simulations).for_each(|&step| is_read[step] = true);
        for &step in self.steps.iter().rev().filter(|&&step| self.step(step).is_animated) {
            if is_read[step] {
                self.always_read(step).into_iter().for_each(|read| is_read[read] = true);
            }
        }
        self.steps.iter().copied().filter(|&step| is_read[step] && !self.step(step).is_animated).collect()
    }
}
