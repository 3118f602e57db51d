//! Where the vertices of a split surface go. The weights are found once, and each pose only reads through them.

use std::borrow::Cow;
use std::f64::consts::TAU;

use glam::DVec3;

use super::{Split, mean};
use crate::geometry::Lists;

/// They name *points*: the coarse vertices, and then the centres of faces.
pub(super) struct Masks {
    /// Those that get a vertex at their centre.
    faces: Lists,
    original: Vec<u32>,
    /// For each coarse vertex, the points that pull it, and the pull of each vertex and of each centre among them.
    rings: Lists,
    pulls: Vec<[f64; 2]>,
    /// For each vertex on an edge, the edge's ends, and a point on either side that pulls it by `side_pull`.
    middles: Vec<[u32; 4]>,
    side_pull: f64,
}

impl Masks {
    pub fn new(split: Split, smooth: bool) -> Self {
        let Split { only_triangles, original, faces, edge_at_corner, edges, edge_of_middle } = split;
        let count = original.len();
        let corners = || (0..faces.len()).flat_map(|face| faces.span(face).map(move |corner| (face, corner)));
        let centre = |face: usize| (count + face) as u32;
        let beside = Lists::grouped(
            edges.len(),
            corners().map(|(face, corner)| {
                let opposite = || faces[face][(corner - faces.span(face).start + 2) % 3];
                (edge_at_corner[corner], if only_triangles { opposite() } else { centre(face) })
            }),
        );
        let along = |is_crease: bool| {
            let chosen =
                edges.iter().zip(beside.iter()).filter(|([a, b], sides)| a != b && is_crease != (sides.len() == 2));
            Lists::grouped(count, chosen.flat_map(|(&[a, b], _)| [(a, b), (b, a)]))
        };
        let (inner, creases) = (along(false), along(true));
        let centres = Lists::grouped(count, corners().map(|(face, corner)| (faces.items()[corner], centre(face))));
        let (mut rings, mut pulls) = (Lists::default(), Vec::with_capacity(count));
        for ((inner, creases), centres) in inner.iter().zip(creases.iter()).zip(centres.iter()) {
            let valence = inner.len() as f64;
            let (ring, pull): ([&[u32]; 2], _) = match creases.len() {
                2 if smooth && centres.len() > 1 => ([creases, &[]], [1.0 / 8.0, 0.0]),
                count if count > 0 || inner.is_empty() || !smooth => ([&[], &[]], [0.0; 2]),
                _ if only_triangles => {
                    let kept = 3.0 / 8.0 + (TAU / valence).cos() / 4.0;
                    ([inner, &[]], [(5.0 / 8.0 - kept * kept) / valence, 0.0])
                }
                _ => ([inner, centres], [valence, centres.len() as f64].map(|count| (count * valence).recip())),
            };
            rings.push(ring.into_iter().flatten().copied());
            pulls.push(pull);
        }
        let middles = edge_of_middle.iter().map(|&edge| match (edges[edge as usize], &beside[edge as usize]) {
            ([a, b], &[left, right]) if smooth => [a, b, left, right],
            ([a, b], _) => [a, b, a, b],
        });
        let (middles, side_pull) = (middles.collect(), if only_triangles { 1.0 / 8.0 } else { 1.0 / 4.0 });
        Self {
            faces: if only_triangles { Lists::default() } else { faces },
            original,
            rings,
            pulls,
            middles,
            side_pull,
        }
    }

    pub fn positions(&self, coarse: &[DVec3]) -> Vec<DVec3> {
        let mut points = Cow::from(coarse);
        if !self.faces.is_empty() {
            points.to_mut().extend(self.faces.iter().map(|face| mean(coarse, face)));
        }
        let points = &points[..];
        let at = |point: u32| points[point as usize];
        let vertex = |vertex: u32| {
            let (own, pulls) = (at(vertex), self.pulls[vertex as usize]);
            let pull = |&point: &u32| (at(point) - own) * pulls[usize::from(point as usize >= coarse.len())];
            own + self.rings[vertex as usize].iter().map(pull).sum::<DVec3>()
        };
        let middle = |&[a, b, left, right]: &[u32; 4]| {
            let ends = at(a) + at(b);
            if a == b { vertex(a) } else { ends * 0.5 + (at(left) + at(right) - ends) * self.side_pull }
        };
        let mut fine = Vec::with_capacity(points.len() + self.middles.len());
        fine.extend(self.original.iter().map(|&original| vertex(original)));
        fine.extend(self.middles.iter().map(middle));
        fine.extend_from_slice(&points[coarse.len()..]);
        fine
    }
}
