//! Stencils for a contour whose sides are known (§4.2), and for interlocked borders (§4.3).

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::analysis::Sides;
use super::contour::{Contour, unit_normal};
use super::detect::Tangle;
use super::stencil::{Normal, Stencil};
use crate::geometry::Mesh;
use crate::geometry::normals::{clearance, vertex_normal};
use crate::geometry::triangle_tree::{ASKEW, Hit};

/// A contour, and the way in which its sides part.
pub(super) struct Parting<'a> {
    pub contour: &'a Contour,
    pub sides: Sides,
}

impl Parting<'_> {
    /// The way that the first side goes, given both sides' normals at one place. The flatter side has the say: a
    /// sheet is lifted off a spike, and not pushed along the spike's normals, which would tear a hole in it.
    fn direction(&self, normals: [DVec3; 2]) -> DVec3 {
        let say = self.contour.normals.map(|mean| 0.01 + mean.length_squared().powi(4));
        let terms = [say[1] * self.sides[0] * normals[1], -say[0] * self.sides[1] * normals[0]];
        (terms[0] + terms[1]).normalize_or(terms[0].normalize_or(terms[1].normalize_or_zero()))
    }

    /// For the triangles that cross.
    pub fn along_contour(&self, mesh: &Mesh, stencils: &mut Vec<Stencil>) {
        for segment in &self.contour.segments {
            let direction = self.direction(segment.triangles.map(|triangle| unit_normal(mesh, triangle)));
            part_triangles(mesh, segment.triangles, direction, |stencil| stencils.push(stencil));
        }
    }

    /// For the vertices that the contour encloses. The paper lets them wait for their turn, which takes a pass for
    /// each ring. `seen` is shared by the contours of a pair of pieces.
    pub fn within(&self, tangle: &Tangle, crossed: &FxHashSet<[u32; 2]>, seen: &mut FxHashSet<u32>, stencils: &mut Vec<Stencil>) {
        let (mesh, contour) = (&tangle.mesh, self.contour);
        for side in (0..2).filter(|&side| self.sides[side] != 0.0) {
            let illegal = contour.shores(side).filter(|shore| shore.1 == (self.sides[side] > 0.0));
            let mut waiting: Vec<u32> = illegal.map(|shore| shore.0).filter(|&vertex| seen.insert(vertex)).collect();
            while let Some(vertex) = waiting.pop() {
                let mut normals = contour.normals;
                normals[side] = vertex_normal(mesh.topology(), mesh.positions(), vertex);
                let direction = self.direction(normals) * if side == 0 { 1.0 } else { -1.0 };
                let Some(hit) = self.way_out(tangle, side, vertex, direction) else { continue };
                let face = mesh.triangles()[hit.point.triangle as usize];
                stencils.push(Stencil::vertex_face(vertex, face, hit.point.weights, Normal::Fixed(direction)));
                let onward = mesh.topology().neighbours()[vertex as usize].iter().copied();
                waiting.extend(onward.filter(|&next| !crossed.contains(&[vertex.min(next), vertex.max(next)]) && seen.insert(next)));
            }
        }
    }

    /// The first face of the other side in this direction, if passing it makes the vertex legal.
    fn way_out(&self, tangle: &Tangle, side: usize, vertex: u32, direction: DVec3) -> Option<Hit> {
        let (mesh, mut first) = (&tangle.mesh, None::<Hit>);
        let ray = [mesh.positions()[vertex as usize], direction + 1e-4 * ASKEW];
        // A spike is longer than its girth, but what lies much further off is some other part.
        tangle.trees.visit_hits(mesh.positions(), self.contour.pieces[1 - side], ray, 2.0 * self.contour.length, |hit| {
            if first.is_none_or(|first| hit.distance < first.distance) && !mesh.triangles()[hit.point.triangle as usize].contains(&vertex) {
                first = Some(hit);
            }
        });
        first.filter(|hit| hit.leaves == (self.sides[side] > 0.0))
    }
}

