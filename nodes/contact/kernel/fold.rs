//! The contacts of a piece with itself (§6).

use std::collections::BTreeMap;

use glam::DVec3;
use petgraph::unionfind::UnionFind;

use super::contact::{Contact, Fold};
use super::enclosure::{Enclosure, Enclosures, enclose};
use crate::geometry::Mesh;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::predicates::Segment;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::node::Scalars;

/// All that one piece overlaps of itself.
pub(crate) struct Folds {
    pub piece: usize,
    pub contacts: Vec<Contact>,
    pub vertices: Vec<u32>,
    pub edge_length: f64,
}

impl Folds {
    /// Two regions that only meet each other, as an arm on a belly, are one contact. At a crease both sides are one
    /// region, and each pair of `parts` that cross in it is a contact.
    pub fn find(
        mesh: &Mesh,
        trees: &TriangleTrees,
        piece: usize,
        parts: &Scalars,
        may_move: impl Fn(u32) -> bool,
    ) -> Option<Self> {
        let mut segments = crossings(trees, mesh.positions(), [piece; 2]);
        let is_working =
            |segment: &Segment| segment.triangles.iter().flat_map(|&t| mesh.triangles()[t as usize]).any(&may_move);
        let whole = Fold::new(mesh, &segments, &curve_of(mesh, &segments)).filter(|_| segments.iter().any(is_working));
        let edge_length = whole?.edge_length;
        let count = segments.len();
        segments.extend(segments.iter().map(Segment::mirrored).collect::<Vec<_>>());
        let Enclosures { regions, region_of_segment } = enclose(mesh, &segments, true);

        // Region `r` stands as `2r` on the first side and `2r + 1` on the second.
        let mut sides = UnionFind::new(2 * regions.len());
        for (&first, &second) in region_of_segment[..count].iter().zip(&region_of_segment[count..]) {
            sides.union(2 * first, 2 * second + 1);
            sides.union(2 * first + 1, 2 * second);
        }
        let part_at = |vertex: u32| parts.at(vertex as usize).round() as i64;
        let part_of = |triangle: u32| {
            let [a, b, c] = mesh.triangles()[triangle as usize].map(part_at);
            if b == c { b } else { a }
        };
        let mut groups: BTreeMap<(usize, Option<[i64; 2]>), Vec<usize>> = BTreeMap::new();
        for (index, segment) in segments.iter().enumerate() {
            let [as_first, as_second] = [0, 1].map(|side| sides.find(2 * region_of_segment[index] + side));
            let [own, other] = segment.triangles.map(part_of);
            // Of a segment's two images, the one on the first side is taken.
            if as_first < as_second || (as_first == as_second && own < other) {
                groups.entry((as_first, (as_first == as_second).then_some([own, other]))).or_default().push(index);
            }
        }

        let contacts = groups.into_iter().filter_map(|((_, pair), members)| {
            let own: Vec<Segment> = members.iter().map(|&member| segments[member]).collect();
            let mut contact = Contact { curve: curve_of(mesh, &own), ..Contact::new([piece; 2]) };
            let fold = Fold::new(mesh, &own, &contact.curve)?;
            for (side, whole) in contact.sides.iter_mut().enumerate() {
                let mut touched: Vec<usize> =
                    members.iter().map(|member| region_of_segment[(member + side * count) % (2 * count)]).collect();
                touched.sort_unstable();
                touched.dedup();
                let is_own = |vertex: u32| pair.is_none_or(|pair| part_at(vertex) == pair[side]);
                touched.into_iter().for_each(|region| whole.append(truncated(mesh, &regions[region], is_own)));
            }
            Some(Contact { area: fold.area, fold: Some(fold), ..contact })
        });
        let contacts = contacts.collect();
        Some(Self {
            piece,
            contacts,
            vertices: regions.into_iter().flat_map(|region| region.vertices).collect(),
            edge_length,
        })
    }
}

fn curve_of(mesh: &Mesh, segments: &[Segment]) -> Vec<[DVec3; 2]> {
    segments.iter().map(|segment| segment.ends.map(|end| end.position(mesh.positions()))).collect()
}

/// The vertices of a region that are `kept`, and the triangles that touch one.
fn truncated(mesh: &Mesh, region: &Enclosure, kept: impl Fn(u32) -> bool) -> Enclosure {
    let touching = |triangles: &[u32]| {
        triangles
            .iter()
            .copied()
            .filter(|&triangle| mesh.triangles()[triangle as usize].into_iter().any(&kept))
            .collect()
    };
    Enclosure {
        vertices: region.vertices.iter().copied().filter(|&vertex| kept(vertex)).collect(),
        whole_triangles: touching(&region.whole_triangles),
        cut_triangles: touching(&region.cut_triangles),
        cut_cells: Vec::new(),
    }
}
