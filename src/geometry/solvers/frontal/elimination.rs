//! The numbers of a factorisation, front after front.
//!
//! A front keeps the tiles on and above its diagonal, band after band. The diagonal itself has no meaning.

use pulp::Simd;

use super::tile::{Pair, Rows, SIDE, Tile, tile_count};
use super::{Block, Factor, Fronts};
use crate::geometry::add_at;

/// Larger fronts, in tiles, go back to the allocator. If all were reused, each would grow to the size of the largest.
const LARGEST_SPARE: usize = 1 << 11;

pub(super) struct Network<'a> {
    pub edges: &'a [[u32; 2]],
    pub weights: &'a [f32],
    pub grounds: [&'a [f32]; 2],
}

/// Fills one or two factors, and tells whether they are finite.
#[inline(always)]
pub(super) fn eliminate(simd: impl Simd, fronts: &Fronts, network: &Network, factors: &mut [Factor]) -> bool {
    // Each block's front, until its parent has taken it over.
    let mut waiting: Vec<Vec<Tile>> = vec![Vec::new(); fronts.blocks.len()];
    let (mut spare, mut shares, mut places) =
        (Vec::new(), Vec::new(), vec![Place::default(); 1 + fronts.ground as usize]);
    let (mut in_parent, mut total) = (Vec::new(), Pair::ZERO);
    for (index, block) in fronts.blocks.iter().enumerate() {
        let (groups, size) = (&fronts.groups()[block.groups.clone()], tile_count(block.groups.len()));
        let mut front =
            Front { tiles: spare.pop_if(|_| size <= LARGEST_SPARE).unwrap_or_default(), width: groups.len() };
        front.tiles.clear();
        front.tiles.resize(size, Tile::default());
        front.locate(groups, &mut places);
        front.assemble(block, groups, network, &places);
        for child in std::iter::successors(block.last_child, |&child| fronts.blocks[child].sibling) {
            let (left, child) = (std::mem::take(&mut waiting[child]), &fronts.blocks[child]);
            let border = fronts.groups()[child.border..child.groups.end].as_flattened();
            in_parent.clear();
            in_parent.extend(border.iter().map(|&unknown| places[unknown as usize]));
            front.take_over(&left[left.len() - tile_count(border.len() / SIDE)..], in_parent.as_chunks().0);
            spare.extend((left.len() <= LARGEST_SPARE).then_some(left));
        }
        let kept = front.start(block.pivot_bands());
        shares.resize(shares.len().max(kept), Tile::default());
        total += front.eliminate(simd, block.pivot_bands(), &mut shares[..kept]);
        factors[0].append::<0>(&shares[..kept]);
        if let Some(second) = factors.get_mut(1) {
            second.append::<1>(&shares[..kept]);
        }
        waiting[index] = front.tiles;
    }
    total.is_finite()
}

/// An entry lies at the sum of one unknown's `row` and a later one's `column`, in pairs from the front's start.
#[derive(Clone, Copy, Default)]
struct Place {
    row: u32,
    column: u32,
}

struct Front {
    tiles: Vec<Tile>,
    /// In tiles.
    width: usize,
}

impl Front {
    /// Where a band's tile on the diagonal is.
    #[inline(always)]
    fn start(&self, band: usize) -> usize {
        self.tiles.len() - tile_count(self.width - band)
    }

    /// The ground is last, so it takes the last column.
    #[inline(always)]
    fn locate(&self, groups: &[[u32; SIDE]], places: &mut [Place]) {
        for (band, &group) in groups.iter().enumerate() {
            let [row, column] = [self.start(band) - band, band].map(|tile| (tile * SIDE * SIDE) as u32);
            for (unknown, lane) in group.into_iter().zip(0..) {
                places[unknown as usize] = Place { row: row + lane * SIDE as u32, column: column + lane };
            }
        }
    }

