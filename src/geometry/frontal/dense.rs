//! The dense kernels on one front, written so that the compiler vectorises them.
//!
//! A front is a square of `width` groups of lanes to a row. Only its upper triangle has meaning.

pub(super) const LANES: usize = 4;
pub(super) type Lanes<T> = [T; LANES];

/// A group of lanes of `M` matrices, interleaved so that one vector instruction serves them all.
pub(super) type Group<const M: usize> = [[f64; M]; LANES];

#[inline(always)]
pub(super) fn add<const M: usize>(to: &mut [f64; M], values: [f64; M]) {
    *to = std::array::from_fn(|m| to[m] + values[m]);
}

#[inline(always)]
fn times<const M: usize>(first: [f64; M], second: [f64; M]) -> [f64; M] {
    std::array::from_fn(|m| first[m] * second[m])
}

#[inline(always)]
fn subtract_group<const M: usize>(from: &mut Group<M>, factors: [f64; M], values: &Group<M>) {
    for lane in 0..LANES {
        for m in 0..M {
            from[lane][m] -= factors[m] * values[lane][m];
        }
    }
}

/// Eliminates the first rows, one for each of `inverses`, and fills in their pivots' inverses.
#[inline(always)]
pub(super) fn eliminate<const M: usize>(
    front: &mut [Group<M>],
    width: usize,
    inverses: &mut [[f64; M]],
    multipliers: &mut Vec<Group<M>>,
) {
    multipliers.resize(multipliers.len().max(inverses.len()), [[0.0; M]; LANES]);
    for band in 0..width {
        let (done, rest) = front.split_at_mut(band * LANES * width);
        let (multipliers, rows) = (&mut multipliers[..inverses.len().min(band * LANES)], &mut rest[..LANES * width]);
        for (pivot, (multiplier, &inverse)) in multipliers.iter_mut().zip(&*inverses).enumerate() {
            let entries = &done[pivot * width + band];
            for lane in 0..LANES {
                multiplier[lane] = times(entries[lane], inverse);
            }
        }
        if !multipliers.is_empty() {
            let mut column = band;
            // A wide tile of two matrices would not fit in sixteen registers.
            while M == 1 && column + 2 <= width {
                update_tile::<2, M>(rows, done, multipliers, width, column);
                column += 2;
            }
            for column in column..width {
                update_tile::<1, M>(rows, done, multipliers, width, column);
            }
        }
        for (lane, inverse) in inverses.iter_mut().skip(band * LANES).take(LANES).enumerate() {
            let (pivot, below) = rows[lane * width..].split_at_mut(width);
            let pivot = &pivot[band..];
            *inverse = pivot[0][lane].map(f64::recip);
            for (row, &entry) in pivot[0][lane + 1..].iter().enumerate() {
                let factors = times(entry, *inverse);
                for (entries, pivots) in below[row * width + band..].iter_mut().zip(pivot) {
                    subtract_group(entries, factors, pivots);
                }
            }
        }
    }
}

/// Takes all finished rows out of a tile of one band, which stays in registers meanwhile.
#[inline(always)]
fn update_tile<const COLUMNS: usize, const M: usize>(
    rows: &mut [Group<M>],
    done: &[Group<M>],
    multipliers: &[Group<M>],
    width: usize,
    column: usize,
) {
    let mut tile = [[[[0.0; M]; LANES]; COLUMNS]; LANES];
    for (row, entries) in tile.iter_mut().enumerate() {
        entries.copy_from_slice(&rows[row * width + column..][..COLUMNS]);
    }
    for (pivot, factors) in multipliers.iter().enumerate() {
        let pivots = &done[pivot * width + column..][..COLUMNS];
        for row in 0..LANES {
            for group in 0..COLUMNS {
                subtract_group(&mut tile[row][group], factors[row], &pivots[group]);
            }
        }
    }
    for (row, entries) in tile.iter().enumerate() {
        rows[row * width + column..][..COLUMNS].copy_from_slice(entries);
    }
}

/// Adds a row of a front to its `places` in a row of another, a group of lanes at a time.
///
/// The places end with repeats of the last, and the entries with as many that mean nothing. Those are written first,
/// and so overwritten.
#[inline(always)]
pub(super) fn add_at<const M: usize>(row: &mut [[f64; M]], places: &[u32], entries: &[[f64; M]]) {
    for (&places, &(mut totals)) in places.as_chunks::<LANES>().0.iter().zip(entries.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            add(&mut totals[lane], row[places[lane] as usize]);
        }
        for lane in (0..LANES).rev() {
            row[places[lane] as usize] = totals[lane];
        }
    }
}

