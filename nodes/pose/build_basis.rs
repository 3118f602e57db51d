//! The hierarchy of basis functions, with all that a solve needs of them (§4).

use std::collections::BTreeMap;
use std::sync::Arc;

use faer::Mat;
use glam::DVec3;
use rayon::prelude::*;

use super::kernel::clusters::Clusters;
use super::kernel::fairness::{fairness, functions};
use super::kernel::hierarchy::{Family, Hierarchy};
use super::kernel::self_contact::nearby_vertices;
use super::kernel::sparse::{Row, Symmetric, add};
use super::kernel::tets::Tets;
use crate::node::{Context, Error, MemoKey, Node, PortType, Result, View, node};

/// Each needs at least four functions, in a dense system.
const MOST_PIECES: usize = 400;

node! {
    /// Computes the smooth functions in which `pose.solve` deforms a shape: global ones, and finer local ones for
    /// contact. It runs once for each rest shape.
    #[kind = "pose.basis"]
    pub(super) struct BuildBasis {
        /// The rest shape in its tetrahedra.
        tets: Arc<Tets>,
        /// The number of global functions. More let limbs bend more freely.
        #[range(4..=1000)]
        roots: u32 = 100,
        /// The number of finer functions under each one.
        #[range(2..=16)]
        children: u32 = 6,
        /// The number of local levels.
        #[range(0..=5)]
        levels: u32 = 2,
        /// The number of parts that each have a rotation. It should be several times `roots`.
        #[range(1..=20_000)]
        clusters: u32 = 1000,
    }
    pub(super) struct BasisBuilt {
        /// The functions. It shows the point at which each is 1.
        basis: Arc<Basis>,
    }
}

/// The functions of one family.
pub(super) struct Block {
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

pub(super) struct Basis {
    pub tets: Arc<Tets>,
    pub laplacian: Symmetric,
    pub clusters: Clusters,
    /// For each point.
    pub pieces: Vec<u32>,
    pub blocks: Vec<Block>,
    /// For each level and point, the block that refines the shape there.
    pub block_at: Vec<Vec<Option<u32>>>,
    /// For each point, the blocks that move it, ascending, with its row in each.
    pub covers: Vec<Row<usize>>,
    /// For each block, its part of L̃ with itself and each earlier block that it meets.
    pub couplings: Vec<BTreeMap<u32, Mat<f64>>>,
    /// For each point, a vertex of the mesh that is near it through the tetrahedra.
    pub nearby_vertices: Vec<u32>,
}

impl Node for BuildBasis {
    fn run(self, context: &Context) -> Result<BasisBuilt> {
        // A basis holds its tetrahedra, so no others can take their address.
        let key = MemoKey::new().with((Arc::as_ptr(&self.tets), self.roots, self.children, self.levels, self.clusters));
        let basis = context.memo(key, || self.build(context))?;
        let function_count = basis.blocks.iter().map(|block| block.manipulators.len()).sum();
        let sizes =
            [("points", self.tets.points.len()), ("tetrahedra", self.tets.tets.len()), ("functions", function_count)];
        context.report("basis", sizes.map(|(name, count)| (name, count as f64)));
        Ok(BasisBuilt { basis })
    }
}

impl BuildBasis {
    fn build(&self, context: &Context) -> Result<Basis> {
        let (tets, pieces) = (&*self.tets, self.tets.pieces());
        let piece_count = pieces.iter().max().map_or(0, |&last| last as usize + 1);
        if piece_count > MOST_PIECES {
            return Err(Error::at_port(
                "tets",
                format!("the shape has {piece_count} separate pieces; the limit is {MOST_PIECES}"),
            ));
        }
        let (counts, laplacian) = ([self.roots, self.children].map(|count| count as usize), tets.laplacian());
        let (Hierarchy { families, family_at }, (clusters, fairness)) = rayon::join(
            || Hierarchy::new(tets, &pieces, counts, self.levels as usize),
            || (Clusters::new(tets, piece_count.max(self.clusters as usize)), fairness(tets, &laplacian)),
        );
        let mut moments = vec![Row::new(); tets.points.len()];
        for (tet, &cluster) in tets.tets.iter().zip(&clusters.of_tet) {
            tet.corners
                .into_iter()
                .zip(tet.moments(&tets.points))
                .for_each(|(corner, moment)| add(&mut moments[corner as usize], cluster, moment));
        }
        let block =
            |family: Family| context.check_cancelled().and_then(|()| Block::new(family, tets, &fairness, &moments));
        let blocks = families.into_par_iter().with_max_len(1).map(block).collect::<Result<Vec<_>>>()?;
        let mut covers = vec![Row::new(); tets.points.len()];
        for (block, number) in blocks.iter().zip(0..) {
            block.support.iter().enumerate().for_each(|(row, &point)| covers[point as usize].push((number, row)));
        }
        let couplings = (0..blocks.len())
            .into_par_iter()
            .with_max_len(1)
            .map(|block| couple(&blocks, block, &covers, &laplacian))
            .collect();
        let nearby_vertices = nearby_vertices(tets, &clusters);
        Ok(Basis {
            tets: self.tets.clone(),
            laplacian,
            clusters,
            pieces,
            blocks,
            block_at: family_at,
            covers,
            couplings,
            nearby_vertices,
        })
    }
}

impl Block {
    /// `moments` has each point's moment in each cluster.
    fn new(family: Family, tets: &Tets, fairness: &Symmetric, moments: &[Row<DVec3>]) -> Result<Self> {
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
fn couple(blocks: &[Block], own: usize, covers: &[Row<usize>], laplacian: &Symmetric) -> BTreeMap<u32, Mat<f64>> {
    let (block, width) = (&blocks[own], blocks[own].manipulators.len());
    let mut forces = BTreeMap::<u32, Vec<f64>>::new();
    for (row, &point) in block.support.iter().enumerate() {
        let values: Vec<f64> = block.values.row(row).iter().copied().collect();
        for &(next, weight) in &laplacian.0[point as usize] {
            forces
                .entry(next)
                .or_insert_with(|| vec![0.0; width])
                .iter_mut()
                .zip(&values)
                .for_each(|(sum, value)| *sum += weight * value);
        }
    }
    let mut couplings = BTreeMap::new();
    for (&point, force) in &forces {
        for &(other, row) in covers[point as usize].iter().take_while(|cover| cover.0 as usize <= own) {
            let values = blocks[other as usize].values.row(row);
            let coupling = couplings.entry(other).or_insert_with(|| Mat::zeros(width, values.ncols()));
            for (column, value) in values.iter().enumerate() {
                coupling.col_as_slice_mut(column).iter_mut().zip(force).for_each(|(sum, force)| *sum += force * value);
            }
        }
    }
    couplings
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
        matrices.map(|matrix| 8 * matrix.nrows() * matrix.ncols()).sum::<usize>() + 600 * self.covers.len()
    }

    fn view(&self) -> View {
        self.show(
            View::new().surface(&self.tets.mesh),
            &(0..self.blocks.len() as u32).collect::<Vec<_>>(),
            &self.tets.points,
        )
    }
}
