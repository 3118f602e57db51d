//! Joins the borders that exporters cut along UV seams and hard edges.
//!
//! Edges are matched, not vertices, so shells that merely touch stay apart.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use glam::{DVec3, I64Vec3};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::sides::{Side, for_each_edge};

/// Vertices coincide within this share of the mesh's diagonal: a few roundings of an `f32`.
const TOLERANCE: f64 = 1e-6;
/// Triangles that meet at a smaller angle, in radians, lie on top of each other.
const FOLDED: f64 = 1e-5;

/// Renumbers `triangles` to the first of each set of joined vertices, and returns `[copy, original]` pairs.
pub(super) fn join_seams(triangles: &mut Vec<[u32; 3]>, positions: &[DVec3]) -> Vec<[u32; 2]> {
    let mut border = border_sides(positions.len(), triangles);
    if border.is_empty() {
        return Vec::new();
    }
    let used = triangles.iter().flatten().map(|&v| positions[v as usize]);
    let (low, high) = used.fold((DVec3::MAX, DVec3::MIN), |(low, high), p| (low.min(p), high.max(p)));
    let tolerance = TOLERANCE * low.distance(high);
    let mut joined = UnionFind::new(positions.len());

    // The pole of a latitude-longitude sphere is a border of no length.
    let mut collapsed = false;
    for side in &border {
        let [from, to, opposite] = [side.from, side.to, side.opposite].map(|v| positions[v as usize]);
        if from.distance(to) <= tolerance.min(1e-4 * from.distance(opposite)) {
            collapsed |= joined.union(side.from, side.to);
        }
    }
    if collapsed {
        renumber(triangles, &mut joined);
        border = border_sides(positions.len(), triangles);
    }

    let site = sites(&border, positions, low, tolerance);
    let place = |side: &Side| {
        let (from, to) = (site[side.from as usize], site[side.to as usize]);
        (from.min(to), from.max(to))
    };
    border.sort_by_key(|side| (place(side), side.triangle));
    let bundles = border.chunk_by(|a, b| place(a) == place(b));
    let mut sew = |a: &Side, b: &Side| {
        let same_way = site[a.from as usize] == site[b.from as usize];
        joined.union(a.from, if same_way { b.from } else { b.to });
        joined.union(a.to, if same_way { b.to } else { b.from });
    };

    let mut shells = UnionFind::new(positions.len());
    for &[a, b, c] in triangles.iter() {
        shells.union(a, b);
        shells.union(a, c);
    }
    for bundle in bundles.clone() {
        // The two layers of a double-sided sheet are no seam.
        if let [a, b] = bundle
            && angle_about(a, b, positions) != 0.0
        {
            sew(a, b);
            shells.union(a.from, b.from);
        }
    }
    // Where shells touch along an edge, each side belongs with its own shell's, if the plain seams tell which.
    for bundle in bundles.filter(|bundle| bundle.len() > 2) {
        let mut bundle = bundle.to_vec();
        bundle.sort_by_key(|side| shells.find_mut(side.from));
        let mut unclaimed = Vec::new();
        for of_shell in bundle.chunk_by(|a, b| shells.equiv(a.from, b.from)) {
            match of_shell {
                [a, b] => sew(a, b),
                _ => unclaimed.extend(of_shell),
            }
        }
        pair_around_solids(&unclaimed, &site, positions, &mut sew);
    }

    let original = renumber(triangles, &mut joined);
    (0..).zip(original).filter(|(copy, original)| copy != original).map(<[u32; 2]>::from).collect()
}

fn border_sides(vertex_count: usize, triangles: &[[u32; 3]]) -> Vec<Side> {
    let mut border = Vec::new();
    for_each_edge(vertex_count, triangles, |sides| {
        if let [side] = sides {
            border.push(*side);
        }
    });
    border
}

