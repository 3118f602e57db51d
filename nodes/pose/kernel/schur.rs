//! The global step under contact (§6):
//!
//! `L x = b + Jᵀλ`, with `0 ≤ λ ⟂ J x + compliance · λ − floor ≥ 0`
//!
//! `L` is factorised once, each vertex's column of `L⁻¹Jᵀ` is cached, and `λ` comes from block pivoting on the Schur
//! complement `S = J L⁻¹ Jᵀ`.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, Side};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::contact::Contact;
use super::space::{Inverse, Space, as_matrix, vectors_of};
use super::sparse::{Row, merged};
use super::tets::Tets;
use crate::geometry::vectorized;

/// The cache is emptied when it holds this many numbers.
const MOST_CACHED: usize = 30_000_000;

/// A vertex as a sum of coordinates, and how they answer a unit force on it: the paper's Fᵢ.
struct Column {
    row: Row,
    response: Vec<f64>,
}

pub(crate) struct System {
    inverse: Inverse,
    size: usize,
    columns: FxHashMap<u32, Column>,
}

/// Some contacts, linearised about one shape.
pub(crate) struct Constraints {
    rows: Vec<Row>,
    normals: Vec<DVec3>,
    /// The least value of each row along its normal.
    floors: Vec<f64>,
    /// A column for each.
    responses: Mat<f64>,
    /// The lower half of the paper's S.
    complement: Mat<f64>,
    /// Those that are taken to push, and the factor of their part of S.
    pushing: Vec<usize>,
    factor: Option<Llt<f64>>,
    pub multipliers: Vec<f64>,
}

fn apply(row: &Row, coordinates: &[DVec3]) -> DVec3 {
    row.iter().map(|&(column, weight)| weight * coordinates[column as usize]).sum()
}

#[inline(always)]
fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

impl System {
    pub fn new(inverse: Inverse, size: usize) -> Self {
        Self { inverse, size, columns: FxHashMap::default() }
    }

    pub fn solve(&self, sides: &[DVec3]) -> Vec<DVec3> {
        let mut sides = as_matrix(sides).to_owned();
        (self.inverse)(sides.as_mut());
        vectors_of(sides.as_ref()).collect()
    }

    fn cache_columns(&mut self, space: &dyn Space, tets: &Tets, contacts: &[Contact]) {
        if self.columns.len() * self.size > MOST_CACHED {
            self.columns.clear();
        }
        let vertices = contacts.iter().flat_map(Contact::stencil).map(|entry| entry.0);
        let mut missing: Vec<u32> = vertices.filter(|vertex| !self.columns.contains_key(vertex)).collect();
        missing.sort_unstable();
        missing.dedup();
        let solved = missing.par_chunks(48).flat_map_iter(|vertices| {
            let rows: Vec<Row> = vertices.iter().map(|&vertex| space.row(tets.weights(vertex))).collect();
            let mut sides = Mat::zeros(self.size, rows.len());
            rows.iter()
                .enumerate()
                .for_each(|(side, row)| row.iter().for_each(|&(at, weight)| sides[(at as usize, side)] = weight));
            (self.inverse)(sides.as_mut());
            rows.into_iter()
                .enumerate()
                .map(move |(side, row)| Column { row, response: sides.col_as_slice(side).to_vec() })
        });
        let solved: Vec<Column> = solved.collect();
        self.columns.extend(missing.into_iter().zip(solved));
    }

