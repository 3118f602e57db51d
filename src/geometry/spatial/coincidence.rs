//! Pieces that lie in the same place, where no side is in or out, and no vertex has a depth.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;

use super::triangle_tree::TriangleTrees;

/// How near two solids lie when they coincide, in their size. With less, a copy that has slipped a little goes unnoticed.
const SOLID_TOLERANCE: f64 = 0.01;
/// The same for open pieces, which may be layers of cloth.
const OPEN_TOLERANCE: f64 = 1e-5;
/// The most vertices of each piece that are tried.
const SAMPLES: usize = 64;

/// Whether two surfaces with these boxes can coincide.
pub(crate) fn may_coincide(first: &Aabb, second: &Aabb) -> bool {
    first.mins.distance(second.mins).max(first.maxs.distance(second.maxs)) <= SOLID_TOLERANCE * first.extents().length()
}

impl TriangleTrees {
    /// Whether two pieces have the same surface, whatever their triangles.
    pub fn coincide(&self, positions: &[DVec3], pieces @ [a, b]: [usize; 2]) -> bool {
        let [first, second] = pieces.map(|piece| self.bounds(piece));
        let share = if self.is_closed(a) && self.is_closed(b) { SOLID_TOLERANCE } else { OPEN_TOLERANCE };
        let tolerance = share * first.extents().length();
        let lies_on = |[own, other]: [usize; 2]| {
            (0..self.leaf_count(own) as u32).step_by(self.leaf_count(own).div_ceil(SAMPLES)).all(|leaf| {
                let point = positions[self.leaf_vertices(own, leaf)[0] as usize];
                self.nearest_where(positions, other, point, tolerance * tolerance, |_| true).is_some()
            })
        };
        may_coincide(&first, &second) && [[a, b], [b, a]].into_iter().all(lies_on)
    }
}
