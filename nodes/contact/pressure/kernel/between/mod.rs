//! Contact between bodies, measured on their own triangles.
//!
//! Each probe `x` of one body that is in another, or near it, asks that `push · (Δx − Δy) ≥ depth`, with `y` the other's
//! nearest point. Probes of both bodies are tried, so a strap that lies wholly inside the flesh still holds it.

pub(super) mod parameters;
pub(crate) mod probes;
mod search;

use std::sync::{Arc, OnceLock};

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

use super::bodies::Bodies;
use super::edit::Penetration;
use super::ramp::ramp;
use super::self_contact::Depths;
use crate::geometry::spatial::coincidence::may_coincide;
use crate::geometry::spatial::signed_distance::SignedDistance;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{Mesh, shapes};
use parameters::PROBING;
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
    /// For each body, its samples in the frame's pose; None if it is rigid.
    own: Vec<Option<Arc<Depths>>>,
    /// For each rigid body, once a soft one has come near it.
    surfaces: Vec<OnceLock<Arc<SignedDistance>>>,
    rigid_bounds: Vec<OnceLock<Aabb>>,
    ground: Option<f64>,
    /// The gap to keep.
    clearance: f64,
}

impl Between {
    pub fn new(bodies: Arc<Bodies>, own: Vec<Option<Arc<Depths>>>, ground: Option<f64>, clearance: f64) -> Self {
        let (surfaces, rigid_bounds) = (vec![OnceLock::new(); own.len()], vec![OnceLock::new(); own.len()]);
        Self { surfaces, rigid_bounds, bodies, own, ground, clearance }
    }

    /// Whether there is anything for a body to meet but itself.
    pub fn is_empty(&self) -> bool {
        self.own.len() < 2 && self.ground.is_none()
    }

    pub fn touches(&self, positions: &[DVec3]) -> Vec<Touch> {
        self.search(positions, |own, other| Search::new(own, other, self.clearance))
    }

    /// Only the touches of probes that are inside, which are far fewer once contact is resolved.
    pub fn overlaps(&self, positions: &[DVec3]) -> Vec<Touch> {
        self.search(positions, |own, other| Search::new(own, other, self.clearance).inside_only())
    }

    fn search(
        &self,
        positions: &[DVec3],
        new: impl for<'c> Fn(&'c Collider, &'c Collider) -> Search<'c>,
    ) -> Vec<Touch> {
        let mut all = Vec::new();
        self.for_each_pair(positions, |soft, other| {
            for search in [new(soft, other), new(other, soft)] {
                let hits = search.hits();
                let fresh = hits.par_iter().filter(|hit| !self.overlaps_at_rest(&search, hit.probe.place));
                all.par_extend(fresh.map(|hit| touch(&search, hit)));
            }
        });
        all.retain(|touch| touch.penetration.trust > 0.0 || touch.overlap > 0.0);
        all
    }

    /// For each body, how closely others hem in each of its samples in a `dented` pose, from 0 to 1; or nothing, if none
    /// is near. A sample counts as hemmed in within the distance that it was moved, since a deep dent has a high bulge.
    pub fn confinement(&self, start: &[DVec3], dented: &[DVec3]) -> Vec<Vec<f32>> {
        let mut all = vec![Vec::new(); self.own.len()];
        self.for_each_pair(dented, |first, second| {
            for (own, other) in [(first, second), (second, first)] {
                let Kind::Soft(_, depths) = own.kind else { continue };
                let (hull, unit) = (&depths.hull, depths.unit());
                let (vertices, shares) = (&self.bodies.list[own.body].vertices, &mut all[own.body]);
                shares.resize(hull.outer.len(), 0.0f32);
                shares.par_iter_mut().enumerate().for_each(|(sample, share)| {
                    let [from, to] = [start, dented].map(|pose| hull.sampling.place(sample, &pose[vertices.clone()]));
                    let reach = PROBING.gap * unit + from.distance(to);
                    if let Some(nearest) = other.surface.nearest(to, reach + self.clearance) {
                        *share = share.max(1.0 - ramp([0.0, 1.0], ((nearest.length - self.clearance) / reach) as f32));
                    }
                });
            }
        });
        all
    }

    /// A vertex of each two bodies that lie in the same place, where no probe has a depth.
    pub fn coincident(&self, positions: &[DVec3]) -> Vec<[usize; 2]> {
        let (list, count) = (&self.bodies.list, if self.bodies.is_scene() { self.own.len() } else { 0 });
        let bounds: Vec<Aabb> = (0..count).map(|body| self.bounds(body, positions)).collect();
        let coincide = |&pair @ [a, b]: &[usize; 2]| {
            let may = pair.iter().any(|&body| self.own[body].is_some()) && list[a].vertices != list[b].vertices;
            may && may_coincide(&bounds[a], &bounds[b]) && {
                let both = Mesh::merged(&pair.map(|body| list[body].posed(positions)));
                let trees = TriangleTrees::new(&both);
                let is_between = |&[a, b]: &[usize; 2]| trees.body_of(a) != trees.body_of(b);
                trees
                    .close_pieces()
                    .into_iter()
                    .filter(is_between)
                    .any(|pieces| trees.coincide(both.positions(), pieces))
            }
        };
        let pairs = (0..count).flat_map(|b| (0..b).map(move |a| [a, b])).filter(coincide);
        pairs.map(|pair| pair.map(|body| list[body].vertices.start)).collect()
    }

