//! Prolongation from one level of a lattice to the next finer, by Chaikin's rule, and its transpose, restriction.
//!
//! The eight nodes inside a cube of coarser ones are stored together, as a block, since they are mixed from the same
//! eight values. The places of those that no vertex supports stay unused.

use std::ops::{Add, Mul, Sub};

use glam::Vec4;
use rustc_hash::FxHashMap;

use crate::geometry::{add_at, vectorized};
use crate::nodes::contact::pressure::kernel::numbering::Numbering;

pub(crate) const BLOCK: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Prolongation {
    /// For each block, the coarser nodes at its cube's corners. Their x changes fastest.
    pub(crate) parents: Vec<[u32; BLOCK]>,
    pub(crate) parent_count: usize,
}

impl Prolongation {
    /// Gives a place to each node that `uses` names, and renames it there. `cube` gives a node's parents, and which of
    /// them it is next to.
    pub(crate) fn placing(uses: &mut [u32], count: usize, cube: impl Fn(u32) -> ([u32; BLOCK], usize)) -> Self {
        let mut nodes = Numbering::new(count);
        uses.iter_mut().for_each(|node| *node = nodes.of(*node));
        let (mut all, mut latest, mut is_taken) = (Self::default(), FxHashMap::default(), Vec::new());
        let places = nodes.used.iter().map(|&node| {
            let (parents, corner) = cube(node);
            let first = latest.entry(parents).or_insert(is_taken.len());
            // Two parts that are apart on this level may share their parents.
            if is_taken.get(*first + corner) != Some(&false) {
                *first = is_taken.len();
                is_taken.extend([false; BLOCK]);
                all.parents.push(parents);
            }
            is_taken[*first + corner] = true;
            (*first + corner) as u32
        });
        let places: Vec<u32> = places.collect();
        uses.iter_mut().for_each(|node| *node = places[*node as usize]);
        all
    }

    pub(crate) fn node_count(&self) -> usize {
        BLOCK * self.parents.len()
    }

    /// Adds the coarser level's field to the finer one.
    pub(crate) fn refine(&self, coarse: &[Vec4], fine: &mut [Vec4]) {
        vectorized(
            #[inline(always)]
            move || {
                for (parents, nodes) in self.parents.iter().zip(fine.as_chunks_mut::<BLOCK>().0) {
                    let values = fetched(coarse, parents);
                    if !is_blank(&values) {
                        let mut sums = cut_along_yz(cut_along_x(values));
                        add_lanes(&mut sums, nodes);
                        *nodes = sums;
                    }
                }
            },
        );
    }

    /// The same, after each of the finer nodes is multiplied by its factor.
    pub(crate) fn refine_scaled(&self, coarse: &[Vec4], fine: &mut [Vec4], factors: &[f32]) {
        let blocks = self.parents.iter().zip(fine.as_chunks_mut::<BLOCK>().0).zip(factors.as_chunks::<BLOCK>().0);
        vectorized(
            #[inline(always)]
            move || {
                for ((parents, nodes), factors) in blocks {
                    let (mut sums, mut scaled) = (cut_along_yz(cut_along_x(fetched(coarse, parents))), *nodes);
                    for node in 0..BLOCK {
                        scaled[node] *= factors[node];
                    }
                    add_lanes(&mut sums, &scaled);
                    *nodes = sums;
                }
            },
        );
    }

    /// The transpose of [`Self::refine`]: each node's value is shared out among its parents.
    pub fn distribute(&self, fine: &[Vec4]) -> Vec<Vec4> {
        let mut coarse = vec![Vec4::ZERO; self.parent_count];
        let sums = coarse.as_mut_slice();
        vectorized(
            #[inline(always)]
            move || {
                for (&parents, nodes) in self.parents.iter().zip(fine.as_chunks().0) {
                    if !is_blank(nodes) {
                        add_at(sums, parents, cut_along_x(cut_along_yz(*nodes)));
                    }
                }
            },
        );
        coarse
    }

    /// Some blocks alone, and the old number of each coarser block that they use.
    pub(crate) fn part(&self, blocks: &[u32]) -> (Self, Vec<u32>) {
        let mut coarser = Numbering::new(self.parent_count / BLOCK);
        let parents = blocks.iter().map(|&block| renumbered(&self.parents[block as usize], &mut coarser)).collect();
        (Self { parents, parent_count: BLOCK * coarser.used.len() }, coarser.used)
    }
}

/// Nodes in the same places of the blocks as these are numbered anew.
#[inline]
pub(crate) fn renumbered<const N: usize>(nodes: &[u32; N], blocks: &mut Numbering) -> [u32; N] {
    let mut nodes = *nodes;
    for node in &mut nodes {
        *node = blocks.of(*node / BLOCK as u32) * BLOCK as u32 + *node % BLOCK as u32;
    }
    nodes
}

/// Whether all are zero, as most of a contact's field is.
#[inline(always)]
pub(crate) fn is_blank(&[a, b, c, d, e, f, g, h]: &[Vec4; BLOCK]) -> bool {
    let is_set = |value: Vec4| value.cmpne(Vec4::ZERO);
    !(is_set(a) | is_set(b) | is_set(c) | is_set(d) | is_set(e) | is_set(f) | is_set(g) | is_set(h)).any()
}

#[inline(always)]
fn fetched(values: &[Vec4], nodes: &[u32; BLOCK]) -> [Vec4; BLOCK] {
    let mut own = [Vec4::ZERO; BLOCK];
    for (value, &node) in own.iter_mut().zip(nodes) {
        *value = values[node as usize];
    }
    own
}

#[inline(always)]
fn add_lanes(sums: &mut [Vec4; BLOCK], values: &[Vec4; BLOCK]) {
    let (sums, values): (&mut [f32; 32], &[f32; 32]) = (bytemuck::cast_mut(sums), bytemuck::cast_ref(values));
    for lane in 0..32 {
        sums[lane] += values[lane];
    }
}

/// Chaikin's rule: three quarters of the nearer end and one of the farther. It is its own transpose.
#[inline(always)]
fn cut<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>>(low: T, high: T) -> (T, T) {
    let step = (high - low) * 0.25;
    (low + step, high - step)
}

#[inline(always)]
fn cut_along_x([a, b, c, d, e, f, g, h]: [Vec4; BLOCK]) -> [Vec4; BLOCK] {
    let ((a, b), (c, d), (e, f), (g, h)) = (cut(a, b), cut(c, d), cut(e, f), cut(g, h));
    [a, b, c, d, e, f, g, h]
}

/// Two nodes at a time, which fill a wider vector.
#[inline(always)]
fn cut_along_yz(nodes: [Vec4; BLOCK]) -> [Vec4; BLOCK] {
    let [mut a, mut b, mut c, mut d]: [[f32; 8]; 4] = bytemuck::cast(nodes);
    for lane in 0..8 {
        let ((low_a, low_b), (high_a, high_b)) = (cut(a[lane], b[lane]), cut(c[lane], d[lane]));
        ((a[lane], c[lane]), (b[lane], d[lane])) = (cut(low_a, high_a), cut(low_b, high_b));
    }
    bytemuck::cast([a, b, c, d])
}
