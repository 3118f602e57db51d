//! A lattice of cubes around a mesh, in which a cube is repeated for each separate part that it holds.
//!
//! Parry's lattice has one copy of each cube, which would glue legs and fingers together.

use glam::{DVec2, DVec3, IVec3};
use indexmap::IndexSet;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use parry3d_f64::query::details::intersection_test_aabb_triangle;
use parry3d_f64::shape::Triangle;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::tets::{Tet, Tets, barycentric, places};
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::triangle_tree::TriangleTrees;

/// Kuhn's six tetrahedra of a cube. A corner's number has x in its lowest bit.
const KUHN: [[usize; 4]; 6] = [[0, 1, 3, 7], [0, 5, 1, 7], [0, 3, 2, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 6, 4, 7]];

/// Keeps the lattice's lines off the edges and vertices of a regular mesh.
const OFFSET: DVec3 = DVec3::new(0.513_7, 0.487_1, 0.509_3);

/// An element of the shape, which identifies it in every cube that it touches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Element {
    /// The triangles around a vertex.
    Vertex(u32),
    /// A point of the lattice that is inside.
    Point(IVec3),
}

/// What is in each cube, and what hangs together there.
#[derive(Default)]
struct Contents {
    items: IndexSet<(IVec3, Element), FxBuildHasher>,
    joins: Vec<[usize; 2]>,
    /// Items, and the normal of a triangle there: zero for a solid's.
    normals: Vec<(usize, DVec3)>,
}

impl Contents {
    fn join(&mut self, cube: IVec3, pair: [Element; 2]) -> usize {
        let items = pair.map(|matter| self.items.insert_full((cube, matter)).0);
        self.joins.push(items);
        items[0]
    }

    /// Halves the cubes from `low` to `high` until single ones are left that the triangle meets.
    fn add_triangle(&mut self, corners: [u32; 3], shape: &Triangle, normal: DVec3, [low, high]: [IVec3; 2]) {
        let bounds = Aabb::new(low.as_dvec3(), (high + 1).as_dvec3()).loosened(1e-6);
        if !shape.vertices().iter().any(|&corner| bounds.contains_local_point(corner))
            && !intersection_test_aabb_triangle(&bounds, shape)
        {
            return;
        }
        if low == high {
            let [a, b, c] = corners.map(Element::Vertex);
            self.join(low, [a, b]);
            let item = self.join(low, [a, c]);
            return self.normals.push((item, normal));
        }
        let (axis, mut end, mut start) = ((high - low).max_position(), high, low);
        end[axis] = low[axis].midpoint(high[axis]);
        start[axis] = end[axis] + 1;
        self.add_triangle(corners, shape, normal, [low, end]);
        self.add_triangle(corners, shape, normal, [start, high]);
    }

    /// Joins what lies along the stretches of the lattice's lines that are inside the solids.
    fn add_insides(&mut self, points: &[DVec3], triangles: &[[u32; 3]], axis: usize) {
        let [along, u, v] = [0, 1, 2].map(|turn| IVec3::AXES[(axis + turn) % 3]);
        for line in line_hits(points, triangles, axis).chunk_by(|a, b| a.line == b.line) {
            // A line that goes through a hole is left to the lines that cross it.
            if line.iter().map(|at| at.winding).sum::<i32>() != 0 {
                continue;
            }
            let (base, mut winding) = (u * line[0].line[0] + v * line[0].line[1], 0);
            for [from, to] in line.array_windows() {
                winding += from.winding;
                let (first, last) = (from.place.floor() as i32, to.place.floor() as i32);
                for step in (first..=last).filter(|_| winding != 0) {
                    let start = base + along * step;
                    let ends = [
                        if step == first { Element::Vertex(from.vertex) } else { Element::Point(start) },
                        if step == last { Element::Vertex(to.vertex) } else { Element::Point(start + along) },
                    ];
                    [IVec3::ZERO, u, v, u + v].into_iter().for_each(|side| _ = self.join(start - side, ends));
                }
            }
        }
    }

    /// Joins triangles that cross, so that a button goes with its cloth, and is not pushed out of it.
    fn add_crossings(&mut self, mesh: &Mesh, points: &[DVec3]) {
        let trees = TriangleTrees::new(mesh);
        let own = (0..mesh.topology().piece_count()).map(|piece| [piece; 2]);
        for segment in
            trees.close_pieces().into_iter().chain(own).flat_map(|pair| crossings(&trees, mesh.positions(), pair))
        {
            let cube = segment.ends[0].position(points).floor().as_ivec3();
            let pair = segment.triangles.map(|triangle| Element::Vertex(mesh.triangles()[triangle as usize][0]));
            if pair.iter().all(|&element| self.items.contains(&(cube, element))) {
                self.join(cube, pair);
            }
        }
    }

    /// For each item, the copy of its cube that it is in; and the cube of each copy.
    fn copies(&self) -> (Vec<usize>, Vec<IVec3>) {
        let mut parts = UnionFind::<usize>::new(self.items.len());
        self.joins.iter().for_each(|&[a, b]| _ = parts.union(a, b));
        // A cube with no surface in it holds one part.
        let mut firsts: FxHashMap<IVec3, Option<usize>> =
            self.normals.iter().map(|&(item, _)| (self.items[item].0, None)).collect();
        for (item, (cube, _)) in self.items.iter().enumerate() {
            firsts.entry(*cube).or_insert(Some(item)).inspect(|&first| _ = parts.union(first, item));
        }
        let (copy_of, roots) = renumbered(parts);
        (copy_of, roots.into_iter().map(|item| self.items[item].0).collect())
    }
}

