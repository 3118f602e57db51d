//! Stencils for a contour whose sides are known (§4.2), and for interlocked borders (§4.3).

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::analysis::Sides;
use super::contour::{Contour, unit_normal};
use super::stencil::{Normal, Stencil};
use super::tangle::Tangle;
use crate::geometry::Mesh;
use crate::geometry::normals::{clearance, vertex_normal};
use crate::geometry::spatial::triangle_tree::{ASKEW, Hit};

/// A contour, and the way in which its sides part.
#[derive(Clone, Copy)]
pub(crate) struct Separation<'a> {
    pub contour: &'a Contour,
    pub sides: Sides,
    /// How far each side's normals are believed.
    pub trust: [f64; 2],
}

/// The trust in a surface whose front is inferred. One that is oriented has 1.
pub(crate) const GUESSED: f64 = 0.3;

/// The edges that the contours of a pair of pieces cross.
pub(crate) type Crossed = FxHashSet<[u32; 2]>;

impl<'a> Separation<'a> {
    pub fn new(contour: &'a Contour, sides: Sides) -> Self {
        Self { contour, sides, trust: [GUESSED; 2] }
    }

    /// Adds the stencils of the triangles that cross, and of the vertices that the contour encloses. The paper lets
    /// those wait for their turn, which takes a pass for each ring. `seen` is shared by a pair of pieces' contours.
    pub fn add_stencils(
        &self,
        tangle: &Tangle,
        crossed: &Crossed,
        seen: &mut FxHashSet<u32>,
        stencils: &mut Vec<Stencil>,
    ) {
        let (mesh, contour, first) = (&tangle.mesh, self.contour, stencils.len());
        let mean = self.direction(contour.normals);
        for side in 0..2 {
            self.flood(tangle, side, crossed, seen, stencils, |vertex| match contour.pieces[0] == contour.pieces[1] {
                true => self.cast(tangle, side, vertex, mean, contour.length / 3.0),
                false => self.to_nearest(tangle, side, vertex),
            });
        }
        let lift = self.lift(tangle, crossed, &stencils[first..]);
        if let Some((_, lifted)) = &lift {
            stencils.splice(first.., lifted.iter().copied());
        }
        for segment in &contour.segments {
            let local = || self.direction(segment.triangles.map(|triangle| unit_normal(mesh, triangle)));
            separate_triangles(mesh, segment.triangles, lift.as_ref().map_or_else(local, |lift| lift.0), |stencil| {
                stencils.push(stencil)
            });
        }
    }

    /// The way that the first side goes, given both sides' normals.
    fn direction(&self, normals: [DVec3; 2]) -> DVec3 {
        let terms = [self.trust[1] * self.sides[0] * normals[1], -self.trust[0] * self.sides[1] * normals[0]];
        (terms[0] + terms[1]).normalize_or(terms[0].normalize_or(terms[1].normalize_or_zero()))
    }

    /// A sheet is lifted off a spike along its own normal, as the spike's would tear a hole in it. Gives that
    /// direction and its stencils, unless the sheet is a hem that only dips in and would be slid all the way along.
    fn lift(&self, tangle: &Tangle, crossed: &Crossed, shortest: &[Stencil]) -> Option<(DVec3, Vec<Stencil>)> {
        let (contour, topology) = (self.contour, tangle.mesh.topology());
        let flat = usize::from(contour.normals[1].length() > contour.normals[0].length());
        let is_steep = contour.normals[flat].length() > 0.9 && contour.normals[1 - flat].length() < 0.8;
        if !is_steep || self.sides.contains(&0.0) || contour.pieces[0] == contour.pieces[1] {
            return None;
        }
        let direction = contour.normals[flat].normalize() * if flat == 0 { -self.sides[1] } else { self.sides[0] };
        let (mut lifted, mut seen) = (Vec::new(), FxHashSet::default());
        // A spike is longer than its circumference, but what lies much further off is some other part.
        self.flood(tangle, flat, crossed, &mut seen, &mut lifted, |vertex| {
            self.cast(tangle, flat, vertex, direction, 3.0 * contour.length)
        });
        let own: Crossed = contour.crossings().map(|(_, at)| at.edge).collect();
        let is_at_other_edge = |&vertex: &u32| {
            let mut edges =
                topology.neighbours()[vertex as usize].iter().map(|&next| [vertex.min(next), vertex.max(next)]);
            topology.on_border()[vertex as usize] || edges.any(|edge| crossed.contains(&edge) && !own.contains(&edge))
        };
        let is_cap = lifted.len() == seen.len() && !seen.iter().any(is_at_other_edge);
        let depth = |stencils: &[Stencil]| {
            let own = stencils.iter().filter(|stencil| seen.contains(&stencil.vertices[0]));
            own.map(|stencil| -stencil.distance(tangle.mesh.positions())).fold(0.0, f64::max)
        };
        (is_cap || (2 * lifted.len() > seen.len() && depth(&lifted) < 3.0 * depth(shortest)))
            .then_some((direction, lifted))
    }