/// The stencils that put the first triangle beyond the second along `direction`: one at each corner of the area in
/// which they overlap, as seen along it. That moves no vertex further than it must, whatever the triangles' sizes.
pub(super) fn part_triangles(mesh: &Mesh, triangles: [u32; 2], direction: DVec3, mut add: impl FnMut(Stencil)) {
    let corners = triangles.map(|triangle| mesh.triangles()[triangle as usize]);
    let at = |vertex: u32| mesh.positions()[vertex as usize];
    let area = |a: u32, b: u32, c: u32| (at(b) - at(a)).cross(at(c) - at(a)).dot(direction);
    for (side, sign) in [(0, 1.0), (1, -1.0)] {
        let face @ [a, b, c] = corners[1 - side];
        for vertex in corners[side].into_iter().filter(|vertex| !face.contains(vertex)) {
            let weights = DVec3::new(area(vertex, b, c), area(vertex, c, a), area(vertex, a, b)) / area(a, b, c);
            if weights.cmpge(DVec3::splat(-1e-9)).all() && (weights.element_sum() - 1.0).abs() < 1e-6 {
                add(Stencil::vertex_face(vertex, face, weights.to_array(), Normal::Fixed(sign * direction)));
            }
        }
    }
    let edges = |side: usize| (0..3).map(move |k| [corners[side][k], corners[side][(k + 1) % 3]]);
    for (first @ [a, b], second @ [c, d]) in edges(0).flat_map(|first| edges(1).map(move |second| (first, second))) {
        let along = [[area(c, d, a), area(c, d, b)], [area(a, b, c), area(a, b, d)]].map(|[from, to]| from / (from - to));
        if along.iter().all(|share| (0.0..=1.0).contains(share)) && !first.iter().any(|end| second.contains(end)) {
            add(Stencil::edge_edge(first, second, along, Normal::Fixed(direction)));
        }
    }
}

/// Draws each end of an open contour back along it, past an edge of the other side.
pub(super) fn draw_back_ends(mesh: &Mesh, contour: &Contour, stencils: &mut Vec<Stencil>) {
    // Taking many crossings at once lets the solver spread the pull, and not crumple the border ring by ring.
    const STRIDE: usize = 12;
    let mut crossings: Vec<_> = contour.crossings().collect();
    for _ in 0..2 {
        if let [(side, end), rest @ ..] = &crossings[..]
            && let Some((_, past)) = rest.iter().take(STRIDE).rfind(|other| other.0 != *side).or(rest.iter().find(|other| other.0 != *side))
        {
            let way = past.position(mesh.positions()) - end.position(mesh.positions());
            let stencil = |way| Stencil::edge_edge(end.edge, past.edge, [end.along, past.along], Normal::Fixed(way));
            stencils.extend(way.try_normalize().map(stencil));
        }
        crossings.reverse();
    }
}

/// For a piece that crosses nothing, but lies inside a closed one: it leaves by the mean of its shortest ways out.
pub(super) fn bring_out(tangle: &Tangle, [inner, outer]: [usize; 2], stencils: &mut Vec<Stencil>) {
    let (mesh, trees) = (&tangle.mesh, &tangle.trees);
    let way_out = |vertex: u32| {
        let point = mesh.positions()[vertex as usize];
        clearance(mesh.topology(), mesh.positions(), point, trees.nearest(mesh.positions(), outer, point, None))
    };
    let first = mesh.positions()[trees.leaf_vertices(inner, 0)[0] as usize];
    if trees.exits_along(mesh.positions(), outer, first, DVec3::Y + ASKEW, f64::INFINITY) < 1 {
        return;
    }
    let vertices = (0..mesh.vertex_count() as u32).filter(|&v| mesh.topology().piece_of()[v as usize] as usize == inner);
    let ways: Vec<_> = vertices.filter_map(|vertex| Some((vertex, way_out(vertex)?))).collect();
    let mean = ways.iter().map(|way| way.1.outward).sum::<DVec3>() / ways.len() as f64;
    for (vertex, way) in ways {
        // A sleeve within an arm leaves on all sides.
        let (point, direction) = (mesh.positions()[vertex as usize], if mean.length() > 0.3 { mean.normalize() } else { way.outward });
        let mut exits = Vec::new();
        trees.visit_hits(mesh.positions(), outer, [point, direction + 1e-4 * ASKEW], f64::INFINITY, |hit| exits.push(hit));
        let exit = exits.into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance)).map(|hit| hit.point);
        stencils.extend(exit.map(|at| Stencil::vertex_face(vertex, mesh.triangles()[at.triangle as usize], at.weights, Normal::Fixed(direction))));
    }
}
