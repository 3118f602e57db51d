//! Every point as a coordinate, and every tetrahedron with a rotation: the reference for the subspace (§3).

use glam::{DMat3, DQuat, DVec3};
use rayon::prelude::*;

use super::basis::Basis;
use super::space::{Inverse, Penalties, Space};
use super::sparse::{Row, add};
use super::tets::outer;
use crate::geometry::refit;

pub(crate) struct FullSpace<'a> {
    basis: &'a Basis,
    /// For each tetrahedron: its rotation, stiffness and moments.
    parts: Vec<(DQuat, DMat3, [DVec3; 4])>,
}

impl<'a> FullSpace<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        let points = &basis.tets.points;
        Self {
            basis,
            parts: basis
                .tets
                .tets
                .iter()
                .map(|tet| (DQuat::IDENTITY, tet.stiffness(points), tet.moments(points)))
                .collect(),
        }
    }
}

impl Space for FullSpace<'_> {
    fn anchors(&self) -> Vec<(u32, bool)> {
        (0..self.basis.tets.points.len() as u32).map(|point| (point, true)).collect()
    }

    fn row(&self, weights: Row) -> Row {
        weights
    }

    fn factorize(&self, penalties: &Penalties) -> Option<Inverse> {
        let mut matrix = self.basis.laplacian.clone();
        matrix.0.iter_mut().zip(0..).for_each(|(row, own)| add(row, own, penalties.slack));
        penalties.rows.iter().for_each(|row| matrix.add_square(row, penalties.handle_stiffness));
        let factor = matrix.factorize(&(0..matrix.0.len() as u32).collect::<Vec<_>>())?;
        Some(Box::new(move |sides| factor.solve_columns(sides)))
    }

    fn expand(&self, coordinates: &[DVec3]) -> Vec<DVec3> {
        coordinates.to_vec()
    }

    fn local_step(&mut self, coordinates: &[DVec3]) -> Vec<DVec3> {
        let (tets, mut pulls) = (&self.basis.tets.tets, vec![DVec3::ZERO; coordinates.len()]);
        let forces = self.parts.par_iter_mut().zip(tets).with_min_len(1024).map(|((turn, stiffness, moments), tet)| {
            let strain: DMat3 = (0..4).map(|k| outer(coordinates[tet.corners[k] as usize], moments[k])).sum();
            let change = refit(turn, *stiffness + strain) - DMat3::IDENTITY;
            moments.map(|moment| change * moment)
        });
        for (forces, tet) in forces.collect::<Vec<_>>().into_iter().zip(tets) {
            tet.corners.into_iter().zip(forces).for_each(|(corner, force)| pulls[corner as usize] += force);
        }
        pulls
    }
}
