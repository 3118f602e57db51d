//! A distance and its gradient, cached on a grid.

use glam::{DVec3, UVec3, Vec3, Vec4};
use parry3d_f64::bounding_volume::Aabb;

use crate::nodes::implicit::kernel::field::Slope;

pub(crate) struct DistanceGrid {
    pub bounds: Aabb,
    spacing: f64,
    counts: UVec3,
    /// The gradient, and then the distance in cells. x runs fastest.
    nodes: Vec<Vec4>,
}

impl DistanceGrid {
    /// `row` gives the nodes that follow a point along x.
    pub fn new<R: Iterator<Item = Slope>>(bounds: Aabb, spacing: f64, row: impl Fn(DVec3, usize) -> R) -> Self {
        let counts = (bounds.extents() / spacing).as_uvec3() + 2;
        let starts = (0..counts.y * counts.z)
            .map(|n| bounds.mins + spacing * UVec3::new(0, n % counts.y, n / counts.y).as_dvec3());
        let nodes = starts
            .flat_map(|first| row(first, counts.x as usize))
            .map(|node| node.gradient.extend(node.value / spacing).as_vec4());
        Self { bounds, spacing, counts, nodes: nodes.collect() }
    }

    /// None outside the bounds. Each blend is corrected by the gradients, or the cells would show as facets.
    #[inline]
    pub fn at(&self, point: DVec3) -> Option<Slope> {
        if !(point.cmpge(self.bounds.mins) & point.cmplt(self.bounds.maxs)).all() {
            return None;
        }
        let place = (point - self.bounds.mins) / self.spacing;
        let cell = place.as_uvec3();
        let (shares, row): (Vec3, _) = ((place - cell.as_dvec3()).as_vec3(), self.counts.x as usize);
        let blend = |low: Vec4, high: Vec4, axis: usize| {
            let (share, change) = (shares[axis], high - low);
            low + change * share - Vec4::W * (0.5 * share * (1.0 - share) * change[axis])
        };
        let (layer, first) =
            (row * self.counts.y as usize, (cell.x + self.counts.x * (cell.y + self.counts.y * cell.z)) as usize);
        let along_x = |at: usize| blend(self.nodes[at], self.nodes[at + 1], 0);
        let along_y = |at: usize| blend(along_x(at), along_x(at + row), 1);
        let node = blend(along_y(first), along_y(first + layer), 2).as_dvec4();
        Some(Slope { value: node.w * self.spacing, gradient: node.truncate() })
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(self.nodes.as_slice())
    }
}