/// Puts the first vertex of each set in place of the others, and returns it for every vertex.
fn renumber(triangles: &mut Vec<[u32; 3]>, joined: &mut UnionFind<u32>) -> Vec<u32> {
    let mut first = vec![None; joined.len()];
    let original: Vec<u32> =
        (0..joined.len() as u32).map(|v| *first[joined.find_mut(v) as usize].get_or_insert(v)).collect();
    triangles.iter_mut().flatten().for_each(|v| *v = original[*v as usize]);
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    original
}

/// Gives coincident border vertices the same number.
fn sites(border: &[Side], positions: &[DVec3], low: DVec3, tolerance: f64) -> Vec<u32> {
    // Detail finer than the tolerance must not melt together.
    let mut reach = vec![f64::INFINITY; positions.len()];
    for side in border {
        let length = positions[side.from as usize].distance(positions[side.to as usize]);
        for end in [side.from, side.to] {
            reach[end as usize] = reach[end as usize].min(tolerance).min(0.01 * length);
        }
    }
    let cell_of = |p: DVec3| ((p - low) / (16.0 * tolerance) + 0.5).floor().as_i64vec3();
    let mut exact = FxHashMap::default();
    let mut cells = FxHashMap::<I64Vec3, Vec<u32>>::default();
    let mut site: Vec<u32> = (0..positions.len() as u32).collect();
    for (vertex, &p) in positions.iter().enumerate().filter(|&(vertex, _)| reach[vertex].is_finite()) {
        site[vertex] = *exact.entry((p + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
            let (from, to) = (cell_of(p - reach[vertex]), cell_of(p + reach[vertex]));
            let around = (from.x..=to.x)
                .flat_map(|x| (from.y..=to.y).flat_map(move |y| (from.z..=to.z).map(move |z| I64Vec3::new(x, y, z))));
            // A cell is crowded only if a stray triangle inflates the mesh's size; don't go quadratic then.
            let near = around.filter_map(|cell| cells.get(&cell)).flat_map(|cell| cell.iter().take(64)).copied();
            let close =
                |&other: &u32| p.distance(positions[other as usize]) <= reach[vertex].min(reach[other as usize]);
            let known = near.filter(close).min();
            known.unwrap_or_else(|| {
                cells.entry(cell_of(p)).or_default().push(vertex as u32);
                vertex as u32
            })
        });
    }
    site
}

/// The angle from one triangle to another about the first one's side, in steps of [`FOLDED`] from 0 to a turn.
fn angle_about(first: &Side, other: &Side, positions: &[DVec3]) -> f64 {
    let at = |v: u32| positions[v as usize] - positions[first.from as usize];
    let axis = at(first.to).normalize_or_zero();
    let [a, b] = [first, other].map(|side| at(side.opposite).reject_from_normalized(axis));
    // A sliver's plane is rounding noise: count it as lying flat.
    if a.length().min(b.length()) <= FOLDED * at(first.to).length() {
        return (0.5 * TAU / FOLDED).round();
    }
    let angle = a.cross(b).dot(axis).atan2(a.dot(b));
    if angle.abs() < FOLDED { 0.0 } else { (angle.rem_euclid(TAU) / FOLDED).round() }
}

