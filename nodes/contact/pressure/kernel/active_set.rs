//! The part of one body's lattice that some constraints press on, and the maps between the two.

use glam::Vec4;

use super::csr::Csr;
use super::lattice::prolongation::BLOCK;
use super::lattice::{Lattice, Levels};
use super::material::Flesh;

pub(crate) struct ActiveSet<'a> {
    pub flesh: &'a Flesh,
    /// The numbers of the constraints that have an end on this body.
    pub constraints: Vec<usize>,
    /// For each of them, the points that it pushes, and with negated weights those that it pushes against.
    pub ends: Csr,
    /// The same, with no weight negated.
    pub unsigned: Csr,
    /// For each point, its vertices' weights times their mobilities.
    pub corners: Csr,
    /// Those mobilities.
    mobilities: Vec<f32>,
    pub lattice: Lattice,
    /// For each level, the number in the hull of each block of nodes.
    pub blocks: Vec<Vec<u32>>,
}

impl<'a> ActiveSet<'a> {
    /// `ends` has a row over some points for each of the `constraints`, and `corners` one over the vertices for each point.
    pub fn new(flesh: &'a Flesh, constraints: Vec<usize>, ends: &Csr, corners: &Csr) -> Self {
        let (ends, points) = ends.part(0..ends.len() as u32);
        let mut unsigned = ends.clone();
        unsigned.reweigh(|_, weight| weight.abs());
        let (mut corners, vertices) = corners.part(points.into_iter());
        let mobilities: Vec<f32> = vertices.iter().map(|&vertex| flesh.mobility(vertex as usize)).collect();
        corners.reweigh(|local, weight| weight * mobilities[local]);
        let (lattice, blocks) = flesh.depths.hull.lattice.part(&vertices);
        Self { flesh, constraints, ends, unsigned, corners, mobilities, lattice, blocks }
    }

    /// Shares a value of each constraint out among the nodes of the first `count` levels, by its ends.
    pub fn gather(&self, values: &[Vec4], count: usize) -> Levels {
        self.lattice.gather(&self.corners.distribute(&self.ends.distribute(values)), count)
    }

    /// The same on all levels, to both ends alike. The mobilities do not scale the last component.
    pub fn gather_unsigned(&self, values: &[Vec4]) -> Levels {
        let mut at_vertices = self.corners.distribute(&self.unsigned.distribute(values));
        at_vertices.iter_mut().zip(&self.mobilities).for_each(|(sum, own)| sum.w /= own.max(f32::MIN_POSITIVE));
        self.lattice.gather(&at_vertices, self.lattice.level_count())
    }

    /// The transpose of [`Self::gather`], from the sum of the levels.
    pub fn at_constraints(&self, ends: &Csr, finest: &[Vec4]) -> Vec<Vec4> {
        ends.interpolate(&self.corners.interpolate(&self.lattice.splines.interpolate(finest)))
    }

    /// These nodes' values on the whole hull, and zero elsewhere.
    pub fn on_hull(&self, levels: &Levels) -> Levels {
        let levels = levels.iter().zip(&self.blocks).zip(&self.flesh.depths.hull.supports);
        let whole = levels.map(|((values, blocks), nodes)| {
            let mut all = vec![Vec4::ZERO; nodes.len()];
            for (values, &block) in values.chunks(BLOCK).zip(blocks) {
                all[block as usize * BLOCK..][..BLOCK].copy_from_slice(values);
            }
            all
        });
        whole.collect()
    }
}
