//! Many nearest points in one small part of a piece.

use glam::DVec3;

use super::triangle_tree::{LEAF_SIZE, SurfacePoint, TriangleTrees};
use crate::geometry::{SparseMap, vectorized};

/// The lowest and the highest coordinates of a leaf's triangles, by axis.
type Boxes = [[[f64; LEAF_SIZE]; 3]; 2];

/// Keeps the boxes of the triangles that it has come near, and tests a leaf's at once.
pub(crate) struct NearestPoints<'a> {
    trees: &'a TriangleTrees,
    positions: &'a [DVec3],
    piece: usize,
    boxes: SparseMap<Boxes>,
}

impl<'a> NearestPoints<'a> {
    pub fn new(trees: &'a TriangleTrees, positions: &'a [DVec3], piece: usize) -> Self {
        Self { trees, positions, piece, boxes: SparseMap::default() }
    }

    /// As [`TriangleTrees::nearest`], given the hint's [`TriangleTrees::nearest_on`].
    pub fn find(&mut self, point: DVec3, (squared_reach, on_hint): (f64, SurfacePoint)) -> SurfacePoint {
        let (trees, positions, piece, mut best) = (self.trees, self.positions, self.piece, on_hint);
        let first = trees.leaf_within(piece, on_hint.triangle);
        vectorized(
            #[inline(always)]
            || {
                trees.tree(piece).visit_near(
                    point,
                    first,
                    squared_reach,
                    #[inline(always)]
                    |leaf, reach| {
                        let members = trees.leaf_triangles(piece, leaf);
                        let gaps = squared_gaps(self.boxes.get_or(leaf, || boxes(trees, positions, members)), point);
                        for (&triangle, gap) in members.iter().zip(gaps) {
                            if gap < *reach && triangle != on_hint.triangle {
                                let (distance, nearest) = trees.nearest_on(positions, triangle, point);
                                if distance < *reach {
                                    (*reach, best) = (distance, nearest);
                                }
                            }
                        }
                    },
                );
            },
        );
        best
    }
}

fn boxes(trees: &TriangleTrees, positions: &[DVec3], triangles: &[u32]) -> Boxes {
    let mut boxes = Boxes::default();
    for (lane, &triangle) in triangles.iter().enumerate() {
        let [a, b, c] = trees.corners(positions, triangle);
        for ([xs, ys, zs], corner) in boxes.iter_mut().zip([a.min(b).min(c), a.max(b).max(c)]) {
            [xs[lane], ys[lane], zs[lane]] = corner.to_array();
        }
    }
    boxes
}

#[inline(always)]
fn squared_gaps([low, high]: &Boxes, point: DVec3) -> [f64; LEAF_SIZE] {
    let mut sums = [0.0; LEAF_SIZE];
    for axis in 0..3 {
        for lane in 0..LEAF_SIZE {
            let above = if point[axis] > low[axis][lane] { point[axis] } else { low[axis][lane] };
            let gap = point[axis] - if above < high[axis][lane] { above } else { high[axis][lane] };
            sums[lane] += gap * gap;
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn agrees_with_trying_every_triangle() {
        let (mesh, mut random) = (shapes::torus(1.0, 0.4, [13, 7]), fastrand::Rng::with_seed(14));
        let (trees, count) = (TriangleTrees::new(&mesh), mesh.triangles().len() as u32);
        let mut points = NearestPoints::new(&trees, mesh.positions(), 0);
        for _ in 0..300 {
            let point = 3.0 * DVec3::new(random.f64(), random.f64(), random.f64()) - 1.5;
            let on = |triangle: u32| trees.nearest_on(mesh.positions(), triangle, point);
            let expected = (0..count).map(|triangle| on(triangle).0).fold(f64::INFINITY, f64::min);
            let hint = random.u32(..count);
            for found in [points.find(point, on(hint)), trees.nearest(mesh.positions(), 0, point, Some(hint))] {
                assert!((on(found.triangle).0 - expected).abs() < 1e-14);
            }
        }
    }
}
