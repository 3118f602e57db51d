//! Graphs that run over and over, with each output feeding the input of its name.

use std::sync::Arc;

use petgraph::graph::NodeIndex;

use super::Compiler;
use super::bind::{Bound, Socket, What};
use super::nodes::{Site, passed_on};
use super::scope::Named;
use crate::graph::Document;
use crate::graph::control::{ROUND_MARK, simulation_ends};
use crate::graph::feed::Feed;
use crate::graph::program::Control;
use crate::node::{Literal, Type};

/// The input of a repeated graph that counts up from its value, round by round.
const COUNTER: &str = "round";

impl Compiler<'_> {
    /// Unrolls the rounds, so that each is cached, timed and shown like any other nodes. Where `times` is not known,
    /// as in a check, there is one.
    pub(super) fn repeat(&mut self, site: &Site, document: &Document, mut inputs: Named, times: Option<Feed>) -> Named {
        let times = if let Some(Feed::Constant(times, _)) = times { times.get().unwrap_or(1) } else { 1u32 };
        let mut outputs = passed_on(document, &inputs);
        for round in 1..=times {
            let mark = if round == times { String::new() } else { format!("{ROUND_MARK}{round}") };
            // A fault of the graph would be told again for each round.
            let faults = self.faults.len();
            outputs = self.expand(document, &format!("{}{mark}/", site.name), inputs.clone());
            if self.faults.len() > faults || !self.afford(1, 0) {
                break;
            }
            if let Some(Bound { what: What::Literal(count, _), .. }) = inputs.get_mut(COUNTER)
                && let Literal::Number(number) = **count
            {
                *count = Arc::new((number + 1.0).into());
            }
            outputs.iter().for_each(|(name, output)| feed_back(&mut inputs, name, output.what.clone()));
        }
        outputs
    }

    /// Puts the graph between a step that gives the last frame's state and one that takes the new state.
    pub(super) fn simulate(
        &mut self,
        site: &Site,
        document: &Document,
        mut inputs: Named,
        start: Option<Feed>,
    ) -> Named {
        let prefix = format!("{}/", site.name);
        let faults = self.faults.len();
        let first_step = self.steps.node_count();
        let trial = self.expand(document, &prefix, inputs.clone());
        let typed = |(name, output): (&String, &Bound)| Some((name.clone(), inputs.get(name)?.common_type(output)?));
        let state: Vec<(String, Type)> = trial.iter().filter_map(typed).collect();
        if state.is_empty() || self.faults.len() > faults {
            return trial;
        }
        // The state has the types of the outputs, which only that trial could tell.
        self.remove_steps_from(first_step);

        let [first_kind, last_kind] = simulation_ends(&state);
        let bind_all = |compiler: &mut Self, values: &Named| {
            let bind =
                |(name, of): &(String, Type)| compiler.bind(&values[name], of, &Socket::unlimited(site.name, name));
            start.clone().into_iter().chain(state.iter().filter_map(bind)).collect()
        };
        let wires = |step| {
            let wire = move |(output, (name, of)): (usize, &(String, Type))| {
                (name.clone(), What::Typed(Feed::Wire { step, output }, of.clone(), None))
            };
            state.iter().enumerate().map(wire)
        };
        let feeds = bind_all(self, &inputs);
        let first = self.add_step(site.name, &first_kind, feeds, site.place());
        self.step_mut(first).control = Control::LastStateOf(None);
        wires(first).for_each(|(name, what)| feed_back(&mut inputs, &name, what));

        let mut outputs = self.expand(document, &prefix, inputs);
        let feeds = bind_all(self, &outputs);
        let last = self.add_step(site.name, &last_kind, feeds, site.place());
        self.step_mut(first).control = Control::LastStateOf(Some(last));
        outputs.extend(wires(last).map(|(name, what)| (name, Bound::new(what, None))));
        outputs
    }

    fn remove_steps_from(&mut self, first: usize) {
        (first..self.steps.node_count()).rev().for_each(|step| _ = self.steps.remove_node(NodeIndex::new(step)));
        let stays = |feed: &Feed| feed.steps().iter().all(|&step| step < first);
        self.readers.retain(|_, feed| stays(feed));
        self.ports.retain(|_, target| stays(&target.feed));
        self.late_copies.retain(|_, copy| *copy < first);
    }
}

/// Gives an input, if there is one of that name, a new value. It keeps its range, and its name in faults.
fn feed_back(inputs: &mut Named, name: &str, what: What) {
    if let Some(input) = inputs.get_mut(name) {
        (input.what, input.bare_text) = (what, None);
    }
}
