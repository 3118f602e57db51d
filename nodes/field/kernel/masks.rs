//! Masks with a soft edge.

use crate::geometry::{DVec3, Mesh, smoothstep};
use crate::node::Scalars;

/// 1 up to a distance of 0, easing to 0 at `falloff`.
pub(crate) fn fade(distance: f64, falloff: f64) -> f64 {
    smoothstep(-falloff, 0.0, -distance)
}

/// A mask that fades with each vertex's distance from a solid.
pub(crate) fn mask_around(mesh: &Mesh, falloff: f64, distance: impl Fn(DVec3) -> f64) -> Scalars {
    let mut mask: Vec<_> = mesh.positions().iter().map(|&position| fade(distance(position), falloff)).collect();
    mesh.topology().copy_across_seams(&mut mask);
    Scalars::on(mesh, mask)
}
