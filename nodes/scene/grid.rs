use super::kernel::shapes::placed;
use crate::geometry::{DVec2, DVec3, Mesh, shapes};
use crate::node::{Context, Node, Result, node};

node! {
    /// Makes a flat sheet of quads, with UVs, that faces +y.
    #[kind = "scene.grid"]
    pub struct Grid {
        /// Its extent along x and along z.
        #[above(0.0)]
        size: DVec2 = (2.0, 2.0),
        /// The number of quads along x.
        #[range(1..=2048)]
        columns: u32 = 32,
        /// The number of quads along z.
        #[range(1..=2048)]
        rows: u32 = 32,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub struct GridOutputs {
        /// The sheet.
        mesh: Mesh,
    }
}

impl Node for Grid {
    fn run(self, context: &Context) -> Result<GridOutputs> {
        let (size, cells) = (self.size.to_array(), [self.columns, self.rows]);
        Ok(GridOutputs {
            mesh: placed(context, (size.map(f64::to_bits), cells), self.center, || shapes::grid(size, cells))?,
        })
    }
}
