//! The working basis: the global functions, and the local ones where there is contact (§3.1, §4.2.4).

use std::ops::Range;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use glam::{DMat3, DQuat, DVec3};
use rayon::prelude::*;

use super::basis::{Basis, Block};
use super::parameters::POSING;
use super::space::{Inverse, Penalties, Space, as_matrix, vectors_of};
use super::sparse::Row;
use crate::geometry::refit;

pub(crate) struct Subspace<'a> {
    basis: &'a Basis,
    finest: usize,
    /// Ascending.
    active: Vec<u32>,
    /// For each block, its coordinates: none unless it is active.
    spans: Vec<Range<usize>>,
    /// For each block, the iterations since it was wanted.
    idle: Vec<usize>,
    size: usize,
    /// For each cluster.
    turns: Vec<DQuat>,
}

impl<'a> Subspace<'a> {
    pub fn new(basis: &'a Basis, finest: usize) -> Self {
        let (count, turns) = (basis.blocks.len(), vec![DQuat::IDENTITY; basis.clusters.stiffnesses.len()]);
        let mut space =
            Self { basis, finest, active: Vec::new(), spans: vec![0..0; count], idle: vec![0; count], size: 0, turns };
        space.activate((0..basis.piece_count() as u32).collect());
        space
    }

    /// Gives the earlier number of each coordinate.
    fn activate(&mut self, blocks: Vec<u32>) -> Vec<Option<usize>> {
        let (earlier, mut numbers) = (std::mem::replace(&mut self.spans, vec![0..0; self.idle.len()]), Vec::new());
        for block in blocks.iter().map(|&block| block as usize) {
            let width = self.basis.blocks[block].manipulators.len();
            self.spans[block] = numbers.len()..numbers.len() + width;
            numbers.extend((0..width).map(|column| earlier[block].clone().nth(column)));
        }
        (self.active, self.size) = (blocks, numbers.len());
        numbers
    }

    fn in_use(&self) -> impl Iterator<Item = (&Block, Range<usize>)> {
        self.active.iter().map(|&block| (&self.basis.blocks[block as usize], self.spans[block as usize].clone()))
    }
}

impl Space for Subspace<'_> {
    fn anchors(&self) -> Vec<(u32, bool)> {
        self.in_use().flat_map(|(block, _)| block.manipulators.iter().map(|&point| (point, block.level == 0))).collect()
    }

    fn row(&self, weights: Row) -> Row {
        let mut sums = vec![0.0; self.size];
        for (point, weight) in weights {
            for &(block, row) in &self.basis.blocks_at[point as usize] {
                let values = self.basis.blocks[block as usize].values.row(row);
                sums[self.spans[block as usize].clone()]
                    .iter_mut()
                    .zip(values.iter())
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        }
        (0..).zip(sums).filter(|entry| entry.1 != 0.0).collect()
    }

    fn factorize(&self, penalties: &Penalties) -> Option<Inverse> {
        let mut matrix = Mat::<f64>::zeros(self.size, self.size);
        for &block in &self.active {
            for (&other, coupling) in &self.basis.couplings[block as usize] {
                let [rows, columns] = [block, other].map(|block| self.spans[block as usize].clone());
                if !columns.is_empty() {
                    matrix.get_mut(rows, columns).copy_from(coupling);
                }
            }
        }
        (0..self.size).for_each(|own| matrix[(own, own)] += penalties.slack);
        for (row, (index, &(column, first))) in
            penalties.rows.iter().flat_map(|row| row.iter().enumerate().map(move |entry| (row, entry)))
        {
            row[index..].iter().for_each(|&(below, second)| {
                matrix[(below as usize, column as usize)] += penalties.handle_stiffness * first * second
            });
        }
        let factor = matrix.llt(Side::Lower).ok()?;
        Some(Box::new(move |sides| factor.solve_in_place(sides)))
    }

    fn expand(&self, coordinates: &[DVec3]) -> Vec<DVec3> {
        let mut moves = vec![DVec3::ZERO; self.basis.blocks_at.len()];
        for (block, span) in self.in_use() {
            let own = &block.values * as_matrix(&coordinates[span]);
            block.support.iter().zip(vectors_of(own.as_ref())).for_each(|(&point, step)| moves[point as usize] += step);
        }
        moves
    }

    fn local_step(&mut self, coordinates: &[DVec3]) -> Vec<DVec3> {
        let mut matrices = self.basis.clusters.stiffnesses.clone();
        for (block, span) in self.in_use() {
            let strains = &block.moments * as_matrix(&coordinates[span]);
            for (row, column) in vectors_of(strains.as_ref()).enumerate() {
                *matrices[block.clusters[row / 3] as usize].col_mut(row % 3) += column;
            }
        }
        let fits = matrices.par_iter_mut().zip(&mut self.turns).with_min_len(256);
        fits.for_each(|(matrix, turn)| *matrix = refit(turn, *matrix) - DMat3::IDENTITY);
        let mut pulls = Vec::with_capacity(self.size);
        for (block, _) in self.in_use() {
            let changes = Mat::from_fn(block.moments.nrows(), 3, |row, axis| {
                matrices[block.clusters[row / 3] as usize].col(row % 3)[axis]
            });
            pulls.extend(vectors_of((block.moments.transpose() * changes).as_ref()));
        }
        pulls
    }

    fn adapt(&mut self, points: &[usize], may_shrink: bool) -> Option<Vec<Option<usize>>> {
        self.idle.iter_mut().for_each(|idle| *idle += 1);
        let (mut blocks, width) =
            (self.active.clone(), |block: u32| self.basis.blocks[block as usize].manipulators.len());
        let mut local_count: usize =
            self.in_use().filter(|(block, _)| block.level > 0).map(|(_, span)| span.len()).sum();
        let levels = self.basis.block_at.iter().take(self.finest.saturating_add(1)).skip(1);
        for block in levels.flat_map(|level| points.iter().filter_map(|&point| level[point])) {
            let is_first = std::mem::take(&mut self.idle[block as usize]) > 0;
            if is_first
                && self.spans[block as usize].is_empty()
                && local_count + width(block) <= POSING.max_local_functions
            {
                local_count += width(block);
                blocks.push(block);
            }
        }
        // Switching off alone is not worth a factorisation.
        (blocks.len() > self.active.len()).then(|| {
            blocks.retain(|&block| {
                !may_shrink
                    || self.basis.blocks[block as usize].level == 0
                    || self.idle[block as usize] < POSING.idle_block_lifetime
            });
            blocks.sort_unstable();
            self.activate(blocks)
        })
    }

    fn blocks(&self) -> &[u32] {
        &self.active
    }
}
