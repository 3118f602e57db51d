//! The dense kernels on one front, written so that the compiler vectorises them.
//!
//! A front is a square of `width` groups of lanes to a row. Only its upper triangle has meaning.

pub(super) const LANES: usize = 4;
pub(super) type Lanes = [f64; LANES];

#[inline(always)]
fn subtract(from: &mut Lanes, factor: f64, values: &Lanes) {
    for lane in 0..LANES {
        from[lane] -= factor * values[lane];
    }
}

/// Eliminates the first rows, one for each of `inverses`, and fills in their pivots' inverses.
#[inline(always)]
pub(super) fn eliminate(front: &mut [Lanes], width: usize, inverses: &mut [f64], multipliers: &mut Vec<Lanes>) {
    for band in 0..width {
        let (done, rest) = front.split_at_mut(band * LANES * width);
        let (done, rows) = (&done[..inverses.len().min(band * LANES) * width], &mut rest[..LANES * width]);
        multipliers.clear();
        multipliers
            .extend(done.chunks_exact(width).zip(&*inverses).map(|(row, inverse)| row[band].map(|x| x * inverse)));
        if !multipliers.is_empty() {
            let mut column = band;
            while column + 2 <= width {
                update_tile::<2>(rows, done, multipliers, width, column);
                column += 2;
            }
            if column < width {
                update_tile::<1>(rows, done, multipliers, width, column);
            }
        }
        for (lane, inverse) in inverses.iter_mut().skip(band * LANES).take(LANES).enumerate() {
            let (pivot, below) = rows[lane * width..].split_at_mut(width);
            let pivot = &pivot[band..];
            *inverse = pivot[0][lane].recip();
            for (row, &entry) in below.chunks_exact_mut(width).zip(&pivot[0][lane + 1..]) {
                let factor = entry * *inverse;
                row[band..].iter_mut().zip(pivot).for_each(|(entries, pivots)| subtract(entries, factor, pivots));
            }
        }
    }
}

/// Takes all finished rows out of a tile of one band, which stays in registers meanwhile.
#[inline(always)]
fn update_tile<const COLUMNS: usize>(
    rows: &mut [Lanes],
    done: &[Lanes],
    multipliers: &[Lanes],
    width: usize,
    column: usize,
) {
    let mut tile = [[[0.0; LANES]; COLUMNS]; LANES];
    for (row, entries) in tile.iter_mut().enumerate() {
        entries.copy_from_slice(&rows[row * width + column..][..COLUMNS]);
    }
    for (pivot, factors) in multipliers.iter().enumerate() {
        let pivots = &done[pivot * width + column..][..COLUMNS];
        for row in 0..LANES {
            for group in 0..COLUMNS {
                subtract(&mut tile[row][group], factors[row], &pivots[group]);
            }
        }
    }
    for (row, entries) in tile.iter().enumerate() {
        rows[row * width + column..][..COLUMNS].copy_from_slice(entries);
    }
}

/// Appends the eliminated rows, over their pivots, with zeros up to the diagonal.
#[inline(always)]
pub(super) fn keep_rows(front: &[Lanes], width: usize, inverses: &[f64], kept: &mut Vec<Lanes>) {
    for (pivot, (row, inverse)) in front.chunks_exact(width).zip(inverses).enumerate() {
        let first = kept.len();
        kept.extend(row[pivot / LANES..].iter().map(|entries| entries.map(|entry| entry * inverse)));
        kept[first] = std::array::from_fn(|lane| if lane > pivot % LANES { kept[first][lane] } else { 0.0 });
    }
}

/// Solves with L. The block's rows are the first of `rows`.
#[inline(always)]
pub(super) fn forward<const N: usize>(mut rows: &[Lanes], pivot_count: usize, sides: &mut [[Lanes; N]]) {
    for pivot in 0..pivot_count {
        let sides = &mut sides[pivot / LANES..];
        let row;
        (row, rows) = rows.split_at(sides.len());
        let known = sides[0].map(|lanes| lanes[pivot % LANES]);
        for (sides, entries) in sides.iter_mut().zip(row) {
            for n in 0..N {
                subtract(&mut sides[n], known[n], entries);
            }
        }
    }
}

/// Solves with Lᵀ. The block's rows are the last of `rows`.
#[inline(always)]
pub(super) fn backward<const N: usize>(mut rows: &[Lanes], pivot_count: usize, sides: &mut [[Lanes; N]]) {
    for band in (0..pivot_count.div_ceil(LANES)).rev() {
        let (own, later) = sides[band..].split_at_mut(1);
        let (count, length) = ((pivot_count - band * LANES).min(LANES), later.len() + 1);
        let band_rows;
        (rows, band_rows) = rows.split_at(rows.len() - count * length);
        let mut values = own[0];
        for (lane, row) in band_rows.chunks_exact(length).enumerate().rev() {
            let mut sums = [[0.0; LANES]; N];
            for (sides, entries) in later.iter().zip(&row[1..]) {
                for n in 0..N {
                    sums[n] = std::array::from_fn(|k| sums[n][k] + entries[k] * sides[n][k]);
                }
            }
            for (values, sums) in values.iter_mut().zip(sums) {
                let [a, b, c, d]: Lanes = std::array::from_fn(|k| sums[k] + row[0][k] * values[k]);
                let total = (a + c) + (b + d);
                *values = std::array::from_fn(|k| if k == lane { values[k] - total } else { values[k] });
            }
        }
        own[0] = values;
    }
}
