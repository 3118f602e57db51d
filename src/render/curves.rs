//! Which lines and dots go with a hidden body. A view does not say, so they go with the surface that they start on.

use glam::DVec3;

use super::{Body, Proximity, Subject};
use crate::node::Layer;

/// In edge lengths. What is no farther than this from a visible body stays, as where two bodies cross.
const TOUCHING: f64 = 1e-6;

/// The segments and points of a subject, but for those of bodies that are not visible.
pub(super) fn of_visible(subject: &Subject, visible: &[(usize, Body)]) -> Vec<Layer> {
    let (bodies, mut kept) = (subject.bodies(), Vec::new());
    for (index, part) in subject.parts.iter().enumerate() {
        let mut layers: Vec<Layer> =
            part.view.layers.iter().filter(|layer| !matches!(layer, Layer::Surface(..))).cloned().collect();
        if layers.is_empty() {
            continue;
        }
        let own = bodies.iter().enumerate().filter(|(_, body)| body.part == index);
        let own: Vec<_> = own.map(|(at, body)| (body, visible.iter().any(|(shown, _)| *shown == at))).collect();
        if own.iter().any(|(_, is_visible)| !is_visible) {
            if own.iter().all(|(_, is_visible)| !is_visible) {
                continue;
            }
            drop_hidden(&mut layers, &own);
        }
        kept.extend(layers);
    }
    kept
}

/// Each body comes with whether it is visible.
fn drop_hidden(layers: &mut [Layer], bodies: &[(&Body, bool)]) {
    let meshes: Vec<_> = bodies.chunk_by(|(a, _), (b, _)| std::ptr::eq(a.mesh, b.mesh)).collect();
    let searches: Vec<_> = meshes.iter().map(|bodies| Proximity::new(bodies[0].0.mesh)).collect();
    let edge = meshes.iter().map(|bodies| bodies[0].0.mesh.usual_edge_length()).fold(0.0, f64::max);
    let distance = |point: DVec3, reach: f64, is_visible: bool| {
        let found = meshes.iter().zip(&searches).filter_map(|(bodies, search)| {
            search.nearest(point, reach, |body| bodies.get(body).is_some_and(|body| body.1 == is_visible))
        });
        found.map(|(distance, _)| distance).reduce(f64::min)
    };
    let stays = |point: DVec3| {
        distance(point, edge, false).is_none_or(|hidden| distance(point, hidden + TOUCHING * edge, true).is_some())
    };
    for layer in layers {
        match layer {
            Layer::Segments(_, segments) => segments.retain(|&[start, _]| stays(start)),
            Layer::Points(_, points) => points.retain(|&point| stays(point)),
            Layer::Surface(..) => {}
        }
    }
}
