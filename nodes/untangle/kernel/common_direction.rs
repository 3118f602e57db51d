//! One separating direction for all of a cloth that does not go around the body, as when a limb passes right through
//! it.

use glam::DVec3;
use rayon::prelude::*;

use super::stencil::{Normal, Stencil};
use super::tangle::Tangle;
use crate::geometry::normals::clearance;
use crate::geometry::principal_axes;
use crate::geometry::shapes::icosphere;
use crate::geometry::spatial::triangle_tree::{ASKEW, Hit};

/// The stencils along the direction that asks for the shortest move. None if that is over `longest`.
pub(crate) fn along_common_direction(tangle: &Tangle, longest: f64) -> Option<Vec<Stencil>> {
    let (ways, axes) = (icosphere(1.0, 1), principal_axes(tangle.mesh.positions().iter().copied()).matrix3);
    let each =
        ways.positions().par_iter().filter_map(|&way| along(tangle, (axes * way + 1e-4 * ASKEW).normalize(), longest));
    each.collect::<Vec<_>>().into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// Puts each vertex of either mesh beyond all of the other that is in its way.
fn along(tangle: &Tangle, way: DVec3, longest: f64) -> Option<(f64, Vec<Stencil>)> {
    let (mesh, trees, mut found) = (&tangle.mesh, &tangle.trees, (0.0f64, Vec::new()));
    let is_cloth = |piece: usize| trees.body_of(piece) == 0;
    for vertex in (0..mesh.vertex_count()).filter(|&vertex| !mesh.topology().triangles_at()[vertex].is_empty()) {
        let own = is_cloth(mesh.topology().piece_of()[vertex] as usize);
        let (ray, mut last) = (if own { way } else { -way }, None::<Hit>);
        for piece in (0..mesh.topology().piece_count()).filter(|&piece| is_cloth(piece) != own) {
            trees.visit_hits(mesh.positions(), piece, [mesh.positions()[vertex], ray], f64::INFINITY, |hit| {
                last = last.filter(|last| last.distance > hit.distance).or(Some(hit));
            });
        }
        let Some(Hit { point, distance, .. }) = last else { continue };
        found.0 = Some(found.0.max(distance)).filter(|&most| most <= longest)?;
        let face = mesh.triangles()[point.triangle as usize];
        found.1.push(Stencil::vertex_face(vertex as u32, face, point.weights, Normal::Fixed(ray)));
    }
    Some(found)
}

/// How far the deepest vertex of the cloth lies behind the nearest face of a piece of the body that it crosses.
pub(crate) fn depth(tangle: &Tangle) -> f64 {
    let (mesh, trees) = (&tangle.mesh, &tangle.trees);
    let mut pairs: Vec<[usize; 2]> = tangle.contours.iter().map(|contour| contour.pieces).collect();
    pairs.dedup();
    let leaves =
        pairs.iter().flat_map(|&[own, other]| (0..trees.leaf_count(own) as u32).map(move |leaf| (own, leaf, other)));
    let vertices =
        leaves.flat_map(|(own, leaf, other)| trees.leaf_vertices(own, leaf).iter().map(move |&v| (v, other)));
    let depths = vertices.filter_map(|(vertex, other)| {
        let point = mesh.positions()[vertex as usize];
        clearance(mesh.topology(), mesh.positions(), point, trees.nearest(mesh.positions(), other, point, None))
    });
    depths.map(|at| -at.distance).fold(0.0, f64::max)
}
