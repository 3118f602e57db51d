//! The value of `--frames`.

use std::str::FromStr;
use std::sync::Arc;

use super::Failure;
use crate::graph::{Engine, Error, Frames, Graph, Target};
use crate::node::Cancel;
use crate::nodes::Span;

#[derive(Clone, Copy)]
pub(super) enum Wanted {
    Range(Frames),
    /// Those of the graph's caches, sequences and clips.
    All,
}

impl FromStr for Wanted {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.eq_ignore_ascii_case("all") { Ok(Self::All) } else { text.parse().map(Self::Range) }
    }
}

impl Wanted {
    pub fn of(self, graph: &Graph) -> Result<Frames, Failure> {
        if let Self::Range(frames) = self {
            return Ok(frames);
        }
        let sequences = graph.sequences();
        let targets: Vec<Target> = graph.ports().filter(|port| port.port_type().holds::<Span>()).cloned().collect();
        let with_all_files = sequences.iter().map(|ends| ends[0]).max().unwrap_or(1);
        let values = Engine::new().evaluate(graph, &targets, with_all_files, &Cancel::default())?.values;
        let spans = values.iter().map(|value| value.get::<Arc<Span>>().and_then(|span| span.0));
        match Span::union(spans.chain(sequences.iter().map(|ends| Some(ends.map(f64::from))))).0 {
            Some(span) => Ok(Frames::covering(span)?),
            None => Ok(graph.frames()),
        }
    }
}
