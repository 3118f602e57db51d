//! Approximate geodesic distances by front propagation, to find how far a solve must reach:
//!
//! `reach(v) = min over sources s of start(s) + rate(s) · distance(s, v)`

use glam::DVec3;

use crate::geometry::{bits, ones};

/// A point that a front starts from.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub position: DVec3,
    /// The first vertex that it reaches.
    pub vertex: u32,
    /// The reach at the source itself.
    pub start: f64,
    /// How much the reach grows over a unit of length.
    pub rate: f64,
}

/// A vertex that a front got to.
#[derive(Clone, Copy)]
pub(crate) struct Reached {
    pub vertex: u32,
    pub source: u32,
    pub reach: f64,
}

/// Vertices within one of these parts of the limit are settled together, which saves a heap.
const STEPS: usize = 512;

/// Where the reach is measured from.
#[derive(Clone, Copy)]
struct Anchor {
    position: DVec3,
    start: f64,
    rate: f64,
    source: u32,
}

/// Zeroed memory means "not reached".
#[derive(Clone, Copy, Default)]
struct Label {
    /// What is left of the limit, as a share of it.
    left: f32,
    anchor: u32,
}

const SETTLED: f32 = f32::INFINITY;

/// Spreads from `sources` along edges, and gives each vertex with a reach under `limit`, about in order of reach.
/// It does not enter those that are `barred`.
///
/// The reach grows along a few long chords back to the source. That is within a few percent of the geodesic
/// distance whatever the triangles' shapes; a sum of edges overestimates it by up to two fifths on a plain grid.
pub(crate) fn spread<N: Iterator<Item = u32>>(
    positions: &[DVec3],
    neighbours: impl Fn(u32) -> N,
    sources: &[Source],
    barred: &[u32],
    limit: f64,
) -> Vec<Reached> {
    let mut queue =
        Queue { labels: vec![Label::default(); positions.len()], last_in_step: [0; STEPS], entries: vec![[0; 2]] };
    barred.iter().for_each(|&vertex| queue.labels[vertex as usize].left = SETTLED);
    let anchors = sources.iter().zip(0..).map(|(from, source)| Anchor {
        position: from.position,
        start: from.start / limit,
        rate: from.rate / limit,
        source,
    });
    let mut anchors: Vec<Anchor> = anchors.collect();
    let left_at = |anchor: &Anchor, vertex: u32| {
        let squared = anchor.position.distance_squared(positions[vertex as usize]) * (anchor.rate * anchor.rate);
        (1.0 - anchor.start) as f32 - (squared as f32).sqrt()
    };
    for (source, anchor) in sources.iter().zip(&anchors) {
        queue.relax(source.vertex, Label { left: left_at(anchor, source.vertex).min(1.0), anchor: anchor.source }, 0);
    }
    let (mut reached, mut batch, mut labels, mut step) = (Vec::new(), Vec::new(), Vec::new(), 0);
    while step < STEPS {
        queue.settle(step, &mut batch);
        step += usize::from(batch.is_empty());
        labels.clear();
        for (vertex, Label { left, anchor: mut index }) in batch.drain(..) {
            let (position, mut anchor) = (positions[vertex as usize], anchors[index as usize]);
            let reach = 1.0 - f64::from(left);
            reached.push(Reached { vertex, source: anchor.source, reach: reach * limit });
            let is_far =
                |next: u32| 4.0 * anchor.rate * position.distance(positions[next as usize]) < reach - anchor.start;
            if reach - anchor.start > 0.35 && neighbours(vertex).all(is_far) {
                (anchor, index) = (Anchor { position, start: reach, ..anchor }, anchors.len() as u32);
                anchors.push(anchor);
            }
            labels.extend(neighbours(vertex).map(|next| {
                let own = left_at(&anchor, next);
                (next, Label { left: if own < left { own } else { left }, anchor: index })
            }));
        }
        // Which neighbours gain can't be foreseen, so all are tried before any branch is taken.
        for labels in labels.chunks(u64::BITS as usize) {
            let gains = bits(labels.len(), |at| labels[at].1.left > queue.labels[labels[at].0 as usize].left);
            ones(gains).for_each(|at| queue.relax(labels[at].0, labels[at].1, step));
        }
    }
    reached
}

struct Queue {
    labels: Vec<Label>,
    /// Each step's vertices are a linked list in `entries`, whose first entry stands for none.
    last_in_step: [u32; STEPS],
    entries: Vec<[u32; 2]>,
}

impl Queue {
    #[inline]
    fn relax(&mut self, vertex: u32, relax: Label, present_step: usize) {
        if relax.left > self.labels[vertex as usize].left {
            self.labels[vertex as usize] = relax;
            let step = (((1.0 - relax.left) * STEPS as f32) as usize).clamp(present_step, STEPS - 1);
            let earlier = std::mem::replace(&mut self.last_in_step[step], self.entries.len() as u32);
            self.entries.push([vertex, earlier]);
        }
    }

    /// All of a step at once, so that the numbering of the vertices does not matter.
    fn settle(&mut self, step: usize, batch: &mut Vec<(u32, Label)>) {
        let mut entry = std::mem::take(&mut self.last_in_step[step]);
        while entry != 0 {
            let [vertex, earlier] = self.entries[entry as usize];
            let relax = &mut self.labels[vertex as usize];
            if relax.left != SETTLED {
                batch.push((vertex, *relax));
                relax.left = SETTLED;
            }
            entry = earlier;
        }
    }
}