/// Where a line of the lattice meets a triangle.
struct LineHit {
    line: [i32; 2],
    place: f64,
    winding: i32,
    vertex: u32,
}

/// Those of the lines along one axis, in order.
fn line_hits(points: &[DVec3], triangles: &[[u32; 3]], axis: usize) -> Vec<LineHit> {
    let mut all = Vec::new();
    for triangle in triangles {
        let corners = triangle.map(|corner| points[corner as usize]);
        let flat @ [a, b, c] = corners.map(|corner| DVec2::new(corner[(axis + 1) % 3], corner[(axis + 2) % 3]));
        let (low, high) = (a.min(b).min(c).ceil().as_ivec2(), a.max(b).max(c).floor().as_ivec2());
        for line in (low.x..=high.x).flat_map(|u| (low.y..=high.y).map(move |v| [u, v])) {
            let [a, b, c] = flat.map(|corner| corner - DVec2::from(line.map(f64::from)));
            let areas = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
            if areas.min_element() > 0.0 || areas.max_element() < 0.0 {
                let place = areas.dot(corners.map(|corner| corner[axis]).into()) / areas.element_sum();
                all.push(LineHit { line, place, winding: areas.x.signum() as i32, vertex: triangle[0] });
            }
        }
    }
    all.sort_by(|a, b| a.line.cmp(&b.line).then(a.place.total_cmp(&b.place)));
    all
}

/// The number of each element's set, counted from 0; and an element of each set.
pub(crate) fn renumbered(sets: UnionFind<usize>) -> (Vec<usize>, Vec<usize>) {
    let mut roots = IndexSet::<usize, FxBuildHasher>::default();
    let numbers = sets.into_labeling().into_iter().map(|root| roots.insert_full(root).0).collect();
    (numbers, roots.into_iter().collect())
}

pub(crate) fn enclose(mesh: &Mesh, is_sheet: Vec<bool>, cell: f64) -> Tets {
    let origin = mesh.surface_bounds()[0] - cell * OFFSET;
    let scaled: Vec<DVec3> = mesh.positions().iter().map(|point| (point - origin) / cell).collect();
    let is_solid = |triangle: &[u32; 3]| !is_sheet[mesh.topology().piece_of()[triangle[0] as usize] as usize];
    let mut contents = Contents::default();
    for triangle in mesh.triangles() {
        let [a, b, c] = triangle.map(|corner| scaled[corner as usize]);
        let normal =
            if is_solid(triangle) { DVec3::ZERO } else { area_normal(&scaled, *triangle).normalize_or(DVec3::Y) };
        let cubes = [a.min(b).min(c) - 1e-6, a.max(b).max(c) + 1e-6].map(|end| end.floor().as_ivec3());
        contents.add_triangle(*triangle, &Triangle::new(a, b, c), normal, cubes);
    }
    let solids: Vec<[u32; 3]> = mesh.triangles().iter().copied().filter(is_solid).collect();
    (0..3).for_each(|axis| contents.add_insides(&scaled, &solids, axis));
    contents.add_crossings(mesh, &scaled);
    let (copy_of, cubes) = contents.copies();

    // Two copies side by side share a face if they hold the same element.
    let mut corners = UnionFind::<usize>::new(8 * cubes.len());
    for (&(cube, matter), &copy) in contents.items.iter().zip(&copy_of) {
        for (axis, bit) in IVec3::AXES.into_iter().zip([1, 2, 4]) {
            let Some(next) = contents.items.get_index_of(&(cube + axis, matter)) else { continue };
            (0..8)
                .filter(|corner| corner & bit == 0)
                .for_each(|corner| _ = corners.union(8 * copy + corner + bit, 8 * copy_of[next] + corner));
        }
    }
    let (point_of, roots) = renumbered(corners);
    let place =
        |corner: usize| cubes[corner / 8].as_dvec3() + DVec3::from([1, 2, 4].map(|bit| f64::from(corner & bit != 0)));
    let points: Vec<DVec3> = roots.into_iter().map(|corner| origin + cell * place(corner)).collect();

    let mut normals = vec![DVec3::ZERO; cubes.len()];
    for &(item, normal) in &contents.normals {
        let sum = &mut normals[copy_of[item]];
        *sum += normal * normal.dot(*sum).signum();
    }
    let tets_of = |(copy, normal): (usize, &DVec3)| {
        KUHN.map(|tet| Tet {
            corners: tet.map(|corner| point_of[8 * copy + corner] as u32),
            across: normal.normalize_or_zero(),
        })
    };
    let tets: Vec<Tet> = normals.iter().enumerate().flat_map(tets_of).collect();
    let host = |vertex: usize| {
        let copy = copy_of
            [contents.items.get_index_of(&(scaled[vertex].floor().as_ivec3(), Element::Vertex(vertex as u32)))?];
        let margin =
            |tet: usize| barycentric(places(&points, tets[tet].corners), mesh.positions()[vertex]).min_element();
        (6 * copy..6 * copy + 6).max_by(|&a, &b| margin(a).total_cmp(&margin(b))).map(|tet| tet as u32)
    };
    let hosts: Vec<_> = (0..scaled.len()).map(host).collect();
    Tets::new(mesh.clone(), is_sheet, points, tets, &hosts)
}
