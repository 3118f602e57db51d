//! The weights that carry values between one level of a lattice and the next coarser.
//!
//! The eight nodes inside a cube of coarser ones are stored together, as an octet, since they are mixed from the same
//! eight values. The places of those that no vertex reaches stay unused.

use glam::Vec4;
use rustc_hash::FxHashMap;

use crate::geometry::{add_at, vectorized};

pub(super) const OCTET: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Octets {
    /// For each octet, the coarser nodes at its cube's corners. Their x changes fastest.
    pub(super) parents: Vec<[u32; OCTET]>,
    pub(super) parent_count: usize,
}

impl Octets {
    /// Gives a place to each node that `uses` names, and renames it there. `cube` gives a node's parents, and which of
    /// them it is next to.
    pub(super) fn seating(uses: &mut [u32], count: usize, cube: impl Fn(u32) -> ([u32; OCTET], usize)) -> Self {
        let (mut all, mut places) = (Self::default(), vec![u32::MAX; count]);
        let (mut latest, mut is_taken) = (FxHashMap::default(), Vec::new());
        for node in uses {
            let place = &mut places[*node as usize];
            if *place == u32::MAX {
                let (parents, corner) = cube(*node);
                let first = latest.entry(parents).or_insert(is_taken.len());
                // Two parts that are apart on this level may share their parents.
                if is_taken.get(*first + corner) != Some(&false) {
                    *first = is_taken.len();
                    is_taken.extend([false; OCTET]);
                    all.parents.push(parents);
                }
                is_taken[*first + corner] = true;
                *place = (*first + corner) as u32;
            }
            *node = *place;
        }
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
                    let mut values = [Vec4::ZERO; OCTET];
                    for (value, &parent) in values.iter_mut().zip(parents) {
                        *value = coarse[parent as usize];
                    }
                    for (node, value) in nodes.iter_mut().zip(cut_corners(values)) {
                        *node += value;
                    }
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
                for (&parents, &[a, b, c, d, e, f, g, h]) in self.parents.iter().zip(fine.as_chunks().0) {
                    add_at(sums, parents, cut_corners([a, b, c, d, e, f, g, h]));
                }
            },
        );
        coarse
    }

    /// Some octets alone, and the old number of each coarser octet that they use.
    pub(super) fn part(&self, octets: &[u32]) -> (Self, Vec<u32>) {
        let mut coarser = Renumbering::new(self.parent_count);
        let parents = octets.iter().map(|&octet| self.parents[octet as usize].map(|node| coarser.of(node))).collect();
        (Self { parents, parent_count: coarser.node_count() }, coarser.used)
    }
}

/// Chaikin's rule along each axis: three quarters of the nearer end and one of the farther. It is its own transpose.
#[inline(always)]
fn cut_corners([a, b, c, d, e, f, g, h]: [Vec4; OCTET]) -> [Vec4; OCTET] {
    let cut = |low: Vec4, high: Vec4| {
        let step = (high - low) * 0.25;
        (low + step, high - step)
    };
    let ((a, b), (c, d), (e, f), (g, h)) = (cut(a, b), cut(c, d), cut(e, f), cut(g, h));
    let ((a, c), (b, d), (e, g), (f, h)) = (cut(a, c), cut(b, d), cut(e, g), cut(f, h));
    let ((a, e), (b, f), (c, g), (d, h)) = (cut(a, e), cut(b, f), cut(c, g), cut(d, h));
    [a, b, c, d, e, f, g, h]
}

/// New numbers for the nodes of the octets that are used, in the order of first use.
pub(super) struct Renumbering {
    firsts: Vec<u32>,
    /// The old number of each octet.
    pub used: Vec<u32>,
}

impl Renumbering {
    pub fn new(node_count: usize) -> Self {
        Self { firsts: vec![u32::MAX; node_count / OCTET], used: Vec::new() }
    }

    #[inline]
    pub fn of(&mut self, node: u32) -> u32 {
        let octet = node / OCTET as u32;
        let first = &mut self.firsts[octet as usize];
        if *first == u32::MAX {
            *first = (OCTET * self.used.len()) as u32;
            self.used.push(octet);
        }
        *first + node % OCTET as u32
    }

    pub fn node_count(&self) -> usize {
        OCTET * self.used.len()
    }
}