    /// Each contact yields by `compliance` for a unit of force, so that those which can't all hold share the fault.
    pub fn constrain(
        &mut self,
        space: &dyn Space,
        tets: &Tets,
        contacts: &[Contact],
        coordinates: &[DVec3],
        compliance: f64,
    ) -> Constraints {
        self.cache_columns(space, tets, contacts);
        let (count, mut responses) = (contacts.len(), Mat::zeros(self.size, contacts.len()));
        for (index, contact) in contacts.iter().enumerate() {
            contact.stencil().for_each(|(vertex, weight)| {
                add_scaled(responses.col_as_slice_mut(index), weight, &self.columns[&vertex].response)
            });
        }
        let row_of = |contact: &Contact| {
            let scaled = |(vertex, weight): (u32, f64)| {
                self.columns[&vertex].row.iter().map(move |&(at, value)| (at, weight * value))
            };
            merged(contact.stencil().flat_map(scaled).collect())
        };
        let (rows, by_coordinate): (Vec<Row>, _) =
            rayon::join(|| contacts.par_iter().map(row_of).collect(), || responses.transpose().to_owned());
        let below = |own: usize| {
            let mut sums = vec![0.0; count - own];
            vectorized(
                #[inline(always)]
                || {
                    rows[own].iter().for_each(|&(at, weight)| {
                        add_scaled(&mut sums, weight, &by_coordinate.col_as_slice(at as usize)[own..])
                    })
                },
            );
            sums.iter_mut()
                .zip(&contacts[own..])
                .for_each(|(sum, other)| *sum *= other.normal.dot(contacts[own].normal));
            sums[0] += compliance;
            sums
        };
        let columns: Vec<Vec<f64>> = (0..count).into_par_iter().map(below).collect();
        Constraints {
            floors: contacts
                .iter()
                .zip(&rows)
                .map(|(contact, row)| contact.normal.dot(apply(row, coordinates)) - contact.gap)
                .collect(),
            normals: contacts.iter().map(|contact| contact.normal).collect(),
            complement: Mat::from_fn(count, count, |row, column| columns[row.min(column)][row.abs_diff(column)]),
            pushing: (0..count).collect(),
            factor: None,
            multipliers: vec![0.0; count],
            rows,
            responses,
        }
    }
}

impl Constraints {
    /// Starts from the guess that these don't push.
    pub fn release(&mut self, is_slack: impl Fn(usize) -> bool) {
        self.pushing.retain(|&index| !is_slack(index));
    }

    /// Moves the solution without contact to that with it. Contacts push, and never pull.
    pub fn enforce(&mut self, coordinates: &mut [DVec3]) {
        let count = self.rows.len();
        let shortfalls: Vec<f64> = (0..count)
            .map(|index| self.floors[index] - self.normals[index].dot(apply(&self.rows[index], coordinates)))
            .collect();
        // Block pivoting may cycle, so after a few rounds contacts are only let go, which must end.
        for round in 0.. {
            self.solve_pushing(&shortfalls);
            let is_short = |index: usize| {
                let gains = self.complement.col_as_slice(index).iter().zip(&self.multipliers);
                gains.map(|(gain, multiplier)| gain * multiplier).sum::<f64>() < shortfalls[index]
            };
            let pushes = |&index: &usize| match self.pushing.binary_search(&index) {
                Ok(_) => self.multipliers[index] > 0.0,
                Err(_) => round < 4 && is_short(index),
            };
            let pushing: Vec<usize> = (0..count).filter(pushes).collect();
            if pushing == self.pushing {
                break;
            }
            (self.pushing, self.factor) = (pushing, None);
        }
        let forces: Vec<DVec3> =
            self.normals.iter().zip(&self.multipliers).map(|(normal, multiplier)| normal * multiplier).collect();
        let moves = &self.responses * as_matrix(&forces);
        coordinates.iter_mut().zip(vectors_of(moves.as_ref())).for_each(|(own, step)| *own += step);
    }

    fn solve_pushing(&mut self, shortfalls: &[f64]) {
        let pushing = &self.pushing;
        self.multipliers.fill(0.0);
        if self.factor.is_none() && !pushing.is_empty() {
            self.factor = Mat::from_fn(pushing.len(), pushing.len(), |a, b| self.complement[(pushing[a], pushing[b])])
                .llt(Side::Lower)
                .ok();
        }
        if let Some(factor) = &self.factor {
            let solved = factor.solve(Mat::from_fn(pushing.len(), 1, |row, _| shortfalls[pushing[row]]));
            pushing
                .iter()
                .zip(solved.col_as_slice(0))
                .for_each(|(&index, &multiplier)| self.multipliers[index] = multiplier);
        }
    }
}