    /// Goes from the contour through one side's illegal vertices, as far as each has a way out.
    fn flood(
        &self,
        tangle: &Tangle,
        side: usize,
        crossed: &Crossed,
        seen: &mut FxHashSet<u32>,
        stencils: &mut Vec<Stencil>,
        way_out: impl Fn(u32) -> Option<Stencil>,
    ) {
        let illegal = self
            .contour
            .crossed_edge_ends(side)
            .filter(|edge_end| self.sides[side] == if edge_end.1 { 1.0 } else { -1.0 });
        let mut waiting: Vec<u32> = illegal.map(|edge_end| edge_end.0).filter(|&vertex| seen.insert(vertex)).collect();
        while let Some(vertex) = waiting.pop() {
            let Some(stencil) = way_out(vertex) else { continue };
            stencils.push(stencil);
            let onward = tangle.mesh.topology().neighbours()[vertex as usize].iter().copied();
            waiting.extend(
                onward.filter(|&next| !crossed.contains(&[vertex.min(next), vertex.max(next)]) && seen.insert(next)),
            );
        }
    }

    fn to_nearest(self, tangle: &Tangle, side: usize, vertex: u32) -> Option<Stencil> {
        let (mesh, point) = (&tangle.mesh, tangle.mesh.positions()[vertex as usize]);
        let nearest = tangle.trees.nearest(mesh.positions(), self.contour.pieces[1 - side], point, None);
        let at = clearance(mesh.topology(), mesh.positions(), point, nearest)
            .filter(|at| at.distance * self.sides[side] < 0.0)?;
        let (direction, face) = (self.sides[side] * at.outward, mesh.triangles()[nearest.triangle as usize]);
        // The nearest face may be a hem that is turned over, whose normal says the opposite.
        let is_sure = self.trust[1 - side] > GUESSED || self.sides[1 - side] == 0.0;
        let is_credible = is_sure
            || direction.dot(vertex_normal(mesh.topology(), mesh.positions(), vertex)) * self.sides[1 - side] < -0.7;
        is_credible.then(|| Stencil::vertex_face(vertex, face, nearest.weights, Normal::Fixed(direction)))
    }

    /// To the first face of the other side, if passing it makes the vertex legal. `direction` is the first side's.
    fn cast(&self, tangle: &Tangle, side: usize, vertex: u32, direction: DVec3, length: f64) -> Option<Stencil> {
        let (mesh, direction, mut first) = (&tangle.mesh, if side == 0 { direction } else { -direction }, None::<Hit>);
        let (ray, face) = ([mesh.positions()[vertex as usize], direction + 1e-4 * ASKEW], |hit: &Hit| {
            mesh.triangles()[hit.point.triangle as usize]
        });
        tangle.trees.visit_hits(mesh.positions(), self.contour.pieces[1 - side], ray, length, |hit| {
            if first.is_none_or(|first| hit.distance < first.distance) && !face(&hit).contains(&vertex) {
                first = Some(hit);
            }
        });
        let hit = first.filter(|hit| hit.leaves == (self.sides[side] > 0.0))?;
        Some(Stencil::vertex_face(vertex, face(&hit), hit.point.weights, Normal::Fixed(direction)))
    }
}

