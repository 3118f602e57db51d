//! Showing any one round of a `repeat`.

use super::Session;
use crate::graph::{Source, Uses};
use crate::node::Literal;

impl Session {
    /// How many rounds a level of the trail has, if it is a `repeat`.
    pub fn round_count(&self, depth: usize) -> Option<u32> {
        self.project.entry_at(depth).filter(|entry| matches!(entry.uses, Uses::Repeat(_)))?;
        let nodes: Vec<&str> = self.project.trail()[..=depth].iter().map(|level| level.node.as_str()).collect();
        match self.source_of_step(&nodes, "times") {
            Some(Source::Literal(Literal::Number(times))) => Some(times as u32),
            _ => Some(1),
        }
    }

    /// Goes to a round of a level of the trail. What is shown and selected within it goes along.
    pub fn show_round(&mut self, depth: usize, round: u32) {
        let (old, selection) = (self.prefix(), self.selection.clone());
        self.project.set_round(depth, Some(round));
        let new = self.prefix();
        for port in self.shown.iter_mut().chain(&mut self.ghost).filter(|port| port.starts_with(&old)) {
            port.replace_range(..old.len(), &new);
        }
        self.sheet();
        self.selection = selection;
    }
}
