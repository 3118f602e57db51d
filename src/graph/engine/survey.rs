//! Evaluation that goes on past faults, for an editor.

use super::pass::Pass;
use super::plan::Plan;
use super::{Engine, NodeReport};
use crate::graph::{Error, Fault, Graph, Target};
use crate::node::{Cancel, Value};

/// As much of a frame as could be evaluated.
pub(crate) struct Survey {
    /// For each target; none downstream of a fault.
    pub values: Vec<Option<Value>>,
    pub nodes: Vec<NodeReport>,
    pub faults: Vec<Fault>,
}

impl Engine {
    /// Like [`Self::evaluate`], but a node that fails stops only those downstream of it.
    pub(crate) fn survey(
        &self,
        graph: &Graph,
        targets: &[Target],
        frame: i32,
        cancel: &Cancel,
    ) -> Result<Survey, Error> {
        let plan = Plan::new(self, graph, targets, cancel)?;
        let mut pass = Pass::new(&plan, frame);
        let mut faults = pass.attempt(&plan.steps, &plan.wanted, true)?;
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
        })
    }
}
