//! The weights that carry values between one level of a lattice and the next coarser.
//!
//! The eight nodes inside a cube of coarser ones are stored together, as an octet, since they are mixed from the same
//! eight values. The places of those that no vertex reaches stay unused.

use std::ops::{Add, Mul, Sub};

use glam::Vec4;
use rustc_hash::FxHashMap;

use super::numbering::Numbering;
use crate::geometry::{add_at, vectorized};

pub(super) const OCTET: usize = 8;

#[derive(Default)]
pub(crate) struct Octets {
    /// For each octet, the coarser nodes at its cube's corners. Their x changes fastest.
    pub(super) parents: Vec<[u32; OCTET]>,
    pub(super) parent_count: usize,
}

impl Octets {
    /// Gives a place to each node that `uses` names, and renames it there. `cube` gives a node's parents, and which of
    /// them it is next to.
    pub(super) fn seating(uses: &mut [u32], count: usize, cube: impl Fn(u32) -> ([u32; OCTET], usize)) -> Self {
        let mut nodes = Numbering::new(count);
        uses.iter_mut().for_each(|node| *node = nodes.of(*node));
        let (mut all, mut latest, mut is_taken) = (Self::default(), FxHashMap::default(), Vec::new());
        let places = nodes.used.iter().map(|&node| {
            let (parents, corner) = cube(node);
            let first = latest.entry(parents).or_insert(is_taken.len());
            // Two parts that are apart on this level may share their parents.
            if is_taken.get(*first + corner) != Some(&false) {
                *first = is_taken.len();
                is_taken.extend([false; OCTET]);
                all.parents.push(parents);
            }
            is_taken[*first + corner] = true;
            (*first + corner) as u32
        });
        let places: Vec<u32> = places.collect();
        uses.iter_mut().for_each(|node| *node = places[*node as usize]);
        all
    }

    pub(super) fn node_count(&self) -> usize {
        OCTET * self.parents.len()
    }

    /// Adds the coarser level's field to the finer one.
    pub(super) fn refine(&self, coarse: &[Vec4], fine: &mut [Vec4]) {
        vectorized(
            #[inline(always)]
            move || {
                for (parents, nodes) in self.parents.iter().zip(fine.as_chunks_mut::<OCTET>().0) {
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
    pub(super) fn refine_scaled(&self, coarse: &[Vec4], fine: &mut [Vec4], factors: &[f32]) {
        let octets = self.parents.iter().zip(fine.as_chunks_mut::<OCTET>().0).zip(factors.as_chunks::<OCTET>().0);
        vectorized(
            #[inline(always)]
            move || {
                for ((parents, nodes), factors) in octets {
                    let (mut sums, mut scaled) = (cut_along_yz(cut_along_x(fetched(coarse, parents))), *nodes);
                    for node in 0..OCTET {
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

    /// Some octets alone, and the old number of each coarser octet that they use.
    pub(super) fn part(&self, octets: &[u32]) -> (Self, Vec<u32>) {
        let mut coarser = Numbering::new(self.parent_count / OCTET);
        let parents = octets.iter().map(|&octet| renumbered(&self.parents[octet as usize], &mut coarser)).collect();
        (Self { parents, parent_count: OCTET * coarser.used.len() }, coarser.used)
    }
}

/// Nodes in the same places of the octets as these are numbered anew.
#[inline]
pub(super) fn renumbered<const N: usize>(nodes: &[u32; N], octets: &mut Numbering) -> [u32; N] {
    let mut nodes = *nodes;
    for node in &mut nodes {
        *node = octets.of(*node / OCTET as u32) * OCTET as u32 + *node % OCTET as u32;
    }
    nodes
}

/// Whether all are zero, as most of a contact's field is.
#[inline(always)]
pub(super) fn is_blank(&[a, b, c, d, e, f, g, h]: &[Vec4; OCTET]) -> bool {
    let is_set = |value: Vec4| value.cmpne(Vec4::ZERO);
    !(is_set(a) | is_set(b) | is_set(c) | is_set(d) | is_set(e) | is_set(f) | is_set(g) | is_set(h)).any()
}

#[inline(always)]
fn fetched(values: &[Vec4], nodes: &[u32; OCTET]) -> [Vec4; OCTET] {
    let mut own = [Vec4::ZERO; OCTET];
    for (value, &node) in own.iter_mut().zip(nodes) {
        *value = values[node as usize];
    }
    own
}

#[inline(always)]
fn add_lanes(sums: &mut [Vec4; OCTET], values: &[Vec4; OCTET]) {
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
fn cut_along_x([a, b, c, d, e, f, g, h]: [Vec4; OCTET]) -> [Vec4; OCTET] {
    let ((a, b), (c, d), (e, f), (g, h)) = (cut(a, b), cut(c, d), cut(e, f), cut(g, h));
    [a, b, c, d, e, f, g, h]
}

/// Two nodes at a time, which fill a wider vector.
#[inline(always)]
fn cut_along_yz(nodes: [Vec4; OCTET]) -> [Vec4; OCTET] {
    let [mut a, mut b, mut c, mut d]: [[f32; 8]; 4] = bytemuck::cast(nodes);
    for lane in 0..8 {
        let ((low_a, low_b), (high_a, high_b)) = (cut(a[lane], b[lane]), cut(c[lane], d[lane]));
        ((a[lane], c[lane]), (b[lane], d[lane])) = (cut(low_a, high_a), cut(low_b, high_b));
    }
    bytemuck::cast([a, b, c, d])
}
