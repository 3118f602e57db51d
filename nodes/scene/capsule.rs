use super::kernel::shapes::{check_resolution, placed};
use crate::geometry::{DVec3, Mesh, shapes};
use crate::node::{Context, Node, Result, node};

node! {
    /// Makes a capsule of even triangles along the y axis.
    #[kind = "scene.capsule"]
    pub struct Capsule {
        /// The radius of the tube and the caps.
        #[above(0.0)]
        radius: f64 = 0.5,
        /// The distance between the centres of the caps.
        #[range(0.0..)]
        length: f64 = 1.0,
        /// The number of edges around the tube. The rows along it follow from that.
        #[range(3..=2048)]
        segments: u32 = 48,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub struct CapsuleOutputs {
        /// The capsule.
        mesh: Mesh,
    }
}

impl Node for Capsule {
    fn run(self, context: &Context) -> Result<CapsuleOutputs> {
        let Self { radius, length, segments, center } = self;
        let (cap_rows, side_rows) = shapes::capsule_rows(radius, length, segments);
        check_resolution("segments", f64::from(segments) * (2.0 * f64::from(cap_rows) + f64::from(side_rows)))?;
        let key = (radius.to_bits(), length.to_bits(), segments);
        Ok(CapsuleOutputs { mesh: placed(context, key, center, || shapes::capsule(radius, length, segments))? })
    }
}
