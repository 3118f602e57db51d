use super::kernel::shapes::placed;
use crate::geometry::{DVec3, Mesh, shapes};
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Makes a torus of quads, with UVs, about the y axis.
    #[kind = "scene.torus"]
    pub struct Torus {
        /// The distance from the axis to the middle of the tube.
        #[above(0.0)]
        radius: f64 = 1.0,
        /// The radius of the tube; less than `radius`.
        #[above(0.0)]
        tube_radius: f64 = 0.35,
        /// The number of quads around the axis.
        #[range(3..=2048)]
        segments: u32 = 96,
        /// The number of quads around the tube.
        #[range(3..=2048)]
        tube_segments: u32 = 32,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub struct TorusOutputs {
        /// The torus.
        mesh: Mesh,
    }
}

impl Node for Torus {
    fn run(self, context: &Context) -> Result<TorusOutputs> {
        let Self { radius, tube_radius, center, .. } = self;
        if tube_radius >= radius {
            return Err(Error::at_port("tube_radius", format!("{tube_radius} must be less than the radius, {radius}")));
        }
        let segments = [self.segments, self.tube_segments];
        let key = (radius.to_bits(), tube_radius.to_bits(), segments);
        Ok(TorusOutputs { mesh: placed(context, key, center, || shapes::torus(radius, tube_radius, segments))? })
    }
}
