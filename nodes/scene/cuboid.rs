use super::kernel::shapes::{check_resolution, placed};
use crate::geometry::{DVec3, Mesh, shapes};
use crate::node::{Context, Node, Result, node};

node! {
    /// Makes a closed box of quads, with UVs.
    #[kind = "scene.box"]
    pub(super) struct Cuboid {
        /// The lengths of its sides.
        #[above(0.0)]
        size: DVec3 = DVec3::ONE,
        /// The number of quads along its longest side. The other sides get quads of about the same size.
        #[range(1..=2048)]
        segments: u32 = 16,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub(super) struct Made {
        /// The box.
        mesh: Mesh,
    }
}

impl Node for Cuboid {
    fn run(self, context: &Context) -> Result<Made> {
        let Self { size, segments, center } = self;
        let cells = (size / size.max_element() * f64::from(segments)).round().max(DVec3::ONE);
        check_resolution("segments", 2.0 * cells.dot(DVec3::new(cells.y, cells.z, cells.x)))?;
        let make = || shapes::cuboid(size, cells.as_uvec3().to_array());
        Ok(Made { mesh: placed(context, (size.to_array().map(f64::to_bits), segments), center, make)? })
    }
}