/// The stencils that put the first triangle beyond the second along `direction`: one at each corner of the area in
/// which they overlap, as seen along it. That moves no vertex further than it must, whatever the triangles' sizes.
pub(crate) fn separate_triangles(mesh: &Mesh, triangles: [u32; 2], direction: DVec3, mut add: impl FnMut(Stencil)) {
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
        let along =
            [[area(c, d, a), area(c, d, b)], [area(a, b, c), area(a, b, d)]].map(|[from, to]| from / (from - to));
        if along.iter().all(|share| (0.0..=1.0).contains(share)) && !first.iter().any(|end| second.contains(end)) {
            add(Stencil::edge_edge(first, second, along, Normal::Fixed(direction)));
        }
    }
}

/// Draws each end of an open contour back along it, past an edge of the other side.
pub(crate) fn draw_back_ends(mesh: &Mesh, contour: &Contour, stencils: &mut Vec<Stencil>) {
    // Taking many crossings at once lets the solver spread the pull, and not crumple the border ring by ring.
    const STRIDE: usize = 12;
    let mut crossings: Vec<_> = contour.crossings().collect();
    for _ in 0..2 {
        if let [(side, end), rest @ ..] = &crossings[..]
            && let Some((_, past)) =
                rest.iter().take(STRIDE).rfind(|other| other.0 != *side).or(rest.iter().find(|other| other.0 != *side))
        {
            let way = past.position(mesh.positions()) - end.position(mesh.positions());
            let stencil = |way| Stencil::edge_edge(end.edge, past.edge, [end.along, past.along], Normal::Fixed(way));
            stencils.extend(way.try_normalize().map(stencil));
        }
        crossings.reverse();
    }
}

/// For a piece that crosses nothing, but lies inside a closed one: it leaves by the mean of its shortest ways out.
pub(crate) fn extract_contained(tangle: &Tangle, [inner, outer]: [usize; 2], stencils: &mut Vec<Stencil>) {
    let (mesh, trees) = (&tangle.mesh, &tangle.trees);
    let way_out = |vertex: u32| {
        let point = mesh.positions()[vertex as usize];
        clearance(mesh.topology(), mesh.positions(), point, trees.nearest(mesh.positions(), outer, point, None))
    };
    let first = mesh.positions()[trees.leaf_vertices(inner, 0)[0] as usize];
    if trees.exits_along(mesh.positions(), outer, first, DVec3::Y + ASKEW, f64::INFINITY) < 1 {
        return;
    }
    let vertices =
        (0..mesh.vertex_count() as u32).filter(|&v| mesh.topology().piece_of()[v as usize] as usize == inner);
    let ways: Vec<_> = vertices.filter_map(|vertex| Some((vertex, way_out(vertex)?))).collect();
    let mean = ways.iter().map(|way| way.1.outward).sum::<DVec3>() / ways.len() as f64;
    for (vertex, way) in ways {
        // A sleeve within an arm leaves on all sides.
        let (point, direction) =
            (mesh.positions()[vertex as usize], if mean.length() > 0.3 { mean.normalize() } else { way.outward });
        let mut exits = Vec::new();
        trees.visit_hits(mesh.positions(), outer, [point, direction + 1e-4 * ASKEW], f64::INFINITY, |hit| {
            exits.push(hit)
        });
        let exit = exits.into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance)).map(|hit| hit.point);
        stencils.extend(exit.map(|at| {
            Stencil::vertex_face(vertex, mesh.triangles()[at.triangle as usize], at.weights, Normal::Fixed(direction))
        }));
    }
}

/// The stencils along these contours and within them.
pub(crate) fn part(tangle: &Tangle, mut separations: Vec<Separation>) -> Vec<Stencil> {
    // A vertex goes to the first contour that reaches it, so their order must not come from the vertices' numbers.
    separations
        .sort_by(|a, b| a.contour.pieces.cmp(&b.contour.pieces).then(b.contour.length.total_cmp(&a.contour.length)));
    let of_pair = |separations: &[Separation]| {
        let contours = tangle.contours.iter().filter(|contour| contour.pieces == separations[0].contour.pieces);
        let crossed: Crossed = contours.flat_map(Contour::crossings).map(|(_, at)| at.edge).collect();
        let (mut seen, mut stencils) = (FxHashSet::default(), Vec::new());
        separations.iter().for_each(|separation| separation.add_stencils(tangle, &crossed, &mut seen, &mut stencils));
        stencils
    };
    separations.par_chunk_by(|a, b| a.contour.pieces == b.contour.pieces).flat_map_iter(of_pair).collect()
}
