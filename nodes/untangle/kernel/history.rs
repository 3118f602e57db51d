//! Stencils from a pose in which nothing crossed (§4.1).

use glam::DVec3;

use super::stencil::{Normal, Stencil, nearest_along};
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::predicates::Crossing;
use crate::geometry::spatial::triangle_tree::project;

/// The events that can have led from `before` to this crossing: none if it was already there.
pub(crate) fn stencils_from_history(mesh: &Mesh, before: &[DVec3], crossing: &Crossing) -> Vec<Stencil> {
    let (now, edge, face) = (mesh.positions(), crossing.edge, mesh.triangles()[crossing.triangle as usize]);
    let was_behind =
        edge.map(|end| area_normal(before, face).dot(before[end as usize] - before[face[0] as usize]) < 0.0);
    let is_behind = [crossing.starts_behind, !crossing.starts_behind];
    if was_behind != is_behind {
        // Cases (a) and (b), where one end went through the face's plane, and (e), where both did.
        let weights = project(face.map(|corner| now[corner as usize]), crossing.position(now)).1;
        let back = |end: usize| {
            Stencil::vertex_face(edge[end], face, weights, Normal::Spanned(if was_behind[end] { -1.0 } else { 1.0 }))
        };
        return (0..2).filter(|&end| was_behind[end] != is_behind[end]).map(back).collect();
    }
    // Cases (c) and (d): the edge came in over one or two of the face's own.
    let rims = (0..3).map(|corner| [face[corner], face[(corner + 1) % 3]]);
    let stencils = rims.filter_map(|rim| {
        let along = nearest_along(edge.map(|end| now[end as usize]), rim.map(|end| now[end as usize]));
        let mut stencil = Stencil::edge_edge(edge, rim, along, Normal::Spanned(1.0));
        let (was, is) = (stencil.distance(before), stencil.distance(now));
        stencil.normal = Normal::Spanned(was.signum());
        (was.is_finite() && is.is_finite() && (was > 0.0) != (is > 0.0)).then_some(stencil)
    });
    stencils.collect()
}
