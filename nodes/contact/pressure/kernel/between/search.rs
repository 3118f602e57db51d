//! Finds the probes of each body that are in another body, or near it.

use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use parry3d_f64::query::PointQuery;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::parameters::PROBING;
use super::probes::{Place, Probe, on_rigid};
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::packet::PACKET;
use crate::geometry::spatial::signed_distance::{Nearest, SignedDistance};
use crate::nodes::contact::pressure::kernel::bodies::Soft;
use crate::nodes::contact::pressure::kernel::self_contact::Depths;

/// How many neighbouring probes one distance query can rule out.
const RUN: usize = 32;

/// A body in one pose.
pub(super) struct Collider<'a> {
    /// Its number in the scene. The ground comes after all bodies.
    pub body: usize,
    pub surface: Arc<SignedDistance>,
    pub kind: Kind<'a>,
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
        place.blend(self.surface.mesh.normals()).normalize_or_zero() * self.surface.orientation
    }
}

/// The search for the probes of `own` in `other`. At least one of the two is soft.
pub(super) struct Search<'a> {
    pub own: &'a Collider<'a>,
    pub other: &'a Collider<'a>,
    /// The spacing that the probes' areas count in.
    pub unit: f64,
    /// The gap to keep. Beyond it, the widest gap that is looked for; and the greatest distance either way.
    pub clearance: f64,
    pub gap: f64,
    /// No probe with a greater signed distance is a hit.
    farthest: f64,
    reach: f64,
}

impl<'a> Search<'a> {
    pub fn new(own: &'a Collider<'a>, other: &'a Collider<'a>, clearance: f64) -> Self {
        let unit = if own.unit() > 0.0 { own.unit() } else { other.unit() };
        let gap = PROBING.gap * unit;
        let deepest = (own.deepest() + other.deepest()).min(other.largest_radius());
        // No body yields by more, so a clearance in the wrong unit can't pair all with all.
        let clearance = clearance.min(own.deepest() + other.deepest());
        Self { own, other, unit, clearance, gap, farthest: clearance + gap, reach: deepest.max(clearance) + gap }
    }

    pub fn inside_only(self) -> Self {
        Self { farthest: 0.0, ..self }
    }

    pub fn hits(&self) -> Vec<Hit> {
        match self.own.kind {
            Kind::Soft(soft, depths) => {
                soft.probes().probes.par_chunks(RUN).flat_map_iter(|run| self.of_run(run, depths)).collect()
            }
            Kind::Rigid(rest) => {
                let near = self.other.surface.bounds.loosened(self.farthest);
                let triangles = self.own.surface.triangles_where(|bounds| {
                    bounds.intersects(&near) && self.may_meet(bounds.center(), bounds.half_extents().length())
                });
                triangles.par_iter().flat_map_iter(|&triangle| self.of_triangle(rest, triangle)).collect()
            }
            // A plane has no feature that could slip between a body's own probes.
            Kind::Ground => Vec::new(),
        }
    }

    /// Whether a sphere may hold a point that is in the other body, or near it.
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        let surface = &self.other.surface;
        let is_beside =
            surface.is_closed && surface.bounds.distance_to_local_point(centre, true) >= radius + self.farthest;
        let is_near = |own: Nearest| own.length < radius + self.farthest || own.distance < 0.0;
        !is_beside && surface.nearest(centre, radius + self.reach).is_some_and(is_near)
    }

    /// Those of some probes, each with its position, that are in the other body or near it.
    fn hits_among(&self, probes: &[(Probe, DVec3)], normal: impl Fn(&Probe) -> DVec3) -> Vec<Hit> {
        let mut hits = Vec::new();
        for probes in probes.chunks(PACKET) {
            let positions: SmallVec<[DVec3; PACKET]> = probes.iter().map(|own| own.1).collect();
            for (&(probe, position), nearest) in
                probes.iter().zip(self.other.surface.nearest_to_all(&positions, self.reach))
            {
                let near = nearest.filter(|own| own.distance < self.farthest && !own.is_on_border);
                hits.extend(near.map(|nearest| Hit { probe, position, normal: normal(&probe), nearest }));
            }
        }
        hits
    }

    fn of_run(&self, run: &[(Probe, u32)], depths: &Depths) -> Vec<Hit> {
        let placed = |&(probe, sample): &(Probe, u32)| {
            let presence = depths.presence(sample as usize);
            (Probe { presence, ..probe }, probe.place.blend(self.own.surface.mesh.positions()))
        };
        let mut probes: SmallVec<[_; RUN]> = run.iter().map(placed).collect();
        let bounds = Aabb::from_points(probes.iter().map(|own| own.1));
        if !self.may_meet(bounds.center(), bounds.half_extents().length()) {
            return Vec::new();
        }
        probes.retain(|own| own.0.presence > 0.0);
        self.hits_among(&probes, |probe| self.own.normal_at(probe.place))
    }

    fn of_triangle(&self, rest: &Mesh, triangle: u32) -> Vec<Hit> {
        let (mesh, corners) = (&self.own.surface.mesh, self.own.surface.mesh.triangles()[triangle as usize]);
        let poses @ [_, [a, b, c]] = [rest, mesh].map(|pose| corners.map(|v| pose.positions()[v as usize]));
        let normal = area_normal(mesh.positions(), corners) * self.own.surface.orientation;
        let area = normal.length() / (2.0 * self.unit * self.unit);
        if area == 0.0 {
            return Vec::new();
        }
        let parts = on_rigid(poses, PROBING.longest_edge * self.unit / growth(poses), |centre, radius| {
            self.may_meet(centre, radius)
        });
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
