//! The minimum cut of a sparse graph, by the algorithm of Boykov and Kolmogorov (2004):
//!
//! `minimise, over sets S of nodes, the capacity of the edges from S ∪ {source} to the rest and the sink`
//!
//! It keeps two search trees, one from each terminal, and mends them after each augmentation instead of growing them
//! anew.

use std::collections::VecDeque;

use crate::geometry::Lists;

/// The edges of an undirected graph. Edge `e` is the arcs `2e` and `2e + 1`, each the other's reverse.
pub(crate) struct Network {
    heads: Vec<u32>,
    arcs_from: Lists,
}

impl Network {
    pub fn new(node_count: usize, edges: &[[u32; 2]]) -> Self {
        let heads: Vec<u32> = edges.iter().flat_map(|&[from, to]| [to, from]).collect();
        let arcs_from = Lists::grouped(node_count, (0..heads.len()).map(|arc| (heads[arc ^ 1], arc as u32)));
        Self { heads, arcs_from }
    }

    pub fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        self.heads.chunks_exact(2).map(|arcs| [arcs[1] as usize, arcs[0] as usize])
    }

    /// Which nodes are on the source's side. `terminal_capacities` ties each node to the source if it is positive, and
    /// to the sink if it is negative.
    pub fn cut(&self, capacities: impl Iterator<Item = f64>, terminal_capacities: Vec<f64>) -> Vec<bool> {
        let rooted = |terminal_capacity: &f64| if *terminal_capacity == 0.0 { Parent::Free } else { Parent::Terminal };
        let mut flow = Flow {
            network: self,
            residuals: capacities.flat_map(|capacity| [capacity; 2]).collect(),
            parents: terminal_capacities.iter().map(rooted).collect(),
            in_source: terminal_capacities.iter().map(|&terminal_capacity| terminal_capacity > 0.0).collect(),
            checked: vec![(0, 1); terminal_capacities.len()],
            time: 0,
            active: (0..terminal_capacities.len()).collect(),
            orphans: VecDeque::new(),
            terminal_capacities,
        };
        while let Some(bridge) = flow.grow() {
            flow.augment(bridge);
            while let Some(orphan) = flow.orphans.pop_front() {
                flow.adopt(orphan);
            }
        }
        flow.parents
            .iter()
            .zip(flow.in_source)
            .map(|(parent, in_source)| in_source && *parent != Parent::Free)
            .collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Parent {
    Free,
    Orphan,
    Terminal,
    /// The arc that leads to it.
    Along(usize),
}

struct Flow<'a> {
    network: &'a Network,
    residuals: Vec<f64>,
    terminal_capacities: Vec<f64>,
    parents: Vec<Parent>,
    in_source: Vec<bool>,
    /// When a node was last known to be rooted, and its depth then.
    checked: Vec<(u32, u32)>,
    time: u32,
    active: VecDeque<usize>,
    orphans: VecDeque<usize>,
}

impl<'a> Flow<'a> {
    fn arcs(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let network = self.network;
        network.arcs_from[node].iter().map(|&arc| (arc as usize, network.heads[arc as usize] as usize))
    }

    /// Of an arc from a parent to a child and its reverse, the one that flow takes in `node`'s tree.
    fn carrier(&self, node: usize, downward: usize) -> usize {
        downward ^ usize::from(!self.in_source[node])
    }

    /// Grows the trees until they touch, and gives the arc from the source's tree to the sink's.
    fn grow(&mut self) -> Option<usize> {
        loop {
            let node = *self.active.front()?;
            for (arc, next) in self.arcs(node) {
                if self.parents[node] == Parent::Free || self.residuals[self.carrier(node, arc)] <= 0.0 {
                    continue;
                }
                if self.parents[next] == Parent::Free {
                    (self.parents[next], self.in_source[next]) = (Parent::Along(arc ^ 1), self.in_source[node]);
                    self.checked[next] = (self.checked[node].0, self.checked[node].1 + 1);
                    self.active.push_back(next);
                } else if self.in_source[next] != self.in_source[node] {
                    return Some(self.carrier(node, arc));
                }
            }
            self.active.pop_front();
        }
    }

    fn augment(&mut self, bridge: usize) {
        self.time += 1;
        let ends = [bridge ^ 1, bridge].map(|arc| self.network.heads[arc] as usize);
        let mut amount = self.residuals[bridge];
        for mut node in ends {
            while let Parent::Along(arc) = self.parents[node] {
                amount = amount.min(self.residuals[self.carrier(node, arc ^ 1)]);
                node = self.network.heads[arc] as usize;
            }
            amount = amount.min(self.terminal_capacities[node].abs());
        }
        self.send(bridge, amount);
        for mut node in ends {
            while let Parent::Along(arc) = self.parents[node] {
                if self.send(self.carrier(node, arc ^ 1), amount) {
                    self.orphan(node);
                }
                node = self.network.heads[arc] as usize;
            }
            self.terminal_capacities[node] -= amount.copysign(self.terminal_capacities[node]);
            if self.terminal_capacities[node] == 0.0 {
                self.orphan(node);
            }
        }
    }