    fn bounds(&self, body: usize, positions: &[DVec3]) -> Aabb {
        let measure = || Aabb::from_points(positions[self.bodies.list[body].vertices.clone()].iter().copied());
        if self.own[body].is_some() { measure() } else { *self.rigid_bounds[body].get_or_init(measure) }
    }

    /// Visits each soft body with each other body that is near it, and with the ground. Two soft ones come once.
    fn for_each_pair(&self, positions: &[DVec3], mut visit: impl FnMut(&Collider, &Collider)) {
        if self.is_empty() {
            return;
        }
        // A body's surface is prepared only if another is near.
        let bounds = self.own.iter().enumerate().map(|(body, own)| {
            let reach = own.as_ref().map_or(0.0, |depths| PROBING.reach * depths.hull.size() * depths.unit());
            let bounds = self.bounds(body, positions);
            Aabb::new(bounds.mins - reach, bounds.maxs + reach)
        });
        let bounds: Vec<Aabb> = bounds.collect();
        let colliders: Vec<OnceLock<Collider>> = bounds.iter().map(|_| OnceLock::new()).collect();
        let collider = |body: usize| colliders[body].get_or_init(|| self.collider(body, positions));
        for soft in (0..bounds.len()).filter(|&body| self.own[body].is_some()) {
            let others = (0..bounds.len()).filter(|&other| other > soft || self.own[other].is_none());
            for other in others.filter(|&other| bounds[soft].intersects(&bounds[other])) {
                visit(collider(soft), collider(other));
            }
            self.ground_under(&bounds[soft]).iter().for_each(|ground| visit(collider(soft), ground));
        }
    }

    /// Whether a probe was in the other part of its own mesh at rest, as a hand is around a hilt.
    fn overlaps_at_rest(&self, search: &Search, place: Place) -> bool {
        let [Some(own), Some(other)] = [search.own, search.other].map(|end| self.bodies.list.get(end.body)) else {
            return false;
        };
        let point = place.blend(own.rest.positions());
        other.excused.as_ref().filter(|_| own.vertices == other.vertices).is_some_and(|surface| {
            let nearest = surface.nearest(point, f64::MAX).filter(|nearest| nearest.distance < 0.0);
            nearest.is_some_and(|nearest| surface.solidity(point, &nearest) > PROBING.solid[0].into())
        })
    }

    fn collider(&self, index: usize, positions: &[DVec3]) -> Collider<'_> {
        let body = &self.bodies.list[index];
        let surface = |accepted| Arc::new(SignedDistance::new(body.posed(positions), accepted));
        let (surface, kind) = match body.soft.as_ref().zip(self.own[index].as_ref()) {
            Some((soft, depths)) => (surface(Some(soft.probes().bounding.clone())), Kind::Soft(soft, depths)),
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
        Some(Collider { body: self.own.len(), surface, kind: Kind::Ground })
    }

    pub fn heap_size(&self) -> usize {
        self.surfaces.iter().filter_map(OnceLock::get).map(|surface| surface.heap_size()).sum()
    }
}

/// The direction is that of the thicker body's surface, as a rigid one will not change and a thin one turns fast.
fn touch(search: &Search, hit: &Hit) -> Touch {
    let (&Search { own, other, unit, gap, clearance, .. }, &Hit { probe, position, normal, nearest }) = (search, hit);
    let places = [probe.place, Place::on(&other.surface.mesh, nearest.point)];
    let (radii, distance) = ([own.radius_at(places[0]), other.radius_at(places[1])], nearest.distance - clearance);
    let inside = (-distance).max(0.0);
    // No way out is right for a probe that nears the middle of the other body.
    let (faced, push, depth, off_middle) = match (&own.kind, &other.kind) {
        (_, Kind::Soft(..)) => {
            let faced = other.normal_at(places[1]);
            let push = if radii[0].is_finite() { faced * radii[1] - normal * radii[0] } else { -normal };
            let push = push.normalize_or_zero();
            let share = (-nearest.distance / radii[1].max(f64::MIN_POSITIVE)) as f32;
            (faced, push, -distance * push.dot(faced).max(0.0), 1.0 - ramp(PROBING.middle, share))
        }
        _ => {
            let step = PROBING.step * unit + inside;
            let gradient = other.surface.gradient(position, &nearest, frame(own, probe.place, normal), step);
            let push = gradient.normalize_or_zero();
            (push, push, -distance, ramp(PROBING.gradient, gradient.length() as f32))
        }
    };
    let facing = ramp(PROBING.facing, probe.spread - normal.dot(faced) as f32);
    let shallow = 1.0 - ramp([1.0, 2.0], (inside / (own.yielding(radii[0]) + other.yielding(radii[1]))) as f32);
    let trust = probe.presence * facing * off_middle * shallow * ramp([-1.0, 0.0], (-distance / gap) as f32);
    // The winding number is the slowest part of a touch.
    let matters = trust > 0.0 || nearest.distance < 0.0;
    let solid = if matters { ramp(PROBING.solid, other.surface.solidity(position, &nearest) as f32) } else { 0.0 };
    let trust = trust * solid;
    let mut touch = Touch {
        bodies: [own.body, other.body],
        places,
        penetration: Penetration { depth, trust: trust.into(), push },
        area: f64::from(probe.area) * unit * unit,
        // A limb is behind a sleeve that faces outward, and no worse for it.
        overlap: if probe.presence * solid > 0.5 && (facing > 0.0 || other.surface.is_closed) {
            (-nearest.distance).max(0.0)
        } else {
            0.0
        },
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
