//! A multifrontal solver (Duff and Reid 1983) for Laplacians whose unknowns come in a dissection's order:
//!
//! `groundᵢ xᵢ + Σⱼ wᵢⱼ (xᵢ − xⱼ) = bᵢ`
//!
//! A general sparse solver spends longer analysing a contact's region than this takes to factorise it. The matrix is
//! a network of conductances, with a *ground* that is held at zero. Each pivot is then the sum of its row (Grassmann,
//! Taksar and Heyman 1985), so nothing is subtracted, and single precision holds however near to singular it is. The
//! kernels use no fused multiply-add and sum in a fixed order, so every processor gives the same bits.

mod elimination;
mod factor;
mod tile;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use factor::Factor;
use tile::SIDE;

use crate::geometry::ones;
use crate::geometry::simd::with_vectors;

/// Unknowns that are eliminated together, in one dense *front* with the later ones that they touch.
struct Block {
    /// In [`Fronts::groups`]: first the pivots, and from `border` on the later unknowns, which end with the ground.
    groups: Range<usize>,
    border: usize,
    /// Those that start at the pivots.
    edges: Range<usize>,
    /// The blocks that hand what is left of their fronts to this one, as a linked list.
    last_child: Option<usize>,
    sibling: Option<usize>,
}

impl Block {
    fn pivot_bands(&self) -> usize {
        self.border - self.groups.start
    }
}

/// What all matrices on one graph share.
pub(crate) struct Fronts {
    edges: Arc<Vec<[u32; 2]>>,
    blocks: Vec<Block>,
    /// The unknowns of each front in turn, ascending. The ground fills up the last group of pivots and of the border.
    unknowns: Vec<u32>,
    /// The number after the last unknown's.
    ground: u32,
}

impl Fronts {
    /// Each edge starts at its earlier end, and they come in the order of those. Runs of unknowns with the same
    /// `block_of` make a block.
    pub fn new(edges: Arc<Vec<[u32; 2]>>, block_of: &[u32]) -> Arc<Self> {
        let (ground, runs) = (block_of.len() as u32, block_of.chunk_by(u32::eq));
        let ends: Vec<u32> =
            runs.scan(0, |end, run| Some(*end + run.len() as u32).inspect(|&next| *end = next)).collect();
        let (mut blocks, mut unknowns) =
            (Vec::<Block>::with_capacity(ends.len()), Vec::with_capacity(8 * block_of.len()));
        let (mut last_child, mut union, mut borders) = (vec![None; ends.len()], Union::new(ground), Vec::new());
        let (mut words, mut first_pivot, mut first_edge) = (Vec::new(), 0, 0);
        for (index, &end) in ends.iter().enumerate() {
            let own = edges[first_edge..].iter().take_while(|edge| edge[0] < end);
            let own = first_edge..first_edge + own.map(|edge| union.add(Word::of(edge[1]))).count();
            for child in std::iter::successors(last_child[index], |&child: &usize| blocks[child].sibling) {
                words[Range::clone(&borders[child])].iter().for_each(|&word| union.add(word));
            }
            let (start, first_word) = (unknowns.len(), words.len());
            union.drain_from(end, &mut words);
            borders.push(first_word..words.len());

            unknowns.extend(first_pivot..end);
            unknowns.resize(unknowns.len().next_multiple_of(SIDE), ground);
            let border = unknowns.len();
            for word in &words[first_word..] {
                unknowns.extend(ones(word.bits).map(|bit| word.index * u64::BITS + bit as u32));
            }
            let parent = unknowns.get(border).map(|first| ends.partition_point(|end| end <= first));
            unknowns.resize((unknowns.len() + 1).next_multiple_of(SIDE), ground);
            (first_pivot, first_edge) = (end, own.end);
            blocks.push(Block {
                groups: start / SIDE..unknowns.len() / SIDE,
                border: border / SIDE,
                edges: own,
                last_child: last_child[index],
                sibling: parent.and_then(|parent| last_child[parent].replace(index)),
            });
        }
        Arc::new(Self { edges, blocks, unknowns, ground })
    }

    #[inline(always)]
    fn groups(&self) -> &[[u32; SIDE]] {
        self.unknowns.as_chunks().0
    }

    /// Factorises one matrix, or two for the same cost. They share the edges' `weights`, and each has its own
    /// conductance from each unknown to the ground. None may be negative. Fails if a part of the graph is not grounded.
    pub fn factorize<const M: usize>(self: &Arc<Self>, weights: &[f32], grounds: [&[f32]; M]) -> Option<[Factor; M]> {
        let mut factors = grounds.map(|_| Factor::empty(self.clone()));
        let network = elimination::Network { edges: &self.edges, weights, grounds: [grounds[0], grounds[M - 1]] };
        let is_finite = with_vectors!(|simd| elimination::eliminate(simd, self, &network, &mut factors));
        is_finite.then_some(factors)
    }
}

/// Some of 64 consecutive unknowns. A border lies in a few separators, and so in a few words.
#[derive(Clone, Copy)]
struct Word {
    index: u32,
    bits: u64,
}

impl Word {
    #[inline]
    fn of(unknown: u32) -> Self {
        Self { index: unknown / u64::BITS, bits: 1 << (unknown % u64::BITS) }
    }
}

/// A set of unknowns that costs as much to read out as it has words.
struct Union {
    words: Vec<u64>,
    used: Vec<u32>,
}

impl Union {
    fn new(count: u32) -> Self {
        Self { words: vec![0; count.div_ceil(u64::BITS) as usize], used: Vec::new() }
    }

    #[inline]
    fn add(&mut self, word: Word) {
        let known = self.words[word.index as usize];
        self.words[word.index as usize] = known | word.bits;
        if known == 0 {
            self.used.push(word.index);
        }
    }

    /// Empties the set, and appends its unknowns from `first` on.
    fn drain_from(&mut self, first: u32, words: &mut Vec<Word>) {
        self.used.sort_unstable();
        for index in self.used.drain(..) {
            let kept = u64::MAX.checked_shl(first.saturating_sub(index * u64::BITS)).unwrap_or(0);
            let bits = std::mem::take(&mut self.words[index as usize]) & kept;
            words.extend((bits != 0).then_some(Word { index, bits }));
        }
    }
}

#[cfg(test)]
mod tests;
