//! A matrix in compressed sparse rows, whose weights carry values between samples, vertices and the nodes of a lattice.

use glam::Vec4;

use super::numbering::Numbering;
use crate::geometry::Lists;

/// Each row is a weighted sum of a few columns.
#[derive(Clone)]
pub(crate) struct Csr {
    starts: Vec<u32>,
    entries: Vec<(u32, f32)>,
    pub column_count: usize,
}

impl Csr {
    pub fn new(column_count: usize) -> Self {
        Self { starts: vec![0], entries: Vec::new(), column_count }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = (u32, f32)>) {
        self.extend_row(row);
        self.end_row();
    }

    /// Adds to the row that the next [`Self::end_row`] ends.
    #[inline]
    pub fn extend_row(&mut self, entries: impl IntoIterator<Item = (u32, f32)>) {
        self.entries.extend(entries);
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    pub fn append(&mut self, other: &Self) {
        self.starts.extend(other.starts[1..].iter().map(|end| self.entries.len() as u32 + end));
        self.entries.extend_from_slice(&other.entries);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[(u32, f32)] {
        &self.entries[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// The column that weighs most in a row.
    pub fn heaviest(&self, row: usize) -> Option<u32> {
        self.row(row).iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|entry| entry.0)
    }

    #[inline]
    pub fn blend(&self, row: usize, columns: &[Vec4]) -> Vec4 {
        // Two sums, so that each addition need not wait for the last.
        let (pairs, rest) = self.row(row).as_chunks::<2>();
        let term = |(column, weight): (u32, f32)| columns[column as usize] * weight;
        let first = rest.first().map_or(Vec4::ZERO, |&entry| term(entry));
        let (a, b) = pairs.iter().fold((first, Vec4::ZERO), |(a, b), pair| (a + term(pair[0]), b + term(pair[1])));
        a + b
    }

    #[inline]
    pub fn blend_numbers(&self, row: usize, columns: &[f32]) -> f32 {
        self.row(row).iter().map(|&(column, weight)| columns[column as usize] * weight).sum()
    }

    /// A value for each row.
    pub fn interpolate(&self, columns: &[Vec4]) -> Vec<Vec4> {
        (0..self.len()).map(|row| self.blend(row, columns)).collect()
    }

    /// The transpose of [`Self::interpolate`]: each row's value is shared out among its columns.
    pub fn distribute(&self, rows: &[Vec4]) -> Vec<Vec4> {
        let mut columns = vec![Vec4::ZERO; self.column_count];
        for (row, &value) in rows.iter().enumerate().filter(|(_, value)| **value != Vec4::ZERO) {
            self.row(row).iter().for_each(|&(column, weight)| columns[column as usize] += value * weight);
        }
        columns
    }

    pub fn transposed(&self) -> Self {
        let entries = (0..self.len()).flat_map(|row| self.row(row).iter().map(move |entry| (row as u32, entry.1)));
        let entries: Vec<(u32, f32)> = entries.collect();
        let mut all = Self::new(self.len());
        for column in Lists::grouped(self.column_count, self.entries.iter().map(|entry| entry.0).zip(0..)).iter() {
            all.push(column.iter().map(|&index| entries[index as usize]));
        }
        all
    }

    /// Some rows alone, over only the columns that they use; and the old number of each such column.
    pub fn part(&self, rows: impl Iterator<Item = u32>) -> (Self, Vec<u32>) {
        let (mut part, mut columns) = (Self::new(0), Numbering::new(self.column_count));
        for row in rows {
            part.push(self.row(row as usize).iter().map(|&(column, weight)| (columns.of(column), weight)));
        }
        part.column_count = columns.used.len();
        (part, columns.used)
    }

    /// Replaces each weight by a function of its column and itself.
    pub fn reweigh(&mut self, by: impl Fn(usize, f32) -> f32) {
        self.entries.iter_mut().for_each(|(column, weight)| *weight = by(*column as usize, *weight));
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.entries[..])
    }
}
