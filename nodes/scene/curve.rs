use std::sync::Arc;

use super::kernel::shapes::check_resolution;
use crate::geometry::polylines::spline;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Error, MemoKey, Node, Result, node};
use crate::nodes::kernel::handles::{PointMove, guide, moves_by_point};
use crate::nodes::kernel::sketch::Sketch;

node! {
    /// Makes a smooth curve through points, for `deform.wire` and `field.nearest`.
    ///
    /// A curve is a mesh with lines and no faces, so the nodes that move meshes move it too. An OBJ file's lines are one.
    #[kind = "scene.curve"]
    pub(super) struct Curve {
        /// The points at rest; at least two.
        points: Vec<DVec3> = [(0.0, -1.0, 0.0), (0.0, 0.0, 0.0), (0.0, 1.0, 0.0)],
        /// How far points move from there, as `[(1, (0.5, 0, 0))]`, counted from 0. Drag them in the viewport.
        moves: Vec<PointMove>,
        /// Whether it goes on from the last point to the first.
        closed: bool = false,
        /// The number of segments from each point to the next. 1 gives straight lines.
        #[range(1..=1024)]
        segments: u32 = 12,
    }
    pub(super) struct Made {
        /// The curve, whose own rest pose is without the moves.
        curve: Mesh,
        /// The curve and its points.
        guide: Arc<Sketch>,
    }
}

impl Node for Curve {
    fn run(self, context: &Context) -> Result<Made> {
        let Self { points, moves, closed, segments } = self;
        if points.len() < 2 {
            return Err(Error::at_port("points", format!("a curve needs two, but there are {}", points.len())));
        }
        check_resolution("segments", points.len() as f64 * f64::from(segments))?;
        let key = MemoKey::new().with((bytemuck::cast_slice::<_, u8>(&points), closed, segments));
        let rest = context.memo(key, || Ok(Mesh::polyline(spline(&points, closed, segments), closed)))?;
        let moved: Vec<DVec3> =
            moves_by_point(&moves, points.len())?.into_iter().zip(points).map(|(by, point)| point + by).collect();
        let curve = rest.with_positions(spline(&moved, closed, segments));
        Ok(Made { guide: guide(curve.lines(), moved), curve })
    }
}
