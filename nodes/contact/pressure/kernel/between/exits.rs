//! Which way a probe leaves another body, and where.
//!
//! The nearest point jumps from wall to wall as a deep probe slides along, and a dent would jump with it. The gradient
//! of the distance, taken over a step that grows with the depth, does not.

use glam::DVec3;

use super::parameters::PROBING;
use super::probes::Place;
use super::search::{Collider, Hit, Kind, Search};
use crate::geometry::spatial::packet::Packed;
use crate::geometry::spatial::signed_distance::Stencil;
use crate::nodes::contact::pressure::kernel::ramp::ramp;

pub(super) struct Exit {
    /// It shrinks to nothing midway between two walls.
    pub gradient: DVec3,
    /// On the other body.
    pub place: Place,
}

/// The squared gradient midway between two faces at a right angle. At a sharper edge, Newton's step would overshoot.
const RIGHT_ANGLE: f64 = 0.5;

/// For a packet of hits.
pub(super) fn exits(search: &Search, hits: &[Hit]) -> Packed<Exit> {
    let (surface, inside) = (&search.other.surface, |hit: &Hit| (search.clearance - hit.nearest.distance).max(0.0));
    let nearest =
        |hit: &Hit| Exit { gradient: hit.nearest.outward, place: Place::on(&surface.mesh, hit.nearest.point) };
    let mut exits: Packed<Exit> = hits.iter().map(nearest).collect();
    if let Kind::Soft(..) = search.other.kind {
        smooth_deep_ones(search, hits, &mut exits);
    } else {
        // Where a rigid body is touched makes no difference to it.
        let stencils: Packed<_> =
            hits.iter().map(|hit| stencil(search.own, hit, PROBING.step * search.unit + inside(hit))).collect();
        exits
            .iter_mut()
            .zip(surface.gradients(&stencils, |own| own.distance))
            .for_each(|(exit, own)| exit.gradient = own);
    }
    exits
}

/// A soft body may be thin or open, so the steps stay inside it. The place is where a step of Newton's method leads,
/// which is on the edge for a probe that is midway between two faces.
fn smooth_deep_ones(search: &Search, hits: &[Hit], exits: &mut [Exit]) {
    let share = |hit: &Hit| f64::from(ramp(PROBING.deep, (-hit.nearest.distance / search.other.unit()) as f32));
    let mut deep: Packed<_> = hits.iter().zip(exits).filter(|own| share(own.0) > 0.0).collect();
    if deep.is_empty() {
        return;
    }
    let surface = &search.other.surface;
    let stencils: Packed<_> =
        deep.iter().map(|(hit, _)| stencil(search.own, hit, PROBING.soft_step * hit.nearest.length)).collect();
    let mut ends = Packed::new();
    for ((hit, exit), gradient) in deep.iter_mut().zip(surface.gradients(&stencils, |own| -own.length)) {
        exit.gradient = exit.gradient.lerp(gradient, share(hit));
        ends.push(
            hit.position + exit.gradient * (hit.nearest.length / exit.gradient.length_squared().max(RIGHT_ANGLE)),
        );
    }
    let reach = stencils.iter().map(|own| 3.0 * own.distance).fold(0.0, f64::max);
    for ((_, exit), nearest) in deep.iter_mut().zip(surface.nearest_to_all(&ends, reach)) {
        exit.place = nearest.map_or(exit.place, |own| Place::on(&surface.mesh, own.point));
    }
}

/// Its axes turn with the probe's body, so that the differences do too.
fn stencil(own: &Collider, hit: &Hit, step: f64) -> Stencil {
    let (mesh, vertex, normal) = (&own.surface.mesh, hit.probe.place.corners[0] as usize, hit.normal);
    let next = mesh.topology().neighbours()[vertex].first().map_or(vertex, |&next| next as usize);
    let side = normal.cross(mesh.positions()[next] - mesh.positions()[vertex]).try_normalize();
    let axes = side.map_or(DVec3::AXES, |side| [normal, side, normal.cross(side)]);
    Stencil { centre: hit.position, distance: hit.nearest.length, axes, step }
}