    /// Tells whether that fills the arc.
    fn send(&mut self, arc: usize, amount: f64) -> bool {
        self.residuals[arc] -= amount;
        self.residuals[arc ^ 1] += amount;
        self.residuals[arc] <= 0.0
    }

    fn orphan(&mut self, node: usize) {
        self.parents[node] = Parent::Orphan;
        self.orphans.push_back(node);
    }

    /// Finds the orphan a parent that is still rooted, or else frees it and orphans its children.
    fn adopt(&mut self, orphan: usize) {
        let mut best: Option<(u32, usize)> = None;
        for (arc, next) in self.arcs(orphan) {
            if self.could_feed(next, orphan, arc)
                && let Some(depth) = self.depth(next)
                && best.is_none_or(|best| depth < best.0)
            {
                best = Some((depth, arc));
            }
        }
        if let Some((depth, arc)) = best {
            (self.parents[orphan], self.checked[orphan]) = (Parent::Along(arc), (self.time, depth + 1));
            return;
        }
        self.parents[orphan] = Parent::Free;
        for (arc, next) in self.arcs(orphan) {
            if self.could_feed(next, orphan, arc) {
                self.active.push_back(next);
            }
            if self.parents[next] == Parent::Along(arc ^ 1) {
                self.orphan(next);
            }
        }
    }

    fn could_feed(&self, parent: usize, child: usize, upward: usize) -> bool {
        self.parents[parent] != Parent::Free
            && self.in_source[parent] == self.in_source[child]
            && self.residuals[self.carrier(child, upward ^ 1)] > 0.0
    }

    /// The number of steps to the terminal, if the way there holds no orphan.
    fn depth(&mut self, start: usize) -> Option<u32> {
        let (mut node, mut steps) = (start, 0);
        let depth = loop {
            match self.parents[node] {
                Parent::Free | Parent::Orphan => return None,
                _ if self.checked[node].0 == self.time => break steps + self.checked[node].1,
                Parent::Terminal => break steps + 1,
                Parent::Along(arc) => (node, steps) = (self.network.heads[arc] as usize, steps + 1),
            }
        };
        node = start;
        for step in 0..steps {
            self.checked[node] = (self.time, depth - step);
            let Parent::Along(arc) = self.parents[node] else { break };
            node = self.network.heads[arc] as usize;
        }
        Some(depth)
    }
}

#[cfg(test)]
mod tests {
    use petgraph::graph::{DiGraph, NodeIndex};

    use super::*;

    #[test]
    fn the_cut_costs_what_petgraph_can_send() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..300 {
            let count = random.u32(2..40);
            let edges = (0..random.u32(0..4 * count)).map(|_| [random.u32(0..count), random.u32(0..count)]);
            let edges: Vec<[u32; 2]> = edges.filter(|edge| edge[0] != edge[1]).collect();
            let capacities: Vec<u32> = edges.iter().map(|_| random.u32(0..10)).collect();
            let terminal_capacities: Vec<i32> =
                (0..count).map(|_| random.i32(-20..21) * i32::from(random.bool())).collect();
            let network = Network::new(count as usize, &edges);
            let sides = network
                .cut(capacities.iter().map(|&c| c.into()), terminal_capacities.iter().map(|&p| p.into()).collect());

            let severed = network.edges().zip(&capacities).filter(|([a, b], _)| sides[*a] != sides[*b]);
            let denied = terminal_capacities
                .iter()
                .zip(&sides)
                .filter(|(terminal_capacity, side)| (**terminal_capacity > 0) != **side);
            let cost = severed.map(|edge| edge.1).sum::<u32>() + denied.map(|node| node.0.unsigned_abs()).sum::<u32>();

            let (source, sink) = (count, count + 1);
            let arcs =
                edges.iter().zip(&capacities).flat_map(|(&[a, b], &capacity)| [(a, b, capacity), (b, a, capacity)]);
            let ties = terminal_capacities.iter().zip(0..).map(|(&terminal_capacity, node)| {
                if terminal_capacity > 0 {
                    (source, node, terminal_capacity.unsigned_abs())
                } else {
                    (node, sink, terminal_capacity.unsigned_abs())
                }
            });
            let graph = DiGraph::<(), u32>::from_edges(arcs.chain(ties).chain([(source, sink, 0)]));
            assert_eq!(cost, petgraph::algo::dinics(&graph, NodeIndex::from(source), NodeIndex::from(sink)).0);
        }
    }
}
