use std::sync::Arc;

use super::kernel::moved::moved;
use crate::geometry::{DVec3, Mesh, smoothstep};
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::handles::{PointMove, guide, moves_by_point};
use crate::nodes::kernel::sketch::Sketch;

node! {
    /// Deforms a mesh smoothly by the points of a box around it, as a cubic B-spline.
    ///
    /// Points are counted from 0 at the low corner: along x first, then y, then z.
    #[kind = "deform.lattice"]
    pub(super) struct Lattice {
        /// The mesh.
        mesh: Mesh,
        /// How far points move, as `[(26, (0, 0.5, 0))]`. Drag them in the viewport.
        moves: Vec<PointMove>,
        /// How much of the way each vertex goes, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// The number of points along x.
        #[range(2..=32)]
        columns: u32 = 3,
        /// The number along y.
        #[range(2..=32)]
        rows: u32 = 3,
        /// The number along z.
        #[range(2..=32)]
        layers: u32 = 3,
        /// The box's low corner. Unless set, that of the mesh.
        low: Option<DVec3>,
        /// Its high corner. Unless set, that of the mesh.
        high: Option<DVec3>,
        /// The distance outside the box over which the moves fade. Unless set, a quarter of its diagonal.
        #[range(0.0..)]
        falloff: Option<f64>,
    }
    pub(super) struct Deformed {
        /// The deformed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
        /// The lattice and its points.
        guide: Arc<Sketch>,
    }
}

impl Node for Lattice {
    fn run(self, _: &Context) -> Result<Deformed> {
        let bounds = self.mesh.bounds();
        let (low, high) = (self.low.unwrap_or(bounds[0]), self.high.unwrap_or(bounds[1]));
        if low.cmpgt(high).any() {
            return Err(Error::at_port("high", format!("{high} is not above the low corner, {low}")));
        }
        let counts = [self.columns, self.rows, self.layers].map(|count| count as usize);
        let strides = [1, counts[0], counts[0] * counts[1]];
        let moves = moves_by_point(&self.moves, counts.iter().product())?;
        let falloff = self.falloff.unwrap_or(0.25 * low.distance(high));
        let mesh = moved(&self.mesh, &self.amount, |_, position| {
            let shares = ((position - low) / (high - low)).map(|share| if share.is_finite() { share } else { 0.5 });
            let [xs, ys, zs] = [0, 1, 2].map(|axis| weights(shares[axis], counts[axis]));
            let row = |first: usize| xs.iter().map(|&(x, weight)| weight * moves[first + x]).sum::<DVec3>();
            let layer =
                |first: usize| ys.iter().map(|&(y, weight)| weight * row(first + y * strides[1])).sum::<DVec3>();
            let inside = smoothstep(-falloff, 0.0, -position.distance(position.clamp(low, high)));
            inside * zs.iter().map(|&(z, weight)| weight * layer(z * strides[2])).sum::<DVec3>()
        });

        let place = |point: usize, axis: usize| point / strides[axis] % counts[axis];
        let shares = |point| DVec3::from([0, 1, 2].map(|axis| place(point, axis) as f64 / (counts[axis] - 1) as f64));
        let points: Vec<DVec3> =
            moves.iter().enumerate().map(|(point, by)| low + (high - low) * shares(point) + by).collect();
        let links = (0..points.len()).flat_map(|point| (0..3).map(move |axis| (point, axis)));
        let links = links.filter(|&(point, axis)| place(point, axis) > 0);
        let lines = links.map(|(point, axis)| [points[point - strides[axis]], points[point]]).collect();
        Ok(Deformed { mesh, guide: guide(lines, points) })
    }
}

/// Four of `count` points along an axis, and their weights at a share of its length. The spline goes on straight past
/// its ends, so it meets the end points and reproduces any affine map.
fn weights(share: f64, count: usize) -> [(usize, f64); 4] {
    let place = share * (count - 1) as f64;
    let cell = (place.max(0.0) as usize).min(count - 2);
    let along = place - cell as f64;
    // A straight line between the cell's ends, and what the second difference at each end adds to it.
    let bow =
        |nearness: f64, has_neighbour: bool| if has_neighbour { nearness.clamp(0.0, 1.0).powi(3) / 6.0 } else { 0.0 };
    let (first, second) = (bow(1.0 - along, cell > 0), bow(along, cell + 2 < count));
    [
        (cell.saturating_sub(1), first),
        (cell, 1.0 - along - 2.0 * first + second),
        (cell + 1, along + first - 2.0 * second),
        ((cell + 2).min(count - 1), second),
    ]
}
