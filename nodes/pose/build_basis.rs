//! Builds the basis, once for each rest shape (§4).

use std::sync::Arc;

use rayon::prelude::*;

use super::kernel::basis::{Basis, Block, couple};
use super::kernel::clusters::{Clusters, nearby_vertices};
use super::kernel::fairness::fairness;
use super::kernel::hierarchy::{Family, Hierarchy};
use super::kernel::sparse::{Row, add};
use super::kernel::tets::Tets;
use crate::node::{Context, Error, MemoKey, Node, Result, node};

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
        let mut blocks_at = vec![Row::new(); tets.points.len()];
        for (block, number) in blocks.iter().zip(0..) {
            block.support.iter().enumerate().for_each(|(row, &point)| blocks_at[point as usize].push((number, row)));
        }
        let couplings = (0..blocks.len())
            .into_par_iter()
            .with_max_len(1)
            .map(|block| couple(&blocks, block, &blocks_at, &laplacian))
            .collect();
        let nearby_vertices = nearby_vertices(tets, &clusters);
        Ok(Basis {
            tets: self.tets.clone(),
            laplacian,
            clusters,
            pieces,
            blocks,
            block_at: family_at,
            blocks_at,
            couplings,
            nearby_vertices,
        })
    }
}
