//! Where a vertex is in a grid, and its weights on the nodes around it.

use glam::{Vec3, Vec4, Vec4Swizzles};

use crate::geometry::lattices::bspline;

/// A cell has this many nodes around it, the one at its own centre included.
pub(crate) const AROUND: usize = 27;

#[derive(Clone, Copy)]
pub(crate) struct GridPoint {
    pub vertex: u32,
    pub cell: u32,
    /// From the cell's lowest corner, in cells.
    pub offset: Vec3,
}

impl GridPoint {
    /// For each axis, those of the three nodes along it.
    #[inline(always)]
    fn weights(&self) -> [[Vec4; 3]; 3] {
        let [low, middle, high] = bspline::weights(self.offset.extend(0.0) - 0.5);
        [
            [low.xxxx(), middle.xxxx(), high.xxxx()],
            [low.yyyy(), middle.yyyy(), high.yyyy()],
            [low.zzzz(), middle.zzzz(), high.zzzz()],
        ]
    }

    /// From the value of each node around it. Their x changes fastest.
    #[inline(always)]
    pub fn blend(&self, value: impl Fn(usize) -> Vec4) -> Vec4 {
        let [x, y, z] = self.weights();
        let mut planes = [Vec4::ZERO; 3];
        for (index, plane) in planes.iter_mut().enumerate() {
            let mut lines = [Vec4::ZERO; 3];
            for (line, first) in lines.iter_mut().zip([9 * index, 9 * index + 3, 9 * index + 6]) {
                *line = mixed([value(first), value(first + 1), value(first + 2)], x);
            }
            *plane = mixed(lines, y);
        }
        mixed(planes, z)
    }

    /// The same from numbers, with those of each line along x in one vector.
    #[inline(always)]
    pub fn blend_lines(&self, &[a, b, c, d, e, f, g, h, i]: &[Vec4; AROUND / 3]) -> f32 {
        let [[low, middle, high], y, z] = self.weights();
        let line = mixed([mixed([a, b, c], y), mixed([d, e, f], y), mixed([g, h, i], y)], z);
        line.x * low.x + line.y * middle.x + line.z * high.x
    }

    /// The transpose of [`Self::blend`], on one plane of nodes.
    #[inline(always)]
    pub fn shares(&self, plane: usize, value: Vec4) -> [Vec4; 9] {
        let [[u, v, w], y, z] = self.weights();
        let value = value * z[plane];
        let [a, b, c] = [value * y[0], value * y[1], value * y[2]];
        [a * u, a * v, a * w, b * u, b * v, b * w, c * u, c * v, c * w]
    }
}

#[inline(always)]
fn mixed([a, b, c]: [Vec4; 3], weights: [Vec4; 3]) -> Vec4 {
    a * weights[0] + b * weights[1] + c * weights[2]
}
