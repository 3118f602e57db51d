//! Contact of a shape with itself: a vertex in a tetrahedron is pulled back to the rest shape to find its way out
//! (§5.1).

use glam::DVec3;
use rayon::prelude::*;

use super::basis::Basis;
use super::contact::{Contact, rounded};
use super::geodesics::UNREACHED;
use super::tets::{Tets, barycentric, mix, places};
use crate::geometry::normals::{area_normal, clearance, vertex_normal};
use crate::geometry::spatial::box_tree::BoxTree;
use crate::geometry::spatial::triangle_tree::{SurfacePoint, bounds, project};

/// How far apart a sheet keeps what touches it, in edges of the lattice.
pub(crate) const SHEET_GAP: f64 = 0.1;

/// What is known of a vertex.
#[derive(Clone, Copy, PartialEq)]
enum Tracking {
    Clear,
    /// It is near a triangle, and belongs on one side of it: 1 is the front.
    Near {
        triangle: u32,
        side: f64,
    },
}

pub(crate) struct SelfContact<'a> {
    basis: &'a Basis,
    tracking: Vec<Tracking>,
    /// For each vertex, how much too deep it is at rest, which it may stay.
    allowances: Vec<f64>,
    /// The mesh's positions at the last search.
    earlier: Vec<DVec3>,
}

impl<'a> SelfContact<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        let rest = basis.tets.mesh.positions();
        let mut own = Self {
            basis,
            tracking: vec![Tracking::Clear; rest.len()],
            allowances: vec![0.0; rest.len()],
            earlier: rest.to_vec(),
        };
        for contact in own.contacts(&basis.tets.points, rest, 0.0) {
            own.allowances[contact.vertex as usize] = -contact.gap;
        }
        own
    }

    /// The vertices that are inside the shape, or within `reach` of another part of it.
    pub fn contacts(&mut self, points: &[DVec3], positions: &[DVec3], reach: f64) -> Vec<Contact> {
        let clusters = &self.basis.clusters;
        let boxes: Vec<_> = clusters.points.iter().map(|own| bounds(points, own)).collect();
        let mut pairs = BoxTree::new(boxes.clone()).pairs_within();
        pairs.retain(|[a, b]| clusters.joined[*a as usize].binary_search(b).is_err());
        let entering = pairs.par_iter().with_min_len(64).flat_map_iter(|&[a, b]| [[a, b], [b, a]]).flat_map_iter(
            |[own, other]| {
                let (this, boxes, other) = (&*self, &boxes, other as usize);
                let vertices = clusters.vertices[own as usize].iter();
                let unwatched = vertices.filter(move |&&vertex| {
                    this.tracking[vertex as usize] == Tracking::Clear
                        && boxes[other].contains_local_point(positions[vertex as usize])
                });
                unwatched.filter_map(move |&vertex| {
                    Some((vertex, this.pull_back(vertex, positions[vertex as usize], other, points)?))
                })
            },
        );
        entering.collect::<Vec<_>>().into_iter().for_each(|(vertex, watch)| self.tracking[vertex as usize] = watch);

        let tets = &*self.basis.tets;
        let contacts = self.tracking.par_iter_mut().enumerate().with_min_len(512).filter_map(|(vertex, watch)| {
            let Tracking::Near { triangle, side } = std::mem::replace(watch, Tracking::Clear) else {
                return None;
            };
            let (contact, triangle) =
                measure(tets, positions, vertex as u32, triangle, side).filter(|found| found.0.gap < tets.size)?;
            *watch = Tracking::Near { triangle, side };
            Some(Contact { gap: contact.gap + self.allowances[vertex], ..contact })
                .filter(|contact| contact.gap < reach)
        });
        let contacts = contacts.collect();
        self.earlier.copy_from_slice(positions);
        contacts
    }

    /// If a vertex is in a tetrahedron of a cluster, the triangle that is nearest to that place at rest.
    fn pull_back(&self, vertex: u32, place: DVec3, cluster: usize, points: &[DVec3]) -> Option<Tracking> {
        let tets = &*self.basis.tets;
        let (tet, weights) = self.basis.clusters.tets[cluster].iter().find_map(|&tet| {
            let corners = tets.tets[tet as usize].corners;
            let weights = bounds(points, &corners)
                .contains_local_point(place)
                .then(|| barycentric(places(points, corners), place))?;
            (weights.min_element() >= 0.0).then_some((tet, weights))
        })?;
        let nearby = self.basis.nearby_vertices[tets.tets[tet as usize].corners[weights.max_position()] as usize];
        let start = (nearby != UNREACHED.1).then(|| tets.mesh.topology().triangles_at()[nearby as usize][0])?;
        let triangle = descend(tets, tets.mesh.positions(), start, mix(tets.rest_of(tet), weights)).triangle;
        let corners = tets.mesh.triangles()[triangle as usize];
        // A sheet has no inside: a vertex belongs on the side that it came from.
        let height =
            area_normal(&self.earlier, corners).dot(self.earlier[vertex as usize] - self.earlier[corners[0] as usize]);
        Some(Tracking::Near { triangle, side: if tets.is_on_sheet(corners[0]) { height.signum() } else { 1.0 } })
    }
}

/// Walks over the mesh from a triangle for as long as that comes nearer to a place. Unlike a search of all triangles,
/// it can't jump to another limb.
fn descend(tets: &Tets, positions: &[DVec3], start: u32, place: DVec3) -> SurfacePoint {
    let topology = tets.mesh.topology();
    let nearest_on = |triangle: u32| {
        let (gap, weights) =
            project(topology.triangles()[triangle as usize].map(|corner| positions[corner as usize]), place);
        (gap, SurfacePoint { triangle, weights })
    };
    let mut best = nearest_on(start);
    loop {
        let current = best.1.triangle;
        let around = topology.triangles()[current as usize]
            .into_iter()
            .flat_map(|corner| &topology.triangles_at()[corner as usize]);
        best = around
            .filter(|&&other| other != current)
            .map(|&other| nearest_on(other))
            .fold(best, |best, next| if next.0 < best.0 { next } else { best });
        if best.1.triangle == current {
            return best.1;
        }
    }
}

/// A vertex's contact with the surface near a triangle, and the triangle that is now nearest.
fn measure(tets: &Tets, positions: &[DVec3], vertex: u32, triangle: u32, side: f64) -> Option<(Contact, u32)> {
    let (topology, place) = (tets.mesh.topology(), positions[vertex as usize]);
    let nearest = descend(tets, positions, triangle, place);
    let corners = Some(topology.triangles()[nearest.triangle as usize]).filter(|corners| !corners.contains(&vertex))?;
    let at = clearance(topology, positions, place, nearest)?;
    let is_thin = tets.is_on_sheet(vertex) || tets.is_on_sheet(corners[0]);
    // Two solids meet face to face. A surface that faces the same way is the far side of the other.
    if !is_thin && vertex_normal(topology, positions, vertex).dot(at.outward) > 0.3 {
        return None;
    }
    let gap = side * at.distance - if is_thin { SHEET_GAP * tets.size } else { 0.0 };
    let normal =
        side * rounded(at.outward, corners.map(|corner| vertex_normal(topology, positions, corner)), nearest.weights);
    Some((Contact { vertex, partner: Some((corners, nearest.weights)), normal, gap }, nearest.triangle))
}
