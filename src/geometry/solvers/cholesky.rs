//! Solves `A x = b` by `A = L Lᵀ`, for sparse positive definite matrices that share one pattern, on faer.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

/// Where the upper triangle of a symmetric matrix has entries, with the analysis that its factors share.
pub(crate) struct Pattern {
    column_starts: Vec<u32>,
    rows: Vec<u32>,
    symbolic: Arc<SymbolicCholesky<u32>>,
}

impl Pattern {
    /// `edges` are the entries `[row, column]` above the diagonal, sorted by column.
    pub fn new(size: usize, edges: impl Iterator<Item = [u32; 2]>) -> Option<Self> {
        let mut edges = edges.peekable();
        let (mut column_starts, mut rows) = (vec![0], Vec::with_capacity(4 * size));
        for column in 0..size as u32 {
            while let Some([row, _]) = edges.next_if(|edge| edge[1] == column) {
                rows.push(row);
            }
            rows.push(column);
            column_starts.push(rows.len() as u32);
        }
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(size, size, &column_starts, None, &rows);
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, Default::default());
        Some(Self { symbolic: Arc::new(symbolic.ok()?), column_starts, rows })
    }

    /// Factorises `diag(extra) + L`, where `L` is the graph Laplacian with one weight for each of the pattern's
    /// edges. Fails if that is not positive definite.
    pub fn factorize_laplacian(&self, mut weights: impl Iterator<Item = f64>, extra: &[f64]) -> Option<Cholesky> {
        let size = extra.len();
        let mut entries = vec![0.0; self.rows.len()];
        let diagonal = |column: usize| self.column_starts[column + 1] as usize - 1;
        for column in 0..size {
            let mut sum = extra[column];
            for entry in self.column_starts[column] as usize..diagonal(column) {
                let weight = weights.next()?;
                entries[entry] = -weight;
                entries[diagonal(self.rows[entry] as usize)] += weight;
                sum += weight;
            }
            entries[diagonal(column)] = sum;
        }
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(size, size, &self.column_starts, None, &self.rows);
        let mut values = vec![0.0; self.symbolic.len_val()];
        let mut scratch =
            MemBuffer::new(self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let (matrix, stack) = (SparseColMatRef::new(pattern, &entries), MemStack::new(&mut scratch));
        self.symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix,
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Cholesky { symbolic: self.symbolic.clone(), values })
    }
}

/// A factorised matrix.
pub(crate) struct Cholesky {
    symbolic: Arc<SymbolicCholesky<u32>>,
    values: Vec<f64>,
}

impl Cholesky {
    /// Solves for `N` right-hand sides at once, in place.
    pub fn solve<const N: usize>(&self, sides: &mut [[f64; N]]) {
        let size = sides.len();
        self.solve_columns(MatMut::from_row_major_slice_mut(sides.as_flattened_mut(), size, N));
    }

    /// Solves for each column, in place.
    pub fn solve_columns(&self, sides: MatMut<f64>) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(sides.ncols(), Par::Seq));
        let factor = LltRef::new(&self.symbolic, &self.values);
        factor.solve_in_place_with_conj(Conj::No, sides, Par::Seq, MemStack::new(&mut scratch));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_springs_stretches_evenly() {
        let pattern = Pattern::new(4, (0..3).map(|i| [i, i + 1])).unwrap();
        let factor = pattern.factorize_laplacian(std::iter::repeat(1.0), &[1.0, 0.0, 0.0, 1.0]).unwrap();
        let mut sides = [[0.0, 7.0], [0.0; 2], [0.0; 2], [5.0, 7.0]];
        factor.solve(&mut sides);
        for (solved, expected) in sides.iter().zip([1.0, 2.0, 3.0, 4.0]) {
            assert!((solved[0] - expected).abs() < 1e-12 && (solved[1] - 7.0).abs() < 1e-12);
        }
    }
}
