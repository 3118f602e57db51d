//! Contact between bodies, measured on their own triangles.
//!
//! Each probe `x` of one body that is in another, or near it, asks that `push · (Δx − Δy) ≥ depth`, with `y` the other's
//! nearest point. Probes of both bodies are tried, so a strap that lies wholly inside the flesh still holds it.

mod exits;
pub(super) mod parameters;
pub(crate) mod probes;
mod search;
mod touch;
mod vicinity;

use std::sync::{Arc, OnceLock};

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

use super::bodies::Bodies;
use super::ramp::ramp;
use super::scene_pose::ScenePose;
use super::self_contact::Depths;
use crate::geometry::spatial::coincidence::may_coincide;
use crate::geometry::spatial::packet::{PACKET, Packed};
use crate::geometry::spatial::signed_distance::SignedDistance;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{Mesh, shapes};
use exits::exits;
use parameters::PROBING;
use probes::Place;
use search::{Collider, Kind, Search};
pub(crate) use touch::Touch;
use touch::touch;
use vicinity::Vicinity;

/// What stays the same while a scene's soft bodies are deformed in one frame.
pub(crate) struct Between {
    bodies: Arc<Bodies>,
    /// For each body, its samples in the frame's pose; None if it is rigid.
    own: Vec<Option<Arc<Depths>>>,
    /// For each body in that pose, once another has come near it.
    surfaces: Vec<OnceLock<Arc<SignedDistance>>>,
    bounds: Vec<OnceLock<Aabb>>,
    ground: Option<f64>,
    /// The gap to keep.
    clearance: f64,
}

impl Between {
    pub fn new(bodies: Arc<Bodies>, own: Vec<Option<Arc<Depths>>>, ground: Option<f64>, clearance: f64) -> Self {
        let (surfaces, bounds) = (vec![OnceLock::new(); own.len()], vec![OnceLock::new(); own.len()]);
        Self { surfaces, bounds, bodies, own, ground, clearance }
    }

    /// Whether there is anything for a body to meet but itself.
    pub fn is_empty(&self) -> bool {
        self.own.len() < 2 && self.ground.is_none()
    }

    /// Those of the probes that are sunk, and of those in their vicinity that are about to be.
    pub fn touches(&self, pose: &ScenePose) -> Vec<Touch> {
        let pairs = self.pairs(pose);
        let mut all = self.search(&pairs, |search| search);
        let position = |own: &Touch| own.places[0].blend(pose.of(own.bodies[0]));
        if let Some(vicinity) = Vicinity::around(all.iter().map(|own| (position(own), own.penetration.demand()))) {
            all.extend(self.search(&pairs, |search| search.gaps_in(&vicinity)));
        }
        all
    }

    /// Only the touches of probes that are inside, which are far fewer once contact is resolved.
    pub fn overlaps(&self, pose: &ScenePose) -> Vec<Touch> {
        self.search(&self.pairs(pose), Search::inside_only)
    }

