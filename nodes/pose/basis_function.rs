use std::sync::Arc;

use glam::DVec3;

use super::kernel::basis::Basis;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Gives one function of a basis, as a field on the rest shape.
    #[kind = "pose.basis_function"]
    pub(super) struct BasisFunction {
        /// The basis.
        basis: Arc<Basis>,
        /// The level: 0 is global.
        level: u32 = 0,
        /// Its number within that level, from 0.
        index: u32 = 0,
    }
    pub(super) struct FunctionGiven {
        /// The function.
        #[shown(Signed)]
        field: Scalars,
    }
}

impl Node for BasisFunction {
    fn run(self, _: &Context) -> Result<FunctionGiven> {
        let blocks = self.basis.blocks.iter().filter(|block| block.level == self.level as usize);
        let functions: Vec<_> =
            blocks.flat_map(|block| block.values.col_iter().map(move |values| (block, values))).collect();
        let missing = || Error::at_port("index", format!("level {} has {} functions", self.level, functions.len()));
        let (tets, (block, values)) = (&self.basis.tets, functions.get(self.index as usize).ok_or_else(missing)?);
        // Moved along x by the function, the mesh shows it.
        let mut moves = vec![DVec3::ZERO; tets.points.len()];
        block.support.iter().zip(values.iter()).for_each(|(&point, value)| moves[point as usize].x = value * tets.size);
        let field = tets
            .carry(&moves)
            .into_iter()
            .zip(tets.mesh.positions())
            .map(|(moved, rest)| (moved.x - rest.x) / tets.size);
        Ok(FunctionGiven { field: Scalars::on(&tets.mesh, field.collect::<Vec<_>>()) })
    }
}
