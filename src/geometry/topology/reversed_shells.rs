//! Finds the pieces that are reversed copies of others: the inverted hull of a toon outline, which is a little larger, and
//! the back of a double-sided surface, which is not.
//!
//! Such a copy has as many triangles as its original, and the two face each other at an even distance. The walls of a
//! thick or hollow body stand back to back, and are left alone.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy};
use parry3d_f64::query::PointProjection;
use petgraph::unionfind::UnionFind;

use crate::geometry::Lists;
use crate::geometry::triangle::area_normal;

/// The widest outline: in the size of its piece, or in that of the whole mesh. With more, a ball in a socket counts.
const WIDTH: [f64; 2] = [0.1, 0.02];
/// Surfaces coincide within this share of their size.
const ROUNDING: f64 = 1e-6;
/// The share of its vertices that must fit the original. An outline is rough in creases.
const FITTING: f64 = 0.7;
/// The least volume that an outline's piece spans, in its area times its size. Two flat sheets may just face each other.
const CURVED: f64 = 1e-3;
/// How many pieces with as many triangles are tried for each. They are sorted along a line that no layout follows.
const NEIGHBOURS: usize = 16;
const LINE: DVec3 = DVec3::new(0.62, 0.53, 0.58);

struct Piece<'a> {
    triangles: &'a [u32],
    bounds: Aabb,
    size: f64,
    /// Its mean normal, and its volume about its centre over its area and size. Reversing it negates both.
    normal: DVec3,
    convexity: f64,
}

/// Takes the copies out of `triangles`, and returns `[copy, original]` for their vertices and those of their seams.
pub(super) fn remove_reversed_shells(
    triangles: &mut Vec<[u32; 3]>,
    positions: &[DVec3],
    seam_copies: &[[u32; 2]],
) -> Vec<[u32; 2]> {
    let mut joined = UnionFind::new(positions.len());
    triangles.iter().for_each(|&[a, b, c]| _ = [joined.union(a, b), joined.union(a, c)]);
    let members = Lists::grouped(positions.len(), triangles.iter().map(|corners| joined.find(corners[0])).zip(0..));
    let pieces = members.iter().filter(|own| !own.is_empty());
    if pieces.clone().nth(1).is_none() {
        return Vec::new();
    }
    let mut pieces: Vec<Piece> = pieces.map(|own| Piece::new(own, triangles, positions)).collect();
    let whole = Aabb::from_points(pieces.iter().flat_map(|own| [own.bounds.mins, own.bounds.maxs])).extents().length();
    let place = |piece: &Piece| piece.bounds.center().dot(LINE);
    pieces.sort_by(|a, b| a.triangles.len().cmp(&b.triangles.len()).then(place(a).total_cmp(&place(b))));

    let mut normals = vec![DVec3::ZERO; positions.len()];
    for &corners in triangles.iter() {
        corners.iter().for_each(|&v| normals[v as usize] += area_normal(positions, corners).normalize_or_zero());
    }
    normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
    let surface = Surface { triangles, positions, normals, whole };
    let (mut originals, mut is_paired) = (vec![None; positions.len()], vec![false; pieces.len()]);
    for first in 0..pieces.len() {
        for second in (first + 1..pieces.len()).take(NEIGHBOURS) {
            if !is_paired[first]
                && !is_paired[second]
                && let Some(copies) = surface.copies([&pieces[first], &pieces[second]])
            {
                copies.into_iter().for_each(|[copy, original]| originals[copy as usize] = Some(original));
                (is_paired[first], is_paired[second]) = (true, true);
            }
        }
    }
    triangles.retain(|corners| originals[corners[0] as usize].is_none());
    seam_copies.iter().for_each(|&[copy, original]| originals[copy as usize] = originals[original as usize]);
    (0..).zip(originals).filter_map(|(copy, original)| Some([copy, original?])).collect()
}

impl<'a> Piece<'a> {
    fn new(members: &'a [u32], triangles: &[[u32; 3]], positions: &[DVec3]) -> Self {
        let faces = || members.iter().map(|&triangle| triangles[triangle as usize]);
        let bounds = Aabb::from_points(faces().flatten().map(|vertex| positions[vertex as usize]));
        let (size, mut area, mut normal, mut volume) = (bounds.extents().length(), f64::MIN_POSITIVE, DVec3::ZERO, 0.0);
        for corners in faces() {
            let own = area_normal(positions, corners);
            (area, normal) = (area + own.length(), normal + own);
            volume += own.dot(positions[corners[0] as usize] - bounds.center());
        }
        Self { triangles: members, bounds, size, normal: normal / area, convexity: volume / (area * size) }
    }
}

struct Surface<'a> {
    triangles: &'a [[u32; 3]],
    positions: &'a [DVec3],
    normals: Vec<DVec3>,
    /// The size of the whole mesh.
    whole: f64,
}

