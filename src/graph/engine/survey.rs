//! Evaluation that goes on past faults, for an editor.

use super::pass::{Keep, Pass};
use super::plan::Plan;
use super::replay::Replay;
use super::{Engine, NodeReport, lock};
use crate::frame::Frame;
use crate::graph::{Error, Fault, Graph, Target};
use crate::node::{Cancel, Value};

/// As much of a frame as could be evaluated.
pub(crate) struct Survey {
    /// For each target; none downstream of a fault.
    pub values: Vec<Option<Value>>,
    pub nodes: Vec<NodeReport>,
    pub faults: Vec<Fault>,
    /// The frames whose simulated states are in the cache, ascending.
    pub simulated: Vec<i32>,
}

impl Engine {
    /// Like [`Self::evaluate`], but a node that fails stops only those downstream of it.
    pub(crate) fn survey(
        &self,
        graph: &Graph,
        targets: &[Target],
        frame: Frame,
        cancel: &Cancel,
    ) -> Result<Survey, Error> {
        let plan = Plan::new(self, graph, targets, cancel)?;
        let replayed = Replay::new(Pass::new(&plan, frame), plan.steps.clone(), Keep::States).pass_at(frame);
        let mut faults = replayed.as_ref().err().map(|error| error.faults().to_vec()).unwrap_or_default();
        let mut pass = replayed.unwrap_or_else(|_| Pass::new(&plan, frame));
        faults.extend(pass.attempt(&plan.steps, &plan.wanted, Keep::All)?);
        let is_simulated = |&frame: &i32| {
            plan.simulations.iter().all(|&step| lock(&self.cache).contains(plan.simulation_key(step, frame.into())))
        };
        let last = if plan.simulations.is_empty() {
            0
        } else {
            frame.floor().max(graph.frames.last().min(plan.start + 100_000))
        };
        let ready = targets.iter().map(|target| target.feed.steps().iter().all(|&step| pass.has_result(step)));
        let values = targets.iter().zip(ready).map(|(target, is_ready)| {
            let value = is_ready.then(|| pass.value_of_target(target))?;
            value.map_err(|error| faults.extend_from_slice(error.faults())).ok()
        });
        let values = values.collect();
        Ok(Survey {
            values,
            nodes: pass.reports(plan.steps.iter().copied().filter(|&step| pass.has_result(step))),
            faults,
            simulated: (plan.start..=last).filter(is_simulated).collect(),
        })
    }
}
