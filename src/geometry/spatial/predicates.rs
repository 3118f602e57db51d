//! Exact tests of where two triangles cross.
//!
//! Ties are broken by simulation of simplicity (Edelsbrunner and Mücke 1990): each vertex is nudged by an
//! infinitesimal that depends on its number alone. All tests then describe one mesh in general position, so
//! intersection curves close up even where faces touch exactly.

use glam::DVec3;
use robust::{Coord, Coord3D, orient2d, orient3d};

/// The point where an edge passes through a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Crossing {
    /// The edge's vertices, the lower number first.
    pub edge: [u32; 2],
    pub triangle: u32,
    /// How far along the edge the point lies.
    pub along: f64,
    /// Whether the edge's first vertex is the one behind the triangle.
    pub starts_behind: bool,
}

impl Crossing {
    /// `heights` are what [`depth_behind`] gives for the edge's ends.
    fn new(mut edge: [u32; 2], mut heights: [(f64, bool); 2], triangle: u32) -> Self {
        if edge[0] > edge[1] {
            edge.reverse();
            heights.reverse();
        }
        let [(start, starts_behind), (end, _)] = heights;
        Self { edge, triangle, along: if start == end { 0.5 } else { start / (start - end) }, starts_behind }
    }

    /// The vertex, if this is no crossing but the corner at which a curve ends.
    pub fn pinch(&self) -> Option<u32> {
        (self.edge[0] == self.edge[1]).then_some(self.edge[0])
    }

    pub fn position(&self, positions: &[DVec3]) -> DVec3 {
        positions[self.edge[0] as usize].lerp(positions[self.edge[1] as usize], self.along)
    }
}

/// The piece of an intersection curve that two triangles share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Segment {
    pub triangles: [u32; 2],
    /// Walking from the first end to the second on the first triangle, what is behind the other lies to the left.
    pub ends: [Crossing; 2],
}

impl Segment {
    /// The same segment as the second triangle sees it.
    pub fn mirrored(&self) -> Self {
        Self { triangles: [self.triangles[1], self.triangles[0]], ends: [self.ends[1], self.ends[0]] }
    }
}

/// Where two triangles with no common vertex cross, if they do.
pub(crate) fn cross_triangles(positions: &[DVec3], triangles: &[[u32; 3]], pair: [u32; 2]) -> Option<Segment> {
    let corners = pair.map(|triangle| triangles[triangle as usize]);
    let mut heights = [[(0.0, false); 3]; 2];
    for side in 0..2 {
        let [a, b, c] = corners[1 - side];
        heights[side] = corners[side].map(|vertex| depth_behind(positions, [a, b, c, vertex]));
        if heights[side].iter().all(|height| height.1 == heights[side][0].1) {
            return None;
        }
    }
    let mut ends = [None; 2];
    for side in 0..2 {
        for from in 0..3 {
            let to = (from + 1) % 3;
            let (edge, heights) =
                ([from, to].map(|corner| corners[side][corner]), [from, to].map(|corner| heights[side][corner]));
            if heights[0].1 != heights[1].1 && passes_within(positions, edge, corners[1 - side]) {
                ends[usize::from(heights[0].1 != (side == 0))] = Some(Crossing::new(edge, heights, pair[1 - side]));
            }
        }
    }
    Some(Segment { triangles: pair, ends: [ends[0]?, ends[1]?] })
}

/// As [`cross_triangles`], for triangles that may have corners in common. Two that share one corner can cross from
/// there to a point on an opposite edge, which is how a curve ends where a fold begins.
pub(crate) fn cross_touching_triangles(positions: &[DVec3], triangles: &[[u32; 3]], pair: [u32; 2]) -> Option<Segment> {
    let corners = pair.map(|triangle| triangles[triangle as usize]);
    let mut common = corners[0].into_iter().filter(|corner| corners[1].contains(corner));
    let Some(pinch) = common.next() else { return cross_triangles(positions, triangles, pair) };
    if common.next().is_some() {
        return None;
    }
    (0..2).find_map(|side| {
        let at = corners[side].iter().position(|&corner| corner == pinch)?;
        let (edge, [a, b, c]) = ([1, 2].map(|step| corners[side][(at + step) % 3]), corners[1 - side]);
        let heights = edge.map(|vertex| depth_behind(positions, [a, b, c, vertex]));
        (heights[0].1 != heights[1].1 && passes_within(positions, edge, [a, b, c])).then(|| {
            let mut ends = [Crossing { edge: [pinch; 2], triangle: u32::MAX, along: 0.0, starts_behind: false }; 2];
            ends[usize::from(heights[0].1 != (side == 0))] = Crossing::new(edge, heights, pair[1 - side]);
            Segment { triangles: pair, ends }
        })
    })
}

/// Whether the line through an edge goes through a triangle.
fn passes_within(positions: &[DVec3], [p, q]: [u32; 2], [a, b, c]: [u32; 3]) -> bool {
    let turn = |from, to| depth_behind(positions, [p, q, from, to]).1;
    let first = turn(a, b);
    first == turn(b, c) && first == turn(c, a)
}

