use super::kernel::shapes::{check_resolution, placed};
use crate::geometry::{DVec3, Mesh, shapes};
use crate::node::{Context, Node, Result, node};

node! {
    /// Makes an open tube of square quads along the y axis, such as a sleeve.
    #[kind = "scene.tube"]
    pub struct Tube {
        /// The distance from the axis.
        #[above(0.0)]
        radius: f64 = 0.5,
        /// From end to end.
        #[above(0.0)]
        length: f64 = 1.0,
        /// The number of edges around it. The rows along it follow from that.
        #[range(3..=2048)]
        segments: u32 = 48,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub struct TubeOutputs {
        /// The tube, with UVs.
        mesh: Mesh,
    }
}

impl Node for Tube {
    fn run(self, context: &Context) -> Result<TubeOutputs> {
        let Self { radius, length, segments, center } = self;
        let rows = (f64::from(segments) * length / (std::f64::consts::TAU * radius)).round();
        check_resolution("segments", f64::from(segments) * rows)?;
        let key = (radius.to_bits(), length.to_bits(), segments);
        Ok(TubeOutputs {
            mesh: placed(context, key, center, || shapes::tube(radius, length, [segments, rows as u32]))?,
        })
    }
}
