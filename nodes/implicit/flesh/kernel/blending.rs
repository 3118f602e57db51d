//! Which skeletons blend, and how that changes as a substance parts and fuses (§V-A.2, §V-B.2, §V-B.3).

use std::ops::Range;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::UnGraph;

use super::flesh::{Base, Flesh};
use super::primitive::Primitive;

/// The seconds in which two skeletons come to blend fully. At once, the surface would pop.
const FUSING_TIME: f64 = 0.3;

#[derive(Clone)]
pub(crate) struct Blending {
    count: usize,
    /// For each two skeletons, from 0, where they collide, to 1.
    weights: Vec<f32>,
}

/// The skeletons of each body.
pub(crate) fn ranges(bodies: &[Arc<Flesh>]) -> Vec<Range<usize>> {
    let ranges = bodies.iter().scan(0, |end, body| {
        let start = *end;
        *end += body.primitives().count();
        Some(start..*end)
    });
    ranges.collect()
}

/// The connected parts of a graph on some skeletons, each ascending, in the order of their first.
fn components(skeletons: Range<usize>, are_joined: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut graph = UnGraph::<usize, ()>::default();
    let nodes: Vec<_> = skeletons.map(|skeleton| graph.add_node(skeleton)).collect();
    for (index, &first) in nodes.iter().enumerate() {
        for &second in &nodes[..index] {
            if are_joined(graph[first], graph[second]) {
                graph.add_edge(first, second, ());
            }
        }
    }
    let mut parts: Vec<Vec<usize>> =
        kosaraju_scc(&graph).iter().map(|part| part.iter().map(|&node| graph[node]).collect()).collect();
    parts.iter_mut().for_each(|part| part.sort_unstable());
    parts.sort_unstable();
    parts
}

impl Blending {
    pub fn new(bodies: &[Arc<Flesh>], primitives: &[Primitive]) -> Self {
        let mut blending = Self { count: primitives.len(), weights: vec![0.0; primitives.len().pow(2)] };
        for (body, range) in bodies.iter().zip(ranges(bodies)) {
            for (a, b) in range.clone().flat_map(|a| (range.start..=a).map(move |b| (a, b))) {
                let touch = primitives[a].distance_to(&primitives[b])
                    <= primitives[a].profile.thickness + primitives[b].profile.thickness;
                blending.set(a, b, f64::from(touch || !matches!(body.base, Base::Keyed | Base::Hinged)));
            }
        }
        blending
    }

    #[inline]
    pub fn weight(&self, a: usize, b: usize) -> f64 {
        self.weights[a * self.count + b].into()
    }

    fn set(&mut self, a: usize, b: usize, weight: f64) {
        (self.weights[a * self.count + b], self.weights[b * self.count + a]) = (weight as f32, weight as f32);
    }

    /// Starts two skeletons blending.
    pub fn fuse(&mut self, a: usize, b: usize) {
        self.set(a, b, self.weight(a, b).max(1e-3));
    }

    /// The parts of a substance that share one surface.
    pub fn pieces(&self, skeletons: Range<usize>) -> Vec<Vec<usize>> {
        components(skeletons, |a, b| self.weight(a, b) > 0.0)
    }

    /// Lets all within each part of the influence graph blend more, and none across two parts.
    pub fn follow_influence(&mut self, skeletons: Range<usize>, primitives: &[Primitive], seconds: f64) {
        let reach = |a: usize, b: usize| {
            primitives[a].corners[0].distance(primitives[b].corners[0]) < primitives[a].reach() + primitives[b].reach()
        };
        let mut labels = vec![0; self.count];
        for (label, part) in
            components(skeletons.clone(), |a, b| self.weight(a, b) > 0.0 && reach(a, b)).iter().enumerate()
        {
            part.iter().for_each(|&skeleton| labels[skeleton] = label);
        }
        for (a, b) in skeletons.clone().flat_map(|a| (skeletons.start..a).map(move |b| (a, b))) {
            self.set(
                a,
                b,
                if labels[a] == labels[b] { (self.weight(a, b) + seconds / FUSING_TIME).min(1.0) } else { 0.0 },
            );
        }
    }
}
