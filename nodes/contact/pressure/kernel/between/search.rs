//! Finds the probes of each body that are in another body, or near it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::parameters::PROBING;
use super::probes::{Place, Probe, on_rigid};
use super::vicinity::Vicinity;
use crate::geometry::Mesh;
use crate::geometry::normals::{area_normal, vertex_normal};
use crate::geometry::spatial::packet::{PACKET, Packed};
use crate::geometry::spatial::signed_distance::{Nearest, SignedDistance};
use crate::nodes::contact::pressure::kernel::bodies::Soft;
use crate::nodes::contact::pressure::kernel::ramp::ramp;
use crate::nodes::contact::pressure::kernel::self_contact::Depths;

/// How many neighbouring probes one distance query can rule out.
const RUN: usize = 32;

/// A body in one pose.
pub(super) struct Collider<'a> {
    /// Its number in the scene. The ground comes after all bodies.
    pub body: usize,
    pub surface: Arc<SignedDistance>,
    pub kind: Kind<'a>,
    /// Its surface in the frame's own pose, whose winding numbers serve every round.
    pub undeformed: Arc<SignedDistance>,
    /// The box around each run of a soft body's probes.
    pub runs: OnceLock<Vec<Aabb>>,
}

pub(super) enum Kind<'a> {
    /// With its samples in the frame's pose.
    Soft(&'a Soft, &'a Depths),
    /// With its rest pose.
    Rigid(&'a Mesh),
    Ground,
}

/// A probe of one body, and the nearest point of another.
pub(super) struct Hit {
    pub probe: Probe,
    pub position: DVec3,
    pub normal: DVec3,
    pub nearest: Nearest,
    /// From 0, if it is as far outside as the gap that is held there, to 1 if it is sunk.
    pub closeness: f32,
}

impl Collider<'_> {
    /// A soft body's spacing, and 0 for a rigid one.
    pub fn unit(&self) -> f64 {
        if let Kind::Soft(_, depths) = self.kind { depths.unit() } else { 0.0 }
    }

    /// The depth from which this body, where it has this radius, gives up yielding. It has done so by twice that.
    pub fn yielding(&self, radius: f64) -> f64 {
        let Kind::Soft(Soft { hull, .. }, _) = self.kind else { return 0.0 };
        PROBING.yield_of_size * hull.size() * self.unit() + PROBING.yield_of_radius * radius
    }

    /// Half the thickness at a place. A rigid body's is infinite.
    pub fn radius_at(&self, place: Place) -> f64 {
        let Kind::Soft(soft, _) = self.kind else { return f64::INFINITY };
        f64::from(place.entries().map(|(v, weight)| soft.probes().radii[v as usize] * weight).sum::<f32>())
            * self.unit()
    }

    fn largest_radius(&self) -> f64 {
        let Kind::Soft(soft, _) = self.kind else { return f64::INFINITY };
        f64::from(soft.probes().largest_radius) * self.unit()
    }

    /// No deeper overlap with this body is resolved.
    pub fn deepest(&self) -> f64 {
        2.0 * self.yielding(self.largest_radius())
    }

    /// The unit normal at a place, which turns smoothly from face to face.
    pub fn normal_at(&self, place: Place) -> DVec3 {
        let mesh = &self.surface.mesh;
        let share = |(vertex, weight)| vertex_normal(mesh.topology(), mesh.positions(), vertex) * f64::from(weight);
        place.entries().map(share).sum::<DVec3>().normalize_or_zero() * self.surface.orientation
    }

    /// See [`SignedDistance::solidity`]. The query is taken back by the move of the place that is nearest to it.
    pub fn solidity(&self, query: DVec3, nearest: &Nearest) -> f32 {
        let place = Place::on(&self.surface.mesh, nearest.point);
        let [before, now] = [&self.undeformed, &self.surface].map(|own| place.blend(own.mesh.positions()));
        self.undeformed.solidity(query + (before - now), nearest) as f32
    }

    fn runs(&self, probes: &[(Probe, u32)]) -> &[Aabb] {
        let position = |own: &(Probe, u32)| own.0.place.blend(self.surface.mesh.positions());
        self.runs.get_or_init(|| probes.chunks(RUN).map(|run| Aabb::from_points(run.iter().map(position))).collect())
    }
}

/// The search for the probes of `own` in `other`. At least one of the two is soft.
pub(super) struct Search<'a> {
    pub own: &'a Collider<'a>,
    pub other: &'a Collider<'a>,
    /// The spacing that the probes' areas count in.
    pub unit: f64,
    /// The gap to keep.
    pub clearance: f64,
    /// The signed distances of hits.
    distances: Range<f64>,
    /// The greatest distance either way.
    reach: f64,
    /// Set if it is gaps that are looked for.
    vicinity: Option<&'a Vicinity>,
}

impl<'a> Search<'a> {
    /// For the probes that are sunk, which is to say nearer than the clearance.
    pub fn new(own: &'a Collider<'a>, other: &'a Collider<'a>, clearance: f64) -> Self {
        let unit = if own.unit() > 0.0 { own.unit() } else { other.unit() };
        let deepest = (own.deepest() + other.deepest()).min(other.largest_radius());
        // No body yields by more, so a clearance in the wrong unit can't pair all with all.
        let clearance = clearance.min(own.deepest() + other.deepest());
        let reach = deepest.max(clearance) + PROBING.gap * unit;
        Self { own, other, unit, clearance, distances: f64::NEG_INFINITY..clearance, reach, vicinity: None }
    }

    pub fn inside_only(self) -> Self {
        Self { distances: f64::NEG_INFINITY..0.0, ..self }
    }