/// Goes round the edge, and pairs each triangle that enters a solid with the next one that leaves it.
fn pair_around_solids(sides: &[Side], site: &[u32], positions: &[DVec3], sew: &mut impl FnMut(&Side, &Side)) {
    let Some(first) = sides.first() else { return };
    let enters = |side: &Side| site[side.from as usize] != site[first.from as usize];
    let mut around: Vec<_> = sides.iter().collect();
    // Of two faces pressed together, one solid ends before the other begins.
    around.sort_by_cached_key(|side| (angle_about(first, side, positions) as u64, enters(side), side.triangle));
    let depths = around.iter().scan(0, |depth, side| {
        *depth += if enters(side) { 1 } else { -1 };
        Some(*depth)
    });
    let outside = depths.zip(1..).min().map_or(0, |(_, after)| after);
    around.rotate_left(outside);
    let mut open = VecDeque::new();
    for side in around {
        if enters(side) {
            open.push_back(side);
        } else if let Some(entry) = open.pop_front() {
            sew(entry, side);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::geometry::{DVec3, Mesh, shapes};

    /// All the meshes as one, with no vertex shared between faces.
    fn shattered(meshes: &[Mesh]) -> Mesh {
        let (mut positions, mut faces) = (Vec::new(), Vec::new());
        for mesh in meshes {
            for face in mesh.topology().polygons().faces.iter() {
                faces.push(Vec::from_iter((positions.len() as u32..).take(face.len())));
                positions.extend(face.iter().map(|&v| mesh.positions()[v as usize]));
            }
        }
        Mesh::from_faces(positions, faces)
    }

    fn cube(at: DVec3) -> Mesh {
        let corners = (0..8).map(|i| at + DVec3::new(f64::from(i & 1), f64::from(i >> 1 & 1), f64::from(i >> 2)));
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        Mesh::from_faces(corners.collect(), faces)
    }

    fn joined_count(mesh: &Mesh) -> usize {
        mesh.vertex_count() - mesh.topology().seam_copies().len()
    }

    #[test]
    fn rounded_copies_join_at_any_scale() {
        let mut random = fastrand::Rng::with_seed(2);
        for radius in [1e-6, 1.0, 1e6] {
            let ball = shapes::icosphere(radius, 2);
            let soup = shattered(std::slice::from_ref(&ball));
            let mut rounded: Vec<_> = soup.positions().iter().map(|p| p * (1.0 + 2e-7 * random.f64())).collect();
            rounded.push(DVec3::splat(1e12));
            let mesh = Mesh::new(rounded, soup.topology().polygons().clone());
            assert_eq!(joined_count(&mesh), ball.vertex_count() + 1);
            assert!(!mesh.topology().on_border().contains(&true));
        }
    }

    #[test]
    fn shells_that_touch_stay_apart() {
        for offset in [DVec3::ONE, DVec3::new(1.0, 1.0, 0.0), DVec3::X, DVec3::NEG_Y, DVec3::ZERO] {
            let mesh = shattered(&[cube(DVec3::ZERO), cube(offset)]);
            assert_eq!((mesh.topology().piece_count(), joined_count(&mesh)), (2, 16), "{offset}");
            assert!(mesh.topology().piece_of()[..24].iter().all(|&piece| piece != 1), "{offset}");
            assert!((mesh.volume() - 2.0).abs() < 1e-12);
        }
    }

    #[test]
    fn the_two_sides_of_a_sheet_are_not_sewn_together() {
        let positions = [DVec3::ZERO, DVec3::X, DVec3::Y].repeat(2);
        assert_eq!(joined_count(&Mesh::from_faces(positions, [[0, 1, 2], [3, 5, 4]])), 6);
    }

    #[test]
    fn a_sliver_is_sewn_whichever_way_rounding_folds_it() {
        let positions = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::X, DVec3::ZERO, DVec3::new(0.5, 1e-12, 0.0)];
        assert_eq!(joined_count(&Mesh::from_faces(positions, [[0, 1, 2], [3, 4, 5]])), 4);
    }

    #[test]
    fn a_sheet_rolled_into_a_ball_closes_at_its_poles() {
        let sheet = shapes::grid([std::f64::consts::TAU, std::f64::consts::PI], [8, 4]);
        let rolled =
            sheet.positions().iter().map(|p| DVec3::new(p.x.cos() * p.z.cos(), p.z.sin(), p.x.sin() * p.z.cos()));
        let ball = Mesh::new(rolled.collect(), sheet.topology().polygons().clone());
        assert_eq!(joined_count(&ball), 8 * 3 + 2);
        assert!(!ball.topology().on_border().contains(&true));
    }
}
