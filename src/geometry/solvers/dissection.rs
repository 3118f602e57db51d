//! One fill-reducing order for each topology, by nested dissection (George 1973).
//!
//! Leaving vertices out of such an order keeps it good, so each frame's region needs no ordering of its own.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use crate::geometry::{Lists, Topology};

/// Parts this small are eliminated as one dense block.
const SMALLEST_PART: usize = 20;

/// Each connected piece takes a range of ranks. Within it, each separator follows the two halves that it parts.
pub(crate) struct Dissection {
    /// For each vertex that is in a triangle.
    pub rank_of: Vec<u32>,
    /// For each rank.
    pub vertex_at: Vec<u32>,
    /// For each rank, the first rank of its separator or smallest part.
    pub block_at: Vec<u32>,
    /// For each rank, the later ranks that share an edge with it, ascending. An item's index numbers that edge.
    pub later: Lists,
    /// For each edge, its earlier and its later rank.
    pub edges: Arc<Vec<[u32; 2]>>,
    /// For each triangle, the edges that lie opposite its corners.
    pub edges_of: Vec<[u32; 3]>,
    pub pieces: Vec<Range<usize>>,
}

impl Dissection {
    pub fn of(topology: &Topology) -> Arc<Self> {
        topology.derived(|| Self::new(topology))
    }

    fn new(topology: &Topology) -> Self {
        let used = topology.piece_of().iter().zip(0..).filter(|(piece, _)| **piece != u32::MAX);
        let members = Lists::grouped(topology.piece_count(), used.map(|(&piece, vertex)| (piece, vertex)));
        let pieces: Vec<Range<usize>> = (0..members.len()).map(|piece| members.span(piece)).collect();
        let mut order: Vec<(DVec3, u32)> =
            members.items().iter().map(|&v| (topology.rest_positions()[v as usize], v)).collect();
        let mut dissector = Dissector {
            neighbours: topology.neighbours(),
            halves: vec![0; topology.vertex_count()],
            next_half: 1,
            block_at: Vec::with_capacity(order.len()),
        };
        pieces.iter().for_each(|piece| dissector.dissect(&mut order[piece.clone()]));

        let vertex_at: Vec<u32> = order.into_iter().map(|member| member.1).collect();
        let mut rank_of = vec![0; topology.vertex_count()];
        vertex_at.iter().zip(0..).for_each(|(&vertex, rank)| rank_of[vertex as usize] = rank);
        let (mut later, mut ranks) = (Lists::default(), Vec::new());
        for (&vertex, rank) in vertex_at.iter().zip(0..) {
            ranks.extend(
                topology.neighbours()[vertex as usize]
                    .iter()
                    .map(|&v| rank_of[v as usize])
                    .filter(|&other| other > rank),
            );
            ranks.sort_unstable();
            later.push(ranks.drain(..));
        }
        let edges = later.iter().zip(0..).flat_map(|(others, low)| others.iter().map(move |&high| [low, high]));
        let edges = Arc::new(edges.collect());
        let mut dissection =
            Self { rank_of, vertex_at, block_at: dissector.block_at, later, edges, edges_of: Vec::new(), pieces };
        let opposite = |&[a, b, c]: &[u32; 3]| [[b, c], [c, a], [a, b]].map(|edge| dissection.edge(edge) as u32);
        dissection.edges_of = topology.triangles().iter().map(opposite).collect();
        dissection
    }

    /// The number of the edge between two neighbours.
    pub fn edge(&self, vertices: [u32; 2]) -> usize {
        let [a, b] = vertices.map(|vertex| self.rank_of[vertex as usize]);
        let first = a.min(b) as usize;
        self.later.span(first).start + self.later[first].partition_point(|&other| other < a.max(b))
    }
}

struct Dissector<'a> {
    neighbours: &'a Lists,
    /// For each vertex, a number that only its latest half has.
    halves: Vec<u32>,
    next_half: u32,
    block_at: Vec<u32>,
}

impl Dissector<'_> {
    fn dissect(&mut self, part: &mut [(DVec3, u32)]) {
        if part.len() <= SMALLEST_PART {
            return self.add_block(part, 0);
        }
        let (low, high) = part.iter().fold((part[0].0, part[0].0), |(low, high), at| (low.min(at.0), high.max(at.0)));
        let (axis, middle) = ((high - low).max_position(), part.len() / 2);
        part.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
        let names = [self.next_half, self.next_half + 1];
        self.next_half += 2;
        part.iter()
            .enumerate()
            .for_each(|(index, at)| self.halves[at.1 as usize] = names[usize::from(index >= middle)]);

        // Either half's border with the other separates them; the shorter is taken.
        let borders = [(0..middle, names[1]), (middle..part.len(), names[0])].map(|(half, other)| {
            let touches = |&index: &usize| {
                self.neighbours[part[index].1 as usize].iter().any(|&v| self.halves[v as usize] == other)
            };
            half.filter(touches).collect::<Vec<usize>>()
        });
        let is_first = borders[0].len() <= borders[1].len();
        let separator = &borders[usize::from(!is_first)];
        let mut end = if is_first { middle } else { part.len() };
        for &index in separator.iter().rev() {
            end -= 1;
            part.swap(index, end);
        }
        if is_first {
            part[end..].rotate_left(separator.len());
        }
        let (halves, separator) = part.split_at_mut(part.len() - separator.len());
        let (first, second) = halves.split_at_mut(if is_first { end } else { middle });
        self.dissect(first);
        self.dissect(second);
        self.add_block(separator, (axis + 1) % 3);
    }

    fn add_block(&mut self, block: &mut [(DVec3, u32)], axis: usize) {
        block.sort_unstable_by(|a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
        let first = self.block_at.len();
        self.block_at.resize(first + block.len(), first as u32);
    }
}
