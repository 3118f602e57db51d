//! The line along which a bend, a twist or a taper acts.

use std::sync::Arc;

use crate::geometry::{DVec3, Mesh, smoothstep};
use crate::node::{Error, Result};
use crate::nodes::kernel::handles::guide;
use crate::nodes::kernel::sketch::Sketch;

pub(crate) struct Axis {
    pub start: DVec3,
    /// Of unit length.
    pub along: DVec3,
    pub length: f64,
}

impl Axis {
    /// An end that is not set is that of the mesh, through its middle and along the side that is longest at rest.
    pub fn new(mesh: &Mesh, start: Option<DVec3>, end: Option<DVec3>) -> Result<Self> {
        let ([low, high], [rest_low, rest_high]) = (mesh.bounds(), mesh.at_rest().bounds());
        let sides = rest_high - rest_low;
        // Up wins a tie, as on a ball.
        let side = if sides.y >= 0.999 * sides.max_element() { 1 } else { sides.max_position() };
        let half = DVec3::AXES[side] * Some(0.5 * (high - low)[side]).filter(|half| *half > 0.0).unwrap_or(1.0);
        let (start, end) = (start.unwrap_or(low.midpoint(high) - half), end.unwrap_or(low.midpoint(high) + half));
        let along = (end - start)
            .try_normalize()
            .ok_or_else(|| Error::at_port("end", format!("it is at the start, {start}")))?;
        Ok(Self { start, along, length: start.distance(end) })
    }

    /// How far a point is along the axis, where 0 is the start and 1 the end; and its offset from the axis.
    pub fn split(&self, point: DVec3) -> (f64, DVec3) {
        let height = self.along.dot(point - self.start);
        (height / self.length, point - self.start - height * self.along)
    }

    /// With handles at the start, at the end, and on any further point.
    pub fn guide(&self, further: Option<DVec3>) -> Arc<Sketch> {
        let handles: Vec<DVec3> =
            [self.start, self.start + self.length * self.along].into_iter().chain(further).collect();
        guide(handles[1..].iter().map(|&handle| [self.start, handle]).collect(), handles)
    }
}

/// A share of the way along an axis, held at 0 before its start and at 1 past its end. With `ease` it has no kinks there.
pub(crate) fn progress(share: f64, ease: bool) -> f64 {
    if ease { smoothstep(0.0, 1.0, share) } else { share.clamp(0.0, 1.0) }
}
