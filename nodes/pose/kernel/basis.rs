//! The hierarchy of basis functions, with all that a solve needs of them (§4).

use std::collections::BTreeMap;
use std::sync::Arc;

use faer::Mat;
use glam::DVec3;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::clusters::Clusters;
use super::fairness::functions;
use super::hierarchy::Family;
use super::sparse::{Row, Symmetric};
use super::tets::Tets;
use crate::node::{Error, PortType, Result, View};

/// The functions of one family.
pub(crate) struct Block {
    pub level: usize,
    pub manipulators: Vec<u32>,
    /// The points at which they are not zero.
    pub support: Vec<u32>,
    /// A row for each of those, and a column for each function.
    pub values: Mat<f64>,
    /// The clusters that they strain.
    pub clusters: Vec<u32>,
    /// Three rows for each of those: the B̃ of Eq. 28, transposed.
    pub moments: Mat<f64>,
}

pub(crate) struct Basis {
    pub tets: Arc<Tets>,
    pub laplacian: Symmetric,
    pub clusters: Clusters,
    /// For each point.
    pub pieces: Vec<u32>,
    pub blocks: Vec<Block>,
    /// For each level and point, the block that refines the shape there.
    pub block_at: Vec<Vec<Option<u32>>>,
    /// For each point, the blocks that move it, ascending, with its row in each.
    pub blocks_at: Vec<Row<usize>>,
    /// For each block, its part of L̃ with itself and each earlier block that it meets.
    pub couplings: Vec<BTreeMap<u32, Mat<f64>>>,
    /// For each point, a vertex of the mesh that is near it through the tetrahedra.
    pub nearby_vertices: Vec<u32>,
}

impl Block {
    /// `moments` has each point's moment in each cluster.
    pub fn new(family: Family, tets: &Tets, fairness: &Symmetric, moments: &[Row<DVec3>]) -> Result<Self> {
        let unfit = || {
            Error::at_port(
                "tets",
                format!("those near {:.4} are too thin to compute with", tets.points[family.manipulators[0] as usize]),
            )
        };
        let values = functions(fairness, &family).ok_or_else(unfit)?;
        let support = [family.free, family.manipulators.clone()].concat();
        let mut clusters: Vec<u32> =
            support.iter().flat_map(|&point| &moments[point as usize]).map(|entry| entry.0).collect();
        clusters.sort_unstable();
        clusters.dedup();
        let mut sums = Mat::zeros(3 * clusters.len(), values.ncols());
        for (row, &point) in support.iter().enumerate() {
            for &(cluster, moment) in &moments[point as usize] {
                let first = 3 * clusters.partition_point(|&other| other < cluster);
                for column in 0..values.ncols() {
                    (0..3).for_each(|axis| sums[(first + axis, column)] += values[(row, column)] * moment[axis]);
                }
            }
        }
        Ok(Self { level: family.level, manipulators: family.manipulators, support, values, clusters, moments: sums })
    }
}

/// Eq. 19 for one block. The results have a row for each of its functions.
pub(crate) fn couple(
    blocks: &[Block],
    own: usize,
    blocks_at: &[Row<usize>],
    laplacian: &Symmetric,
) -> BTreeMap<u32, Mat<f64>> {
    let block = &blocks[own];
    let (steps, mut points) = (
        block.support.iter().flat_map(|&point| &laplacian.0[point as usize]),
        IndexSet::<u32, FxBuildHasher>::default(),
    );
    let places: Vec<usize> = steps.map(|step| points.insert_full(step.0).0).collect();
    let mut forces = Mat::<f64>::zeros(points.len(), block.manipulators.len());
    for column in 0..forces.ncols() {
        let (forces, mut places) = (forces.col_as_slice_mut(column), places.iter());
        for (&point, value) in block.support.iter().zip(block.values.col_as_slice(column)) {
            laplacian.0[point as usize]
                .iter()
                .zip(&mut places)
                .for_each(|(step, &place)| forces[place] += step.1 * value);
        }
    }
    // For each block, the rows of the points that it shares, in the forces and in its own values.
    let mut shared = BTreeMap::<u32, Vec<[usize; 2]>>::new();
    for (place, &point) in points.iter().enumerate() {
        for &(other, row) in blocks_at[point as usize].iter().take_while(|cover| cover.0 as usize <= own) {
            shared.entry(other).or_default().push([place, row]);
        }
    }
    let coupling = |(other, rows): (u32, Vec<[usize; 2]>)| {
        let part = |all: &Mat<f64>, side: usize| {
            Mat::from_fn(rows.len(), all.ncols(), |row, column| all[(rows[row][side], column)])
        };
        (other, part(&forces, 0).transpose() * part(&blocks[other as usize].values, 1))
    };
    shared.into_iter().map(coupling).collect()
}

impl Basis {
    pub fn piece_count(&self) -> usize {
        self.blocks.partition_point(|block| block.level == 0)
    }

    /// Adds the manipulators of some blocks, level by level. `points` is a pose of the tetrahedra.
    pub fn show(&self, view: View, blocks: &[u32], points: &[DVec3]) -> View {
        let blocks: Vec<&Block> = blocks.iter().map(|&block| &self.blocks[block as usize]).collect();
        blocks.chunk_by(|a, b| a.level == b.level).fold(view, |view, level| {
            let places = level.iter().flat_map(|block| &block.manipulators).map(|&point| points[point as usize]);
            view.points(&format!("level {}", level[0].level), places.collect())
        })
    }
}

impl PortType for Basis {
    const NAME: &str = "shape basis";

    fn heap_size(&self) -> usize {
        let matrices = self
            .blocks
            .iter()
            .flat_map(|block| [&block.values, &block.moments])
            .chain(self.couplings.iter().flat_map(BTreeMap::values));
        matrices.map(|matrix| 8 * matrix.nrows() * matrix.ncols()).sum::<usize>() + 600 * self.blocks_at.len()
    }

    fn view(&self) -> View {
        self.show(
            View::new().surface(&self.tets.mesh),
            &(0..self.blocks.len() as u32).collect::<Vec<_>>(),
            &self.tets.points,
        )
    }
}
