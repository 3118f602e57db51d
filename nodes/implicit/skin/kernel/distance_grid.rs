//! A distance and its gradient, cached on a grid.

use glam::{DVec3, UVec3, Vec3, Vec4};
use parry3d_f64::bounding_volume::Aabb;

use crate::nodes::implicit::kernel::field::FieldSample;

pub(crate) struct DistanceGrid {
    pub bounds: Aabb,
    /// The first node. The nodes are centred in the bounds, so that a mirror image has the same.
    origin: DVec3,
    spacing: f64,
    counts: UVec3,
    /// The gradient, and then the distance in cells. x runs fastest.
    nodes: Vec<Vec4>,
}

impl DistanceGrid {
    /// `row` gives the nodes that follow a point along x.
    pub fn new<R: Iterator<Item = FieldSample>>(bounds: Aabb, spacing: f64, row: impl Fn(DVec3, usize) -> R) -> Self {
        let counts = (bounds.extents() / spacing).as_uvec3() + 2;
        let origin = bounds.center() - spacing * (counts - 1).as_dvec3() / 2.0;
        let starts =
            (0..counts.y * counts.z).map(|n| origin + spacing * UVec3::new(0, n % counts.y, n / counts.y).as_dvec3());
        let nodes = starts
            .flat_map(|first| row(first, counts.x as usize))
            .map(|node| node.gradient.extend(node.value / spacing).as_vec4());
        Self { bounds, origin, spacing, counts, nodes: nodes.collect() }
    }

    /// A point's cell, as where its four edges along x begin among the nodes; and its place in that cell.
    #[inline(always)]
    fn cell_of(&self, point: DVec3) -> Option<([usize; 4], Vec3)> {
        if !(point.cmpge(self.bounds.mins) & point.cmplt(self.bounds.maxs)).all() {
            return None;
        }
        let place = (point - self.origin) / self.spacing;
        let (cell, row, layer) = (place.as_uvec3(), self.counts.x as usize, (self.counts.x * self.counts.y) as usize);
        let first = cell.x as usize + row * cell.y as usize + layer * cell.z as usize;
        Some(([first, first + row, first + layer, first + layer + row], (place - cell.as_dvec3()).as_vec3()))
    }

    /// Loads the cache lines that [`Self::at`] will read. The result only keeps the loads from being optimised away.
    #[inline(always)]
    pub fn prefetch(&self, point: DVec3) -> f32 {
        let edge = |at: usize| self.nodes[at].x + self.nodes[at + 1].x;
        self.cell_of(point).map_or(0.0, |([a, b, c, d], _)| (edge(a) + edge(b)) + (edge(c) + edge(d)))
    }

    /// None outside the bounds. Each blend is corrected by the gradients, or the cells would show as facets.
    #[inline]
    pub fn at(&self, point: DVec3) -> Option<FieldSample> {
        let ([a, b, c, d], shares) = self.cell_of(point)?;
        let blend = |low: Vec4, high: Vec4, axis: usize| {
            let (share, change) = (shares[axis], high - low);
            low + change * share - Vec4::W * (0.5 * share * (1.0 - share) * change[axis])
        };
        let along_x = |at: usize| blend(self.nodes[at], self.nodes[at + 1], 0);
        let node = blend(blend(along_x(a), along_x(b), 1), blend(along_x(c), along_x(d), 1), 2).as_dvec4();
        Some(FieldSample { value: node.w * self.spacing, gradient: node.truncate() })
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(self.nodes.as_slice())
    }
}
