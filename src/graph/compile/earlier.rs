//! Gives a node a value from the frame before, by copying the animated steps behind it.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::graph::NodeIndex;

use super::Compiler;
use crate::graph::Place;
use crate::graph::feed::Feed;
use crate::graph::program::Control;

impl Compiler<'_> {
    /// The feed as it was a frame ago for the node `reader`, unless there is a fault.
    pub(super) fn earlier(&mut self, feed: &Feed, reader: &str, place: Option<Place>) -> Option<Feed> {
        let (mut waiting, mut uncopied) = (feed.steps(), BTreeSet::new());
        while let Some(step) = waiting.pop() {
            let index = NodeIndex::new(step);
            if self.steps[index].control == Control::LastStateOf(None) {
                let message =
                    "it looks back a frame at the state of its own `simulate`; keep that in an output instead";
                self.node_fault(reader, message, place);
                return None;
            }
            if self.steps[index].is_animated && !self.late_copies.contains_key(&step) && uncopied.insert(step) {
                waiting.extend(self.steps.neighbors(index).map(NodeIndex::index).chain(self.steps[index].loop_end()));
            }
        }
        if !self.afford(uncopied.len(), 0) {
            return None;
        }
        for &original in &uncopied {
            let step = &self.steps[NodeIndex::new(original)];
            let feeds = step.feeds.iter().map(|feed| self.late(feed)).collect();
            let (name, kind, place) = (step.name.clone(), step.kind.clone(), step.place.clone());
            let late = (step.delay + 1, step.live.clone(), step.control);
            let copy = self.add_step(&name, &kind, feeds, place);
            let step = self.step_mut(copy);
            (step.delay, step.live, step.control) = late;
            self.late_copies.insert(original, copy);
        }
        for original in uncopied {
            if let Some(end) = self.steps[NodeIndex::new(original)].loop_end() {
                let [start, end] = [original, end].map(|step| self.late_copies[&step]);
                self.step_mut(start).control = Control::LastStateOf(Some(end));
            }
        }
        Some(Feed::Earlier(Arc::new(self.late(feed))))
    }

    fn late(&self, feed: &Feed) -> Feed {
        feed.rewired(&|step| self.late_copies.get(&step).copied().unwrap_or(step))
    }
}
