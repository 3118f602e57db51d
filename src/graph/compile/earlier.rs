//! Gives a node a value from the frame before, by copying the animated steps behind it.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::graph::NodeIndex;

use super::Compiler;
use crate::graph::feed::Feed;

impl Compiler<'_> {
    /// The feed as it was a frame ago, unless the copies would exceed the limit on nodes.
    pub(super) fn earlier(&mut self, feed: &Feed) -> Option<Feed> {
        let (mut waiting, mut uncopied) = (feed.steps(), BTreeSet::new());
        while let Some(step) = waiting.pop() {
            let index = NodeIndex::new(step);
            if self.steps[index].is_animated && !self.late_copies.contains_key(&step) && uncopied.insert(step) {
                waiting.extend(self.steps.neighbors(index).map(NodeIndex::index));
            }
        }
        if !self.afford(uncopied.len(), 0) {
            return None;
        }
        for original in uncopied {
            let step = &self.steps[NodeIndex::new(original)];
            let feeds = step.feeds.iter().map(|feed| self.late(feed)).collect();
            let (name, kind, place, delay) = (step.name.clone(), step.kind.clone(), step.place.clone(), step.delay);
            let live = step.live.clone();
            let copy = self.add_step(&name, &kind, feeds, place);
            let step = &mut self.steps[NodeIndex::new(copy)];
            (step.delay, step.live) = (delay + 1, live);
            self.late_copies.insert(original, copy);
        }
        Some(Feed::Earlier(Arc::new(self.late(feed))))
    }

    fn late(&self, feed: &Feed) -> Feed {
        feed.rewired(&|step| self.late_copies.get(&step).copied().unwrap_or(step))
    }
}