impl Surface<'_> {
    /// `[copy, original]` for the vertices of one piece, if it is a reversed copy of the other.
    fn copies(&self, [a, b]: [&Piece; 2]) -> Option<Vec<[u32; 2]>> {
        let apart = (a.bounds.mins - b.bounds.mins).abs().max((a.bounds.maxs - b.bounds.maxs).abs()).max_element();
        let (is_reversed, rounding) = (a.normal.dot(b.normal) + a.convexity * b.convexity < 0.0, ROUNDING * a.size);
        let widest = (WIDTH[0] * a.size.min(b.size)).max(WIDTH[1] * self.whole);
        let is_first = if apart <= rounding { a.triangles[0] < b.triangles[0] } else { a.convexity > b.convexity };
        let [original, copy] = if is_first { [a, b] } else { [b, a] };
        let may_be = apart <= rounding || (apart <= widest && original.convexity > CURVED);
        if a.triangles.len() != b.triangles.len() || !is_reversed || !may_be {
            return None;
        }
        let (position, normal) = (|v: u32| self.positions[v as usize], |v: u32| self.normals[v as usize]);
        let [targets, vertices] = [original, copy].map(|piece| {
            let mut all: Vec<u32> = piece.triangles.iter().flat_map(|&t| self.triangles[t as usize]).collect();
            all.sort_unstable();
            all.dedup();
            all
        });
        let boxes = targets.iter().map(|&v| Aabb::new(position(v), position(v)));
        let tree = Bvh::from_iter(BvhBuildStrategy::Binned, boxes.enumerate());
        let nearest = |point: DVec3| {
            let onto = |leaf: u32, _| Some(PointProjection::new(false, position(targets[leaf as usize])));
            targets[tree.project_point(point, f64::MAX, onto).map_or(0, |found| found.0 as usize)]
        };
        let mut gaps: Vec<f64> =
            vertices.iter().map(|&v| (position(nearest(position(v))) - position(v)).dot(normal(v))).collect();
        let width = *gaps.select_nth_unstable_by(vertices.len() / 2, f64::total_cmp).1;
        // Where the outline is wider than the edges are long, the nearest vertex is not the one that it was copied from.
        let foot = |vertex: u32| position(vertex) + normal(vertex) * width;
        let pairs: Vec<[u32; 2]> = vertices.iter().map(|&vertex| [vertex, nearest(foot(vertex))]).collect();
        let fits = |&&[own, other]: &&[u32; 2]| {
            normal(own).dot(normal(other)) < 0.0 && foot(own).distance(position(other)) <= width + rounding
        };
        (pairs.iter().filter(fits).count() as f64 >= FITTING * pairs.len() as f64).then_some(pairs)
    }
}

#[cfg(test)]
mod tests {
    use crate::geometry::{DAffine3, DVec3, Mesh, shapes};

    /// A mesh, and then a reversed copy of it that is moved along its normals.
    fn with_copy(mesh: &Mesh, offset: f64) -> Mesh {
        let moved = mesh.positions().iter().zip(mesh.normals()).map(|(position, normal)| position + normal * offset);
        let reversed = mesh.triangles().iter().map(|&[a, b, c]| [a, c, b].map(|v| v + mesh.vertex_count() as u32));
        let faces = mesh.triangles().iter().copied().chain(reversed);
        Mesh::from_faces(mesh.positions().iter().copied().chain(moved).collect(), faces)
    }

    #[test]
    fn an_outline_or_a_back_side_has_no_triangles_and_keeps_its_height_in_any_pose() {
        let turn = DAffine3::from_rotation_x(1.0);
        for mesh in [shapes::icosphere(1.0, 3), shapes::tube(0.5, 2.0, [24, 12]), shapes::torus(1.0, 0.3, [24, 12])] {
            for offset in [0.0, 0.01, 0.1] {
                let both = with_copy(&mesh, offset);
                assert_eq!(both.triangles(), mesh.triangles(), "{offset}");
                let turned = both.transformed(turn);
                let mut positions = turned.positions().to_vec();
                positions[mesh.vertex_count()..].fill(DVec3::ZERO);
                let followed = both.deformed(positions);
                let error = |&v: &u32| {
                    let copy = mesh.vertex_count() + v as usize;
                    followed.positions()[copy].distance(turned.positions()[copy])
                };
                assert!(mesh.triangles().iter().flatten().map(error).all(|error| error < 1e-9), "{offset}");
            }
        }
    }

    #[test]
    fn a_hollow_wall_and_two_flat_sheets_that_face_each_other_are_no_outline() {
        for both in [with_copy(&shapes::icosphere(1.0, 3), -0.02), with_copy(&shapes::grid([1.0; 2], [6; 2]), 0.02)] {
            assert_eq!(both.topology().piece_count(), 2);
        }
    }
}
