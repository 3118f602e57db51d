//! A factorised matrix, and the solves with it.

use std::sync::Arc;

use bytemuck::cast;
use glam::{DVec3, Vec4};
use pulp::Simd;

use super::Fronts;
use super::tile::{Columns, SIDE, Tile, tile_count};
use crate::geometry::add_at;
use crate::geometry::simd::with_vectors;

pub(crate) struct Factor {
    fronts: Arc<Fronts>,
    /// For each band of pivots, the inverse of their own matrix, and then the share that each has of each later
    /// unknown. There is a row for each pivot.
    tiles: Vec<Columns>,
}

impl Factor {
    pub(super) fn empty(fronts: Arc<Fronts>) -> Self {
        let sizes = fronts
            .blocks
            .iter()
            .map(|block| tile_count(block.groups.len()) - tile_count(block.groups.end - block.border));
        Self { tiles: Vec::with_capacity(sizes.sum()), fronts }
    }

    #[inline(always)]
    pub(super) fn append<const WHICH: usize>(&mut self, tiles: &[Tile]) {
        self.tiles.extend(tiles.iter().map(Tile::columns::<WHICH>));
    }

    /// Solves for four right-hand sides at once.
    pub fn solve(&self, mut sides: Vec<Vec4>) -> Vec<Vec4> {
        sides.reserve_exact(1);
        sides.push(Vec4::ZERO);
        with_vectors!(|simd| self.substitute(simd, &mut sides));
        sides.pop();
        sides
    }

    /// As [`Self::solve`], at any scale.
    pub fn solve_vectors(&self, sides: &[DVec3]) -> Vec<DVec3> {
        let unit = sides.iter().fold(DVec3::splat(f64::MIN_POSITIVE), |most, side| most.max(side.abs())).max_element();
        let solved = self.solve(sides.iter().map(|side| (side * unit.recip()).as_vec3().extend(0.0)).collect());
        solved.iter().map(|value| value.truncate().as_dvec3() * unit).collect()
    }

    /// The last of the `sides` is the ground's.
    #[inline(always)]
    pub(super) fn substitute(&self, simd: impl Simd, sides: &mut [Vec4]) {
        self.forward(simd, sides);
        self.backward(simd, sides);
    }

    /// For each band, its pivots and then the later unknowns in its front.
    #[inline(always)]
    fn bands(&self) -> impl DoubleEndedIterator<Item = &[[u32; SIDE]]> {
        let (blocks, groups) = (&self.fronts.blocks, self.fronts.groups());
        blocks
            .iter()
            .flat_map(move |block| (block.groups.start..block.border).map(move |band| &groups[band..block.groups.end]))
    }

    #[inline(always)]
    fn forward(&self, simd: impl Simd, sides: &mut [Vec4]) {
        let mut rest = self.tiles.as_slice();
        for groups in self.bands() {
            let (tiles, known) = (rest.split_off(..groups.len()).unwrap_or_default(), gathered(sides, groups[0]));
            // Values often enter at the zones' boundary only, so most bands have nothing to pass on.
            if known == [Vec4::ZERO; SIDE] {
                continue;
            }
            scatter(sides, groups[0], transposed_product(simd, &tiles[0], known));
            for (tile, &group) in tiles[1..].iter().zip(&groups[1..]) {
                add_at(sides, group, transposed_product(simd, tile, known));
            }
            sides[self.fronts.ground as usize] = Vec4::ZERO;
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(&self, simd: S, sides: &mut [Vec4]) {
        let mut rest = self.tiles.as_slice();
        for groups in self.bands().rev() {
            let tiles = rest.split_off(rest.len() - groups.len()..).unwrap_or_default();
            let mut sums = [simd.splat_f32s(0.0); SIDE];
            // The nearest columns were solved last, so they are read last.
            for (tile, &group) in tiles[1..].iter().zip(&groups[1..]).rev() {
                let [a, b, c, d] = gathered(sides, group);
                for (row, sum) in sums.iter_mut().enumerate() {
                    let even = simd.mul_f32s(tile.entries::<S>(row, 0), cast([a, c]));
                    *sum = simd
                        .add_f32s(*sum, simd.add_f32s(even, simd.mul_f32s(tile.entries::<S>(row, 1), cast([b, d]))));
                }
            }
            let [[a, e], [b, f], [c, g], [d, h]]: [[Vec4; 2]; SIDE] = cast(sums);
            add_at(sides, groups[0], [a + e, b + f, c + g, d + h]);
        }
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(self.tiles.as_slice())
    }
}

#[inline(always)]
fn gathered(sides: &[Vec4], [a, b, c, d]: [u32; SIDE]) -> [Vec4; SIDE] {
    [sides[a as usize], sides[b as usize], sides[c as usize], sides[d as usize]]
}

#[inline(always)]
fn scatter(sides: &mut [Vec4], [a, b, c, d]: [u32; SIDE], values: [Vec4; SIDE]) {
    [sides[a as usize], sides[b as usize], sides[c as usize], sides[d as usize]] = values;
}

#[inline(always)]
fn transposed_product<S: Simd>(simd: S, tile: &Columns, known: [Vec4; SIDE]) -> [Vec4; SIDE] {
    let mut sums = [simd.splat_f32s(0.0); 2];
    for (parity, sum) in sums.iter_mut().enumerate() {
        let mut terms = [*sum; SIDE];
        for (row, term) in terms.iter_mut().enumerate() {
            *term = simd.mul_f32s(tile.entries::<S>(row, parity), cast([known[row]; 2]));
        }
        *sum = simd.add_f32s(simd.add_f32s(terms[0], terms[1]), simd.add_f32s(terms[2], terms[3]));
    }
    let [a, c, b, d] = cast(sums);
    [a, b, c, d]
}