/// Appends the eliminated rows of matrix `m`, over their pivots.
#[inline(always)]
pub(super) fn keep_rows<T, const M: usize>(
    front: &[Group<M>],
    width: usize,
    inverses: &[[f64; M]],
    m: usize,
    kept: &mut Vec<Lanes<T>>,
    stored: impl Fn(f64) -> T,
) {
    for (pivot, (row, inverse)) in front.chunks_exact(width).zip(inverses).enumerate() {
        let scaled = |entry: &[f64; M]| stored(entry[m] * inverse[m]);
        kept.extend(row[pivot / LANES..].iter().map(|[a, b, c, d]| [scaled(a), scaled(b), scaled(c), scaled(d)]));
    }
}

/// The rows of up to [`LANES`] consecutive pivots, which have one length.
pub(super) struct Band<'a, T> {
    pub rows: &'a [Lanes<T>],
    pub count: usize,
    /// The unknown of each column, from the band's first pivot on.
    pub columns: &'a [u32],
}

impl<T: Copy + Into<f64>> Band<'_, T> {
    #[inline(always)]
    fn rows<const K: usize>(&self) -> [&[T]; K] {
        let length = self.columns.len().div_ceil(LANES);
        std::array::from_fn(|k| &self.rows[k * length..].as_flattened()[..self.columns.len()])
    }

    /// Solves with L and D.
    #[inline(always)]
    pub fn forward<const N: usize>(&self, inverses: &[f64], sides: &mut [[f64; N]]) {
        match self.count {
            1 => self.forward_with::<1, N>(inverses, sides),
            2 => self.forward_with::<2, N>(inverses, sides),
            3 => self.forward_with::<3, N>(inverses, sides),
            _ => self.forward_with::<LANES, N>(inverses, sides),
        }
    }

    /// Solves with Lᵀ.
    #[inline(always)]
    pub fn backward<const N: usize>(&self, sides: &mut [[f64; N]]) {
        match self.count {
            1 => self.backward_with::<1, N>(sides),
            2 => self.backward_with::<2, N>(sides),
            3 => self.backward_with::<3, N>(sides),
            _ => self.backward_with::<LANES, N>(sides),
        }
    }

    #[inline(always)]
    fn forward_with<const K: usize, const N: usize>(&self, inverses: &[f64], sides: &mut [[f64; N]]) {
        let (rows, first) = (self.rows::<K>(), self.columns[0] as usize);
        let mut known: [[f64; N]; K] = std::array::from_fn(|k| sides[first + k]);
        // Values often enter at the zones' boundary only, so on the way up most bands have nothing to pass on.
        if known == [[0.0; N]; K] {
            return;
        }
        for k in 0..K {
            for earlier in 0..k {
                known[k] = less(known[k], rows[earlier][k], known[earlier]);
            }
            sides[first + k] = times(known[k], [inverses[first + k]; N]);
        }
        // Two at a time, so that the second's loads need not wait for the first's store.
        let (pairs, last) = self.columns[K..].as_chunks();
        for (&[a, b], column) in pairs.iter().zip((K..).step_by(2)) {
            let (a, b) = (a as usize, b as usize);
            (sides[a], sides[b]) =
                (lessened(sides[a], &rows, column, &known), lessened(sides[b], &rows, column + 1, &known));
        }
        if let &[last] = last {
            sides[last as usize] = lessened(sides[last as usize], &rows, self.columns.len() - 1, &known);
        }
    }

    #[inline(always)]
    fn backward_with<const K: usize, const N: usize>(&self, sides: &mut [[f64; N]]) {
        let (rows, first) = (self.rows::<K>(), self.columns[0] as usize);
        let mut values: [[f64; N]; K] = std::array::from_fn(|k| sides[first + k]);
        // The nearest columns were solved last, so they are read last.
        for column in (K..self.columns.len()).rev() {
            let known = sides[self.columns[column] as usize];
            for k in 0..K {
                values[k] = less(values[k], rows[k][column], known);
            }
        }
        for k in (0..K).rev() {
            for later in (k + 1..K).rev() {
                values[k] = less(values[k], rows[k][later], values[later]);
            }
            sides[first + k] = values[k];
        }
    }
}

/// A side, less what the band's `known` values give it through one column.
#[inline(always)]
fn lessened<T: Copy + Into<f64>, const K: usize, const N: usize>(
    mut side: [f64; N],
    rows: &[&[T]; K],
    column: usize,
    known: &[[f64; N]; K],
) -> [f64; N] {
    for k in 0..K {
        side = less(side, rows[k][column], known[k]);
    }
    side
}

#[inline(always)]
fn less<const N: usize>(from: [f64; N], factor: impl Into<f64>, values: [f64; N]) -> [f64; N] {
    let factor = factor.into();
    std::array::from_fn(|n| from[n] - factor * values[n])
}
