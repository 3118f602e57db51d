//! The sides of triangles, gathered by the edge that they lie on.

use crate::geometry::Lists;

/// A triangle's side, in the direction of its winding.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub from: u32,
    pub to: u32,
    pub opposite: u32,
    pub triangle: u32,
}

/// Visits each edge once, in a fixed order, with the sides on it in the order of their triangles.
pub(super) fn for_each_edge(vertex_count: usize, triangles: &[[u32; 3]], mut visit: impl FnMut(&[Side])) {
    let side = |index: u32| {
        let (corners, first) = (triangles[index as usize / 3], index as usize % 3);
        let [from, to, opposite] = [0, 1, 2].map(|step| corners[(first + step) % 3]);
        Side { from, to, opposite, triangle: index / 3 }
    };
    let lower_ends = (0..3 * triangles.len() as u32).map(|index| {
        let Side { from, to, .. } = side(index);
        (from.min(to), index)
    });
    let upper_end = |side: &Side| side.from.max(side.to);
    let mut sides = Vec::new();
    for indices in Lists::grouped(vertex_count, lower_ends).iter() {
        sides.clear();
        sides.extend(indices.iter().map(|&index| side(index)));
        sides.sort_by_key(upper_end);
        sides.chunk_by(|a, b| upper_end(a) == upper_end(b)).for_each(&mut visit);
    }
}