    fn search<'a>(&self, pairs: &'a [Pair<'a>], narrowed: impl Fn(Search<'a>) -> Search<'a>) -> Vec<Touch> {
        let mut all = Vec::new();
        for [own, other] in both_ways(pairs) {
            let search = narrowed(Search::new(own, other, self.clearance));
            let hits = search.hits().into_par_iter().filter(|hit| !self.overlaps_at_rest(&search, hit.probe.place));
            all.par_extend(hits.collect::<Vec<_>>().par_chunks(PACKET).flat_map_iter(|hits| {
                hits.iter().zip(exits(&search, hits)).map(|(hit, exit)| touch(&search, hit, exit))
            }));
        }
        all.retain(|touch| touch.penetration.trust > 0.0 || touch.overlap > 0.0);
        all
    }

    /// For each `dented` body, how closely others hem in each of its samples, from 0 to 1; or nothing, if none is near.
    /// A sample counts as hemmed in within the distance that it was moved, since a deep dent has a high bulge.
    pub fn confinement(&self, dented: &ScenePose) -> Vec<Vec<f32>> {
        let mut all = vec![Vec::new(); self.own.len()];
        for [own, other] in both_ways(&self.pairs(dented)) {
            let (Kind::Soft(_, depths), Some(now)) = (&own.kind, dented.deformed(own.body)) else { continue };
            let (hull, start) = (&depths.hull, dented.start_of(own.body));
            let placed = |sample: usize| {
                let [from, to] = [start, now].map(|pose| hull.sampling.place(sample, pose));
                (to, PROBING.gap * depths.unit() + from.distance(to))
            };
            all[own.body].resize(hull.outer.len(), 0.0f32);
            all[own.body].par_chunks_mut(PACKET).enumerate().for_each(|(packet, shares)| {
                self.confine(shares, (packet * PACKET..).map(placed), &other.surface);
            });
        }
        all
    }

    /// Raises the `shares` of a packet of samples, which come with their positions and reaches.
    fn confine(&self, shares: &mut [f32], samples: impl Iterator<Item = (DVec3, f64)>, surface: &SignedDistance) {
        let (positions, reaches): (Packed<_>, Packed<_>) = samples.take(shares.len()).unzip();
        let farthest = reaches.iter().copied().fold(0.0, f64::max) + self.clearance;
        if surface.may_be_near(&Aabb::from_points(positions.iter().copied()), farthest) {
            let found = surface.nearest_to_all(&positions, farthest);
            for ((share, reach), nearest) in shares.iter_mut().zip(reaches).zip(found) {
                let room = nearest.map_or(1.0, |own| (own.length - self.clearance) / reach);
                *share = share.max(1.0 - ramp([0.0, 1.0], room as f32));
            }
        }
    }

    /// A vertex of each two bodies that lie in the same place, where no probe has a depth.
    pub fn coincident(&self, pose: &ScenePose) -> Vec<[usize; 2]> {
        let (list, count) = (&self.bodies.list, if self.bodies.is_scene() { self.own.len() } else { 0 });
        let bounds: Vec<Aabb> = (0..count).map(|body| self.bounds(body, pose)).collect();
        let coincide = |&pair @ [a, b]: &[usize; 2]| {
            let may = pair.iter().any(|&body| self.own[body].is_some()) && list[a].vertices != list[b].vertices;
            may && may_coincide(&bounds[a], &bounds[b]) && {
                let both = Mesh::merged(&pair.map(|body| self.mesh(body, pose.of(body))));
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

    fn bounds(&self, body: usize, pose: &ScenePose) -> Aabb {
        let measure = || Aabb::from_points(pose.of(body).iter().copied());
        if pose.deformed(body).is_some() { measure() } else { *self.bounds[body].get_or_init(measure) }
    }

    fn mesh(&self, body: usize, positions: &[DVec3]) -> Mesh {
        self.bodies.list[body].rest.with_positions(positions.to_vec())
    }

    /// Each soft body with each other body that is near it, and with the ground. Two soft ones come once.
    fn pairs(&self, pose: &ScenePose) -> Vec<Pair<'_>> {
        let mut pairs = Vec::new();
        if self.is_empty() {
            return pairs;
        }
        // A body's surface is prepared only if another is near.
        let bounds = self.own.iter().enumerate().map(|(body, own)| {
            let reach = own.as_ref().map_or(0.0, |depths| PROBING.reach * depths.hull.size() * depths.unit());
            let bounds = self.bounds(body, pose);
            Aabb::new(bounds.mins - reach, bounds.maxs + reach)
        });
        let bounds: Vec<Aabb> = bounds.collect();
        let mut colliders = vec![None; bounds.len()];
        let mut collider =
            |body: usize| colliders[body].get_or_insert_with(|| Arc::new(self.collider(body, pose))).clone();
        for soft in (0..bounds.len()).filter(|&body| self.own[body].is_some()) {
            let others = (0..bounds.len()).filter(|&other| other > soft || self.own[other].is_none());
            for other in others.filter(|&other| bounds[soft].intersects(&bounds[other])) {
                pairs.push([collider(soft), collider(other)]);
            }
            pairs.extend(self.ground_under(&bounds[soft]).map(|ground| [collider(soft), Arc::new(ground)]));
        }
        pairs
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

    fn collider(&self, index: usize, pose: &ScenePose) -> Collider<'_> {
        let body = &self.bodies.list[index];
        let soft = body.soft.as_deref().zip(self.own[index].as_deref());
        let surface = |positions| {
            Arc::new(SignedDistance::new(self.mesh(index, positions), soft.map(|own| own.0.probes().bounding.clone())))
        };
        let undeformed = self.surfaces[index].get_or_init(|| surface(pose.start_of(index))).clone();
        let surface = pose.deformed(index).map_or_else(|| undeformed.clone(), surface);
        let kind = soft.map_or(Kind::Rigid(&body.rest), |(soft, depths)| Kind::Soft(soft, depths));
        Collider { body: index, surface, kind, undeformed, runs: OnceLock::new() }
    }

    /// A square that is wide enough to be a plane for a body, unless that is far above it.
    fn ground_under(&self, bounds: &Aabb) -> Option<Collider<'_>> {
        let height = self.ground.filter(|&height| bounds.mins.y < height)?;
        let square: Mesh = shapes::grid([100.0 * bounds.extents().max_element(); 2], [1; 2]);
        let square = square.transformed(glam::DAffine3::from_translation(bounds.center().with_y(height)));
        let surface = Arc::new(SignedDistance::new(square, None));
        Some(Collider {
            body: self.own.len(),
            undeformed: surface.clone(),
            surface,
            kind: Kind::Ground,
            runs: OnceLock::new(),
        })
    }

    pub fn heap_size(&self) -> usize {
        self.surfaces.iter().filter_map(OnceLock::get).map(|surface| surface.heap_size()).sum()
    }
}

type Pair<'a> = [Arc<Collider<'a>>; 2];

fn both_ways<'a>(pairs: &'a [Pair<'a>]) -> impl Iterator<Item = [&'a Collider<'a>; 2]> {
    pairs.iter().flat_map(|[first, second]| [[&**first, second], [second, first]])
}
