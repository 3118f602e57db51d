//! Sparse rows, and symmetric matrices made of them.

use std::ops::AddAssign;

use crate::geometry::solvers::cholesky::{Cholesky, Pattern};

/// Columns and their values, in no order.
pub(crate) type Row<T = f64> = Vec<(u32, T)>;

/// Adds to an entry of a short row.
#[inline]
pub(crate) fn add<T: AddAssign>(row: &mut Row<T>, column: u32, value: T) {
    match row.iter_mut().find(|entry| entry.0 == column) {
        Some(entry) => entry.1 += value,
        None => row.push((column, value)),
    }
}

/// Sums the entries of each column, in a row of any length.
pub(crate) fn merged<T: AddAssign + Copy>(mut row: Row<T>) -> Row<T> {
    row.sort_by_key(|entry| entry.0);
    row.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
    row
}

#[derive(Clone)]
pub(crate) struct Symmetric(pub Vec<Row>);

impl Symmetric {
    pub fn zero(size: usize) -> Self {
        Self(vec![Vec::new(); size])
    }

    /// Adds a row's outer product with itself.
    pub fn add_square(&mut self, row: &[(u32, f64)], factor: f64) {
        for &(i, first) in row {
            row.iter().for_each(|&(j, second)| add(&mut self.0[i as usize], j, factor * first * second));
        }
    }

    /// Factorises the part in some rows and columns, which must ascend.
    pub fn factorize(&self, kept: &[u32]) -> Option<Cholesky> {
        let (mut edges, mut weights, mut sums) = (Vec::new(), Vec::new(), vec![0.0; kept.len()]);
        for (column, &own) in kept.iter().enumerate() {
            let entries = self.0[own as usize].iter();
            for (row, value) in entries.filter_map(|(other, value)| Some((kept.binary_search(other).ok()?, value))) {
                sums[column] += value;
                if row < column {
                    edges.push([row as u32, column as u32]);
                    weights.push(-value);
                }
            }
        }
        Pattern::new(kept.len(), edges.into_iter())?.factorize_laplacian(weights.into_iter(), &sums)
    }
}