/// Six times the volume by which the last vertex lies behind the other three, and whether it does.
#[inline(always)]
fn depth_behind(positions: &[DVec3], vertices: [u32; 4]) -> (f64, bool) {
    let from_last = |index: usize| positions[vertices[index] as usize] - positions[vertices[3] as usize];
    let (a, b, c) = (from_last(0), from_last(1), from_last(2));
    let depth = a.dot(b.cross(c));
    // Far above the rounding error, which is under 8ε times this product.
    let bound = 1e-14 * a.abs().element_sum() * b.abs().element_sum() * c.abs().element_sum();
    if depth.abs() > bound { (depth, depth > 0.0) } else { exact_depth_behind(positions, vertices) }
}

#[cold]
fn exact_depth_behind(positions: &[DVec3], vertices: [u32; 4]) -> (f64, bool) {
    let [a, b, c, d] = vertices.map(|v| positions[v as usize]).map(|p| Coord3D { x: p.x, y: p.y, z: p.z });
    let depth = orient3d(a, b, c, d);
    (depth, if depth == 0.0 { break_tie(positions, vertices) } else { depth > 0.0 })
}

/// The sign of the first term that does not vanish when the determinant is expanded in the nudges.
#[cold]
fn break_tie(positions: &[DVec3], mut vertices: [u32; 4]) -> bool {
    let swaps: usize = (0..4).map(|i| (0..i).filter(|&j| vertices[j] > vertices[i]).count()).sum();
    vertices.sort_unstable();
    let [i, j, k, l] = vertices.map(|v| positions[v as usize]);
    let area = |corners: [DVec3; 3], x: usize, y: usize| {
        let [a, b, c] = corners.map(|p| Coord { x: p[x], y: p[y] });
        orient2d(a, b, c)
    };
    let terms = [
        area([j, k, l], 0, 1),
        -area([j, k, l], 0, 2),
        area([j, k, l], 1, 2),
        -area([i, k, l], 0, 1),
        k.x - l.x,
        l.y - k.y,
        area([i, k, l], 0, 2),
        k.z - l.z,
        -area([i, k, l], 1, 2),
        area([i, j, l], 0, 1),
        l.x - j.x,
        j.y - l.y,
        i.x - l.x,
    ];
    terms.into_iter().find(|&term| term != 0.0).is_none_or(|term| term > 0.0) == swaps.is_multiple_of(2)
}

#[cfg(test)]
mod tests {
    use glam::DMat4;

    use super::*;

    /// Tries every product of nudges, from the largest down.
    fn expanded_sign(points: [DVec3; 4]) -> bool {
        let nonzero = (1..1u32 << 12).find_map(|nudges| {
            let mut rows = points.map(|p| p.extend(1.0));
            for (vertex, row) in rows.iter_mut().enumerate() {
                match nudges >> (3 * vertex) & 7 {
                    0 => {}
                    1 => *row = DVec3::Z.extend(0.0),
                    2 => *row = DVec3::Y.extend(0.0),
                    4 => *row = DVec3::X.extend(0.0),
                    _ => return None,
                }
            }
            Some(DMat4::from_cols(rows[0], rows[1], rows[2], rows[3]).determinant()).filter(|&term| term != 0.0)
        });
        nonzero.unwrap() > 0.0
    }

    fn lattice_point(random: &mut fastrand::Rng, size: i32) -> DVec3 {
        DVec3::from_array([(); 3].map(|()| f64::from(random.i32(0..size))))
    }

    #[test]
    fn ties_break_as_the_full_expansion_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut ties = 0;
        for _ in 0..3000 {
            let points = [(); 4].map(|()| lattice_point(&mut random, 2));
            let (depth, behind) = depth_behind(&points, [0, 1, 2, 3]);
            if depth == 0.0 {
                ties += 1;
                assert_eq!(behind, expanded_sign(points), "{points:?}");
                assert_ne!(behind, depth_behind(&points, [0, 3, 2, 1]).1);
            }
        }
        assert!(ties > 1000);
    }

    #[test]
    fn curves_between_lattice_tetrahedra_close_up() {
        let mut random = fastrand::Rng::with_seed(2);
        let faces = [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]];
        let triangles: Vec<_> = faces.into_iter().chain(faces.map(|face| face.map(|v| v + 4))).collect();
        let mut found = 0;
        for _ in 0..500 {
            let points = [(); 8].map(|()| lattice_point(&mut random, 3));
            let pairs = (0..4).flat_map(|a| (4..8).map(move |b| [a, b]));
            let segments: Vec<_> = pairs.filter_map(|pair| cross_triangles(&points, &triangles, pair)).collect();
            let [starts, ends] = [0, 1].map(|end| {
                let mut keys: Vec<_> = segments.iter().map(|s| (s.ends[end].edge, s.ends[end].triangle)).collect();
                keys.sort_unstable();
                keys
            });
            assert_eq!(starts, ends);
            found += segments.len();
        }
        assert!(found > 500);
    }

    #[test]
    fn what_is_behind_lies_to_the_left() {
        let floor = [DVec3::new(-5.0, -5.0, 0.0), DVec3::new(5.0, -5.0, 0.0), DVec3::new(0.0, 5.0, 0.0)];
        let wall_facing_x = [DVec3::new(0.0, -1.0, -1.0), DVec3::new(0.0, 1.0, -1.0), DVec3::new(0.0, 0.0, 1.0)];
        let points = [floor, wall_facing_x].concat();
        let segment = cross_triangles(&points, &[[0, 1, 2], [3, 4, 5]], [0, 1]).unwrap();
        assert_eq!(segment.ends.map(|end| end.position(&points)), [DVec3::Y * -0.5, DVec3::Y * 0.5]);
    }
}
