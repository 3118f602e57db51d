//! Contact between bodies, measured on their own triangles.
//!
//! Each probe `x` of one body that is in another, or near it, asks that `push · (Δx − Δy) ≥ depth`, with `y` the other's
//! nearest point. Probes of both bodies are tried, so a strap that lies wholly inside the flesh still holds it.

pub(crate) mod probes;
mod search;

use std::sync::{Arc, OnceLock};

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

use super::bodies::Bodies;
use super::edit::Penetration;
use super::parameters::BETWEEN;
use super::ramp::ramp;
use crate::geometry::spatial::signed_distance::SignedDistance;
use crate::geometry::{Mesh, shapes};
use probes::Place;
use search::{Collider, Hit, Kind, Search};

/// A point of a soft body that is in another body, or about to be.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    /// The soft body, and the other. The ground's number is that of no body.
    pub bodies: [usize; 2],
    pub places: [Place; 2],
    /// Of the first in the second.
    pub penetration: Penetration,
    pub area: f64,
    /// The distance to the surface if the probe is surely inside it, whether or not that can be resolved; else 0.
    pub overlap: f64,
}

/// What stays the same while a scene's soft bodies are deformed in one frame.
pub(crate) struct Between {
    bodies: Arc<Bodies>,
    /// For each body, the length of a spacing in this pose; 0 if it is rigid.
    units: Vec<f64>,
    /// For each rigid body, once a soft one has come near it.
    surfaces: Vec<OnceLock<Arc<SignedDistance>>>,
    ground: Option<f64>,
}

impl Between {
    pub fn new(bodies: Arc<Bodies>, units: Vec<f64>, ground: Option<f64>) -> Self {
        Self { surfaces: vec![OnceLock::new(); units.len()], bodies, units, ground }
    }

    /// Whether there is anything for a body to meet but itself.
    pub fn is_empty(&self) -> bool {
        self.units.len() < 2 && self.ground.is_none()
    }

    pub fn touches(&self, positions: &[DVec3]) -> Vec<Touch> {
        if self.is_empty() {
            return Vec::new();
        }
        // A body's surface is prepared only if another is near.
        let bounds = self.bodies.list.iter().zip(&self.units).map(|(body, unit)| {
            let reach = body.soft.as_ref().map_or(0.0, |soft| BETWEEN.reach * soft.hull.size() * unit);
            let bounds = Aabb::from_points(positions[body.vertices.clone()].iter().copied());
            Aabb::new(bounds.mins - reach, bounds.maxs + reach)
        });
        let bounds: Vec<Aabb> = bounds.collect();
        let colliders: Vec<OnceLock<Collider>> = bounds.iter().map(|_| OnceLock::new()).collect();
        let collider = |body: usize| colliders[body].get_or_init(|| self.collider(body, positions));
        let mut all = Vec::new();
        for soft in (0..bounds.len()).filter(|&body| self.units[body] > 0.0) {
            let others = (0..bounds.len()).filter(|&other| other > soft || self.units[other] == 0.0);
            let ground = self.ground_under(&bounds[soft]);
            for other in others.filter(|&other| bounds[soft].intersects(&bounds[other])).map(|other| collider(other)).chain(&ground) {
                for search in [Search::new(collider(soft), other), Search::new(other, collider(soft))] {
                    all.par_extend(search.hits().par_iter().map(|hit| touch(&search, hit)));
                }
            }
        }
        all.retain(|touch| touch.penetration.trust > 0.0 || touch.overlap > 0.0);
        all
    }

    fn collider(&self, index: usize, positions: &[DVec3]) -> Collider<'_> {
        let body = &self.bodies.list[index];
        let surface = |accepted| Arc::new(SignedDistance::new(body.posed(positions), accepted));
        let (surface, kind) = match &body.soft {
            Some(soft) => (surface(Some(soft.probes().bounding.clone())), Kind::Soft(soft, self.units[index])),
            None => (self.surfaces[index].get_or_init(|| surface(None)).clone(), Kind::Rigid(&body.rest)),
        };
        Collider { body: index, surface, kind }
    }

    /// A square that is wide enough to be a plane for a body, unless that is far above it.
    fn ground_under(&self, bounds: &Aabb) -> Option<Collider<'_>> {
        let height = self.ground.filter(|&height| bounds.mins.y < height)?;
        let square: Mesh = shapes::grid([100.0 * bounds.extents().max_element(); 2], [1; 2]);
        let square = square.transformed(glam::DAffine3::from_translation(bounds.center().with_y(height)));
        let surface = Arc::new(SignedDistance::new(square, None));
        Some(Collider { body: self.units.len(), surface, kind: Kind::Ground })
    }

    pub fn heap_size(&self) -> usize {
        self.surfaces.iter().filter_map(OnceLock::get).map(|surface| surface.heap_size()).sum()
    }
}

/// The direction is that of the thicker body's surface, as a rigid one will not change and a thin one turns fast.
fn touch(search: &Search, hit: &Hit) -> Touch {
    let (&Search { own, other, unit, gap, .. }, &Hit { probe, position, normal, nearest }) = (search, hit);
    let places = [probe.place, Place::on(&other.surface.mesh, nearest.point)];
    let (radii, distance) = ([own.radius_at(places[0]), other.radius_at(places[1])], nearest.distance);
    let inside = (-distance).max(0.0);
    // No way out is right for a probe that nears the middle of the other body.
    let (faced, push, depth, off_middle) = match (&own.kind, &other.kind) {
        (_, Kind::Soft(..)) => {
            let faced = other.normal_at(places[1]);
            let push = if radii[0].is_finite() { faced * radii[1] - normal * radii[0] } else { -normal };
            let push = push.normalize_or_zero();
            let share = (inside / radii[1].max(f64::MIN_POSITIVE)) as f32;
            (faced, push, -distance * push.dot(faced).max(0.0), 1.0 - ramp(BETWEEN.middle, share))
        }
        _ => {
            let step = f64::from(BETWEEN.step) * unit + inside;
            let gradient = other.surface.gradient(position, &nearest, frame(own, probe.place, normal), step);
            let push = gradient.normalize_or_zero();
            (push, push, -distance, ramp(BETWEEN.gradient, gradient.length() as f32))
        }
    };
    let solid = ramp(BETWEEN.solid, other.surface.solidity(position, &nearest) as f32);
    let facing = ramp(BETWEEN.facing, probe.spread - normal.dot(faced) as f32);
    let shallow = 1.0 - ramp([1.0, 2.0], (inside / (own.yielding(radii[0]) + other.yielding(radii[1]))) as f32);
    let trust = solid * facing * off_middle * shallow * ramp([-1.0, 0.0], (-distance / gap) as f32);
    let mut touch = Touch {
        bodies: [own.body, other.body],
        places,
        penetration: Penetration { depth, trust: trust.into(), push },
        area: f64::from(probe.area) * unit * unit,
        overlap: if solid > 0.5 { inside } else { 0.0 },
    };
    if own.unit() == 0.0 {
        touch.bodies.reverse();
        touch.places.reverse();
        touch.penetration.push = -push;
    }
    touch
}

/// Axes that turn with the body at a place, so that differences along them do too.
fn frame(own: &Collider, place: Place, normal: DVec3) -> [DVec3; 3] {
    let (mesh, vertex) = (&own.surface.mesh, place.corners[0] as usize);
    let next = mesh.topology().neighbours()[vertex].first().map_or(vertex, |&next| next as usize);
    let side = normal.cross(mesh.positions()[next] - mesh.positions()[vertex]).try_normalize();
    side.map_or(DVec3::AXES, |side| [normal, side, normal.cross(side)])
}
