use std::sync::Arc;

use super::kernel::lattice::enclose;
use super::kernel::sheets::{Measures, Open, measures, sheets};
use super::kernel::tets::Tets;
use crate::geometry::Mesh;
use crate::node::{Context, Error, MemoKey, Node, Result, node};

node! {
    /// Puts any mesh in a lattice of tetrahedra, for posing.
    ///
    /// Parts that are near in space but not joined, such as legs and fingers, get tetrahedra of their own. Parts
    /// that overlap at rest are joined. A sheet is given the thickness of the lattice.
    #[kind = "pose.embed"]
    pub(super) struct Embed {
        /// The rest shape.
        mesh: Mesh,
        /// About how many points the lattice has.
        #[range(50..=200_000)]
        points: u32 = 6000,
        /// What open pieces stand for.
        open: Open = Open::Automatic,
    }
    pub(super) struct Embedded {
        /// The mesh in its lattice.
        tets: Arc<Tets>,
    }
}

impl Node for Embed {
    fn run(self, context: &Context) -> Result<Embedded> {
        // A mesh that is made anew on each frame may still be the same shape.
        let shape = bytemuck::cast_slice::<_, u8>(self.mesh.positions());
        let key = MemoKey::new().topology(self.mesh.topology()).with((shape, self.points, self.open as u8));
        Ok(Embedded { tets: context.memo(key, || self.embed())? })
    }
}

impl Embed {
    fn embed(&self) -> Result<Tets> {
        let (pieces, is_sheet, [low, high]) =
            (measures(&self.mesh), sheets(&self.mesh, self.open), self.mesh.surface_bounds());
        if pieces.iter().all(|piece| piece.area <= 0.0) {
            return Err(Error::at_port("mesh", "it has no face with an area"));
        }
        let count_at = |cell: f64| {
            let count = |(piece, &is_sheet): (&Measures, &bool)| {
                if is_sheet {
                    2.5 * piece.area / cell.powi(2)
                } else {
                    piece.volume.abs() / cell.powi(3) + 1.5 * piece.area / cell.powi(2)
                }
            };
            pieces.iter().zip(&is_sheet).map(count).sum::<f64>()
        };
        // The finest suits a thread, which has neither area nor volume.
        let longest = pieces.iter().map(|piece| piece.reach).fold(0.0, f64::max);
        let finest = (8.0 * longest / f64::from(self.points)).max(1e-7 * low.distance(high));
        let cells = std::iter::successors(Some(finest), |cell| Some(cell * 1.01));
        let cell =
            cells.take(2000).find(|&cell| count_at(cell) <= f64::from(self.points)).unwrap_or(low.distance(high));
        Ok(enclose(&self.mesh, is_sheet, cell))
    }
}