    #[inline(always)]
    fn assemble(&mut self, block: &Block, groups: &[[u32; SIDE]], network: &Network, places: &[Place]) {
        for (band, group) in groups[..block.pivot_bands()].iter().enumerate() {
            let last = self.start(band + 1) - 1;
            for (row, &unknown) in self.tiles[last].0.iter_mut().zip(group) {
                // A row that only fills up its band is grounded too.
                let ground = |matrix: usize| network.grounds[matrix].get(unknown as usize).copied().unwrap_or(1.0);
                row[SIDE - 1] = Pair::new(ground(0), ground(1));
            }
        }
        let entries: &mut [Pair] = bytemuck::cast_slice_mut(&mut self.tiles);
        for (&[low, high], &weight) in
            network.edges[block.edges.clone()].iter().zip(&network.weights[block.edges.clone()])
        {
            entries[(places[low as usize].row + places[high as usize].column) as usize] = Pair::splat(weight);
        }
    }

    /// Adds what is `left` of a child's front.
    #[inline(always)]
    fn take_over(&mut self, mut left: &[Tile], places: &[[Place; SIDE]]) {
        let entries: &mut [Pair] = bytemuck::cast_slice_mut(&mut self.tiles);
        for (band, rows) in places.iter().enumerate() {
            let (tiles, rest) = left.split_at(places.len() - band);
            let (at, [a, b, c, _]) = (|row: usize, column: usize| rows[row].row + rows[column].column, &tiles[0].0);
            add_at(entries, [at(0, 3), at(1, 3), at(2, 3)], [a[3], b[3], c[3]]);
            add_at(entries, [at(0, 2), at(1, 2), at(0, 1)], [a[2], b[2], a[1]]);
            for (tile, columns) in tiles[1..].iter().zip(&places[band + 1..]) {
                for (values, row) in tile.0.iter().zip(rows) {
                    let at = |lane: usize| row.row + columns[lane].column;
                    // Of several columns of the ground only the last has values, and that is written last.
                    add_at(entries, [at(0), at(1), at(2), at(3)], *values);
                }
            }
            left = rest;
        }
    }

    /// Eliminates the first bands. Each one's `shares` are the inverse of its diagonal tile, and that times its other
    /// tiles. Gives the sum of those inverses' first entries.
    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, pivot_bands: usize, shares: &mut [Tile]) -> Pair {
        let (width, mut total) = (self.width, Pair::ZERO);
        for band in 0..width {
            let start = self.start(band);
            let (done, rest) = self.tiles.split_at_mut(start);
            let (tiles, earlier) = (&mut rest[..width - band], band.min(pivot_bands));
            let (twos, last) = tiles.as_chunks_mut::<2>();
            let above = Above { done, shares, width, bands: earlier, band };
            for (index, two) in twos.iter_mut().enumerate() {
                above.pass_on(simd, band + 2 * index, two);
            }
            if let Ok(last) = last.try_into() {
                above.pass_on::<S, 1>(simd, width - 1, last);
            }
            if band < pivot_bands {
                let inverse = tiles[0].inverse(Tile::row_sums(simd, &tiles[1..]));
                (shares[start], total) = (inverse, total + inverse.0[0][0]);
                for (share, tile) in shares[start + 1..].iter_mut().zip(&tiles[1..]) {
                    let mut sums = [Tile::default().load::<S>()];
                    inverse.add_products(simd, std::array::from_ref(tile), &mut sums);
                    *share = Tile::of::<S>(sums[0]);
                }
            }
        }
        total
    }
}

/// The first `bands` of a front, which are eliminated, as a later `band` sees them.
struct Above<'a> {
    done: &'a [Tile],
    shares: &'a [Tile],
    width: usize,
    bands: usize,
    band: usize,
}

impl Above<'_> {
    /// Adds the conductances through them to the tiles from `column` on, which stay in registers meanwhile.
    #[inline(always)]
    fn pass_on<S: Simd, const N: usize>(&self, simd: S, column: usize, tiles: &mut [Tile; N]) {
        let (mut sums, mut row): ([Rows<S>; N], _) = ([tiles[0].load::<S>(); N], 0);
        sums[N - 1] = tiles[N - 1].load::<S>();
        for earlier in 0..self.bands {
            let others = self.done[row + column..].first_chunk().expect("the band reaches the last column");
            self.shares[row + self.band].add_products(simd, others, &mut sums);
            row += self.width - earlier - 1;
        }
        for (tile, sums) in tiles.iter_mut().zip(sums) {
            *tile = Tile::of::<S>(sums);
        }
    }
}