    /// For the probes that are not sunk, but that a dent nearby may sink.
    pub fn gaps_in(self, vicinity: &'a Vicinity) -> Self {
        let reach = self.clearance + PROBING.gap * self.unit;
        Self { distances: self.clearance..reach, reach, vicinity: Some(vicinity), ..self }
    }

    pub fn hits(&self) -> Vec<Hit> {
        match self.own.kind {
            Kind::Soft(soft, depths) => {
                let probes = &soft.probes().probes;
                let runs = probes.par_chunks(RUN).zip(self.own.runs(probes)).filter(|run| self.may_meet(run.1));
                runs.flat_map_iter(|(run, _)| self.of_run(run, depths)).collect()
            }
            Kind::Rigid(rest) => {
                let near = self.other.surface.bounds.loosened(self.distances.end);
                let is_wanted = |bounds: &Aabb| bounds.intersects(&near) && self.may_meet(bounds);
                let triangles = self.own.surface.triangles_where(is_wanted);
                triangles.par_iter().flat_map_iter(|&triangle| self.of_triangle(rest, triangle, is_wanted)).collect()
            }
            // A plane has no feature that could slip between a body's own probes.
            Kind::Ground => Vec::new(),
        }
    }

    /// Whether a box may hold a hit.
    fn may_meet(&self, bounds: &Aabb) -> bool {
        let surface = &self.other.surface;
        let is_near = || surface.may_be_near(bounds, self.distances.end);
        // A box that no triangle comes near is on one side of the surface, and only an open one has a side out of bounds.
        let is_behind = || {
            let (centre, radius) = (bounds.center(), bounds.half_extents().length());
            let may = if surface.is_closed {
                surface.bounds.contains(bounds)
            } else {
                surface.bounds.loosened(self.reach).intersects(bounds)
            };
            may && surface.nearest(centre, radius + self.reach).is_some_and(|own| own.distance < 0.0)
        };
        match self.vicinity {
            Some(vicinity) => vicinity.may_meet(bounds) && is_near(),
            None => is_near() || is_behind(),
        }
    }

    /// Those of some probes, each with its position, that are hits.
    fn hits_among(&self, probes: &[(Probe, DVec3)], normal: impl Fn(&Probe) -> DVec3) -> Vec<Hit> {
        let hit = |(&(probe, position), nearest): (&(Probe, DVec3), Option<Nearest>)| {
            let nearest = nearest.filter(|own| self.distances.contains(&own.distance) && !own.is_on_border)?;
            let closeness = self.closeness(position, nearest.distance - self.clearance)?;
            Some(Hit { probe, position, normal: normal(&probe), nearest, closeness })
        };
        let mut hits = Vec::new();
        for probes in probes.chunks(PACKET) {
            let positions: Packed<DVec3> = probes.iter().map(|own| own.1).collect();
            hits.extend(probes.iter().zip(self.other.surface.nearest_to_all(&positions, self.reach)).filter_map(hit));
        }
        hits
    }

    /// None if the gap is too wide to be held there.
    fn closeness(&self, position: DVec3, gap: f64) -> Option<f32> {
        let Some(vicinity) = self.vicinity else { return Some(1.0) };
        let held = vicinity.gap_at(position, PROBING.gap * self.unit);
        (gap < held).then(|| ramp([-1.0, 0.0], (-gap / held) as f32))
    }

    fn of_run(&self, run: &[(Probe, u32)], depths: &Depths) -> Vec<Hit> {
        let placed = |&(probe, sample): &(Probe, u32)| {
            let presence = depths.presence(sample as usize);
            (Probe { presence, ..probe }, probe.place.blend(self.own.surface.mesh.positions()))
        };
        let probes: SmallVec<[_; RUN]> = run.iter().map(placed).filter(|own| own.0.presence > 0.0).collect();
        self.hits_among(&probes, |probe| self.own.normal_at(probe.place))
    }

    fn of_triangle(&self, rest: &Mesh, triangle: u32, is_wanted: impl Fn(&Aabb) -> bool) -> Vec<Hit> {
        let (mesh, corners) = (&self.own.surface.mesh, self.own.surface.mesh.triangles()[triangle as usize]);
        let poses @ [_, [a, b, c]] = [rest, mesh].map(|pose| corners.map(|v| pose.positions()[v as usize]));
        let normal = area_normal(mesh.positions(), corners) * self.own.surface.orientation;
        let area = normal.length() / (2.0 * self.unit * self.unit);
        if area == 0.0 {
            return Vec::new();
        }
        let parts = on_rigid(poses, PROBING.longest_edge * self.unit / growth(poses), is_wanted);
        let placed = |(weights, share): (DVec3, f64)| {
            let place = Place { corners, weights: weights.as_vec3() };
            let probe = Probe { place, area: (area * share) as f32, spread: 0.0, presence: 1.0 };
            (probe, a + (b - a) * weights.y + (c - a) * weights.z)
        };
        self.hits_among(&parts.into_iter().map(placed).collect::<Vec<_>>(), |_| normal.normalize_or_zero())
    }
}

/// The power of two nearest to the factor by which a pose has scaled a rigid triangle, so that its probes stay where they
/// are while it moves, and stay about as dense if it is scaled a lot.
fn growth(poses: [[DVec3; 3]; 2]) -> f64 {
    let [before, now] = poses.map(|[a, b, c]| a.distance(b) + b.distance(c) + c.distance(a));
    Some((now / before).log2().round().exp2()).filter(|factor| factor.is_normal()).unwrap_or(1.0)
}
