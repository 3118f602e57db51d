//! The dense kernels, on small squares of two matrices at once.
//!
//! Their `simd` must have vectors of 256 bits, which hold one row.

use bytemuck::{Pod, Zeroable, cast};
use glam::{Vec2, Vec4};
use pulp::Simd;

pub(super) const SIDE: usize = 4;

/// An entry of each matrix.
pub(super) type Pair = Vec2;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Tile(pub [[Pair; SIDE]; SIDE]);

/// A tile in registers.
pub(super) type Rows<S> = [<S as Simd>::f32s; SIDE];

impl Tile {
    #[inline(always)]
    pub fn load<S: Simd>(&self) -> Rows<S> {
        cast(*self)
    }

    #[inline(always)]
    pub fn of<S: Simd>(rows: Rows<S>) -> Self {
        cast(rows)
    }

    /// Adds its transpose times each of the `others` to the `sums`.
    #[inline(always)]
    pub fn add_products<S: Simd, const N: usize>(&self, simd: S, others: &[Self; N], sums: &mut [Rows<S>; N]) {
        for k in 0..SIDE {
            for row in 0..SIDE {
                let factor = cast(simd.splat_f64s(cast(self.0[k][row])));
                for (sums, other) in sums.iter_mut().zip(others) {
                    sums[row] = simd.add_f32s(sums[row], simd.mul_f32s(factor, cast(other.0[k])));
                }
            }
        }
    }

    /// The sum of each row, over several tiles.
    #[inline(always)]
    pub fn row_sums<S: Simd>(simd: S, tiles: &[Self]) -> [Pair; SIDE] {
        let mut sums = Self::default().load::<S>();
        for tile in tiles {
            for (sum, row) in sums.iter_mut().zip(tile.load::<S>()) {
                *sum = simd.add_f32s(*sum, row);
            }
        }
        let mut totals = [Pair::ZERO; SIDE];
        for (total, sum) in totals.iter_mut().zip(sums) {
            let [left, right]: [Vec4; 2] = cast(sum);
            let [even, odd]: [Pair; 2] = cast(left + right);
            *total = even + odd;
        }
        totals
    }

    /// The inverse of the Laplacian whose conductances lie above the diagonal, with those that lead `outside`.
    #[inline(always)]
    pub fn inverse(&self, mut outside: [Pair; SIDE]) -> Self {
        let (mut links, mut inverse) = (self.0, Self::default().0);
        for k in 0..SIDE {
            let (row, mut pivot) = (links[k], outside[k]);
            for &link in &row[k + 1..] {
                pivot += link;
            }
            inverse[k][k] = pivot.recip();
            for later in k + 1..SIDE {
                let share = row[later] * inverse[k][k];
                (links[k][later], outside[later]) = (share, outside[later] + share * outside[k]);
                for column in later + 1..SIDE {
                    links[later][column] += share * row[column];
                }
            }
        }
        for k in (0..SIDE).rev() {
            for column in (k..SIDE).rev() {
                let mut sum = inverse[k][column];
                for later in k + 1..SIDE {
                    sum += links[k][later] * inverse[later][column];
                }
                (inverse[k][column], inverse[column][k]) = (sum, sum);
            }
        }
        Self(inverse)
    }

    /// One of the two matrices.
    #[inline(always)]
    pub fn columns<const WHICH: usize>(&self) -> Columns {
        let at = |row: usize, column: usize| self.0[row][column][WHICH];
        let column = |column: usize| Vec4::new(at(0, column), at(1, column), at(2, column), at(3, column));
        Columns([[column(0), column(2)], [column(1), column(3)]])
    }
}

/// A tile of one matrix, two columns to a vector: the even ones, and then the odd ones.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Columns([[Vec4; 2]; 2]);

impl Columns {
    /// A row's entries in the even or the odd columns, each in all lanes of its half.
    #[inline(always)]
    pub fn entries<S: Simd>(&self, row: usize, parity: usize) -> S::f32s {
        let [first, second] = self.0[parity];
        cast([Vec4::splat(first[row]), Vec4::splat(second[row])])
    }
}

/// Of a front with so many bands.
#[inline(always)]
pub(super) fn tile_count(width: usize) -> usize {
    width * (width + 1) / 2
}
