//! The curves along which two surfaces cross, traced and classified (§4.3, after Wicke et al. 2006).

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::predicates::{Crossing, Segment};

/// How a contour ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Closed,
    /// Both ends are on the border of one surface: BB/II.
    Corner,
    /// One end is on the border of each: BI/BI.
    Interlocked,
    /// It ends at a vertex where a surface folds through itself.
    Loop,
}

impl Kind {
    pub const NAMES: [(Self, &str); 4] =
        [(Self::Closed, "closed"), (Self::Corner, "BB/II"), (Self::Interlocked, "BI/BI"), (Self::Loop, "loop")];
}

/// It has an image on each of two surfaces, its *sides*, which may be one piece.
pub(crate) struct Contour {
    pub pieces: [usize; 2],
    /// From end to end, each with its triangles in the order of the sides.
    pub segments: Vec<Segment>,
    pub kind: Kind,
    pub length: f64,
    /// For each side, the mean of its normals along the contour.
    pub normals: [DVec3; 2],
    /// The mean cosine between the two sides' normals.
    pub alignment: f64,
}

/// The side whose edge it is that passes through the other's face.
pub(crate) fn side_of_edge(segment: &Segment, end: &Crossing) -> usize {
    usize::from(end.triangle == segment.triangles[0])
}

pub(crate) fn unit_normal(mesh: &Mesh, triangle: u32) -> DVec3 {
    area_normal(mesh.positions(), mesh.triangles()[triangle as usize]).normalize_or_zero()
}

impl Contour {
    pub fn trace(mesh: &Mesh, pieces: [usize; 2], segments: &[Segment]) -> Vec<Self> {
        let mut meetings: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (index, segment) in segments.iter().enumerate() {
            let ends = segment.ends.iter().filter(|end| end.pinch().is_none());
            ends.for_each(|end| meetings.entry((end.edge, end.triangle)).or_default().push(index));
        }
        let mut is_used = vec![false; segments.len()];
        let mut contours = Vec::new();
        for (start, &first) in segments.iter().enumerate() {
            if std::mem::replace(&mut is_used[start], true) {
                continue;
            }
            let mut chain = vec![first];
            for _ in 0..2 {
                while let Some(&last) = chain.last()
                    && let key = (last.ends[1].edge, last.ends[1].triangle)
                    && let Some(&index) = meetings.get(&key).and_then(|all| all.iter().find(|&&index| !is_used[index]))
                {
                    is_used[index] = true;
                    let mut next = segments[index];
                    if (next.ends[0].edge, next.ends[0].triangle) != key {
                        next.ends.reverse();
                    }
                    if side_of_edge(&next, &next.ends[0]) != side_of_edge(&last, &last.ends[1]) {
                        next.triangles.reverse();
                    }
                    chain.push(next);
                }
                chain.reverse();
                chain.iter_mut().for_each(|segment| segment.ends.reverse());
            }
            contours.push(Self::new(mesh, pieces, chain));
        }
        contours
    }

    fn new(mesh: &Mesh, pieces: [usize; 2], segments: Vec<Segment>) -> Self {
        let (first, last) = (&segments[0], &segments[segments.len() - 1]);
        let (start, end) = (&first.ends[0], &last.ends[1]);
        let kind = if start.pinch().or(end.pinch()).is_some() {
            Kind::Loop
        } else if (start.edge, start.triangle) == (end.edge, end.triangle) {
            Kind::Closed
        } else if side_of_edge(first, start) == side_of_edge(last, end) {
            Kind::Corner
        } else {
            Kind::Interlocked
        };
        let (mut length, mut normals, mut alignment) = (0.0, [DVec3::ZERO; 2], 0.0);
        for segment in &segments {
            let [from, to] = segment.ends.map(|end| end.position(mesh.positions()));
            // Surfaces that only touch give segments of no length.
            let (share, own) = (from.distance(to).max(1e-100), segment.triangles.map(|t| unit_normal(mesh, t)));
            normals = [0, 1].map(|side| normals[side] + share * own[side]);
            (length, alignment) = (length + share, alignment + share * own[0].dot(own[1]));
        }
        Self { pieces, segments, kind, length, normals: normals.map(|sum| sum / length), alignment: alignment / length }
    }

    /// Each place where an edge of one side passes through a face of the other, once.
    pub fn crossings(&self) -> impl Iterator<Item = (usize, &Crossing)> {
        let last = self.segments.last().filter(|_| self.kind != Kind::Closed).map(|last| (last, &last.ends[1]));
        let all = self.segments.iter().map(|segment| (segment, &segment.ends[0])).chain(last);
        all.filter(|(_, end)| end.pinch().is_none()).map(|(segment, end)| (side_of_edge(segment, end), end))
    }

    /// The ends of one side's crossed edges: each vertex, whether it is behind the other side, and the crossing.
    pub fn crossed_edge_ends(&self, side: usize) -> impl Iterator<Item = (u32, bool, &Crossing)> {
        let own = self.crossings().filter(move |crossing| crossing.0 == side);
        own.flat_map(|(_, at)| [(at.edge[0], at.starts_behind, at), (at.edge[1], !at.starts_behind, at)])
    }

    pub fn vertices<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = u32> + 'a {
        self.segments.iter().flat_map(|segment| segment.triangles).flat_map(|t| mesh.triangles()[t as usize])
    }
}
