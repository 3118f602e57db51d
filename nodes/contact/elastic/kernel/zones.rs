//! The vertices on which the bodies stay together, and the boundary around them (§4.4).

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::parameters::MAPPING;
use super::push_directions::ContactAxis;
use super::surfaces::{Side, Surfaces};
use super::threshold::{Threshold, pressure_factors, thresholds};
use crate::geometry::SparseMap;
use crate::node::{PortType, Shown, View};
use crate::nodes::contact::kernel::fields::sparse_field;
use crate::nodes::contact::kernel::overlaps::Overlaps;

/// A vertex in a contact zone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ZoneVertex {
    pub vertex: u32,
    pub contact: usize,
    pub side: usize,
    pub push: DVec3,
    /// The other body's triangle that it lands on.
    pub target_triangle: u32,
    /// How far it moves along the push.
    pub amplitude: f64,
    /// The share of that move that is made.
    pub dented: f64,
    /// By how much it passes the zone's tests, as a length.
    pub excess: f64,
    /// The most that any vertex of its contact passes them by.
    pub contact_rise: f64,
    /// Rises from 0 to 1 as the zone's boundary leaves the vertex behind.
    pub coverage: f64,
}

/// Where a zone's boundary crosses an edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundaryPoint {
    /// The number of the member at the edge's inner end.
    pub member: usize,
    pub outer_vertex: u32,
    /// The fraction of the edge that lies inside the zone.
    pub along: f64,
    pub position: DVec3,
    pub amplitude: f64,
    /// Of the body before it deforms.
    pub normal: DVec3,
    /// Of the contact surface.
    pub surface_normal: DVec3,
}

/// All contact zones on one connected piece of the mesh.
pub(crate) struct PieceZones {
    pub piece: usize,
    /// In the order of their vertices.
    pub members: Vec<ZoneVertex>,
    pub member_at: SparseMap<usize>,
    /// In the order of their members.
    pub boundary: Vec<BoundaryPoint>,
}

pub(crate) struct Zones {
    pub surfaces: Arc<Surfaces>,
    pub pieces: Vec<PieceZones>,
}

impl Zones {
    pub fn find(surfaces: Arc<Surfaces>, tau: f64) -> Self {
        let thresholds = thresholds(&surfaces, tau);
        let mut by_piece: BTreeMap<usize, Vec<Test>> = BTreeMap::new();
        for side in surfaces.sides() {
            by_piece.entry(side.piece).or_default().push(Test { threshold: thresholds[side.contact], side });
        }
        let pieces = by_piece.par_iter().map(|(&piece, tests)| PieceZones::new(&surfaces, piece, tests)).collect();
        Self { surfaces, pieces }
    }

    pub fn overlaps(&self) -> &Overlaps {
        self.surfaces.overlaps()
    }

    /// For each contact.
    pub fn contact_axes(&self) -> &[Option<ContactAxis>] {
        self.surfaces.contact_axes()
    }

    pub fn mask(&self) -> impl Iterator<Item = (u32, f64)> {
        self.pieces.iter().flat_map(|zones| &zones.members).map(|member| (member.vertex, 1.0))
    }
}

impl PieceZones {
    fn new(surfaces: &Surfaces, piece: usize, tests: &[Test]) -> Self {
        let mesh = &surfaces.overlaps().mesh;
        let mut penetrating: Vec<(u32, u32, u32)> = Vec::new();
        for (test, index) in tests.iter().zip(0..) {
            penetrating.extend(test.side.map.penetrating().map(|(vertex, probe)| (vertex, index, probe as u32)));
        }
        penetrating.sort_unstable();
        let mut passed: Vec<(ZoneVertex, &Test, usize)> = Vec::with_capacity(penetrating.len());
        passed.extend(penetrating.chunk_by(|a, b| a.0 == b.0).filter_map(|same| {
            let each = same.iter().map(|&(vertex, test, probe)| (vertex, &tests[test as usize], probe as usize));
            let admitted = each.filter_map(|(vertex, test, probe)| Some((test.admit(vertex, probe)?, test, probe)));
            // A vertex in two zones follows the one that pushes it farther.
            admitted.reduce(|best, next| if next.0.amplitude > best.0.amplitude { next } else { best })
        }));
        let mut member_at = SparseMap::with_capacity(passed.len());
        passed.iter().zip(0..).for_each(|(entry, index)| _ = member_at.get_or(entry.0.vertex, || index));

        let mut boundary = Vec::new();
        for (index, (member, test, inner)) in passed.iter_mut().enumerate() {
            let (side, inner) = (&test.side, *inner);
            let neighbours = &mesh.topology().neighbours()[member.vertex as usize];
            for &outer_vertex in neighbours.iter().filter(|&&vertex| !member_at.contains(vertex)) {
                let (outer, mapped) = side.map.toward([member.vertex, outer_vertex]).unwrap_or((inner, 0.0));
                let limit = if surfaces.overlaps().may_move(outer_vertex) { 1.0 } else { MAPPING.max_fraction_to_mask };
                let passing = test.passing_fraction([inner, outer]).min(limit);
                let (from, to) = (&side.map.probes[inner], &side.map.probes[outer]);
                member.coverage = member.coverage.min(MAPPING.coverage_rate * passing * mapped);
                boundary.push(BoundaryPoint {
                    member: index,
                    outer_vertex,
                    along: passing * mapped,
                    position: from.position.lerp(to.position, passing),
                    amplitude: member.amplitude + passing * (side.travel(outer) - member.amplitude),
                    normal: from.normal.lerp(to.normal, passing).normalize_or(from.normal),
                    surface_normal: (side.projections[inner].normal.lerp(side.projections[outer].normal, passing))
                        .normalize_or(-side.push),
                });
            }
        }
        Self { piece, members: passed.into_iter().map(|entry| entry.0).collect(), member_at, boundary }
    }
}

/// Eq. 3 and its safeguard, on one side of a contact.
struct Test<'a> {
    side: Side<'a>,
    threshold: Threshold,
}

impl Test<'_> {
    /// By how much each body's own surface is squarer to the push than the safeguard asks.
    fn facing_margins(&self, probe: usize) -> [f64; 2] {
        let probe = &self.side.map.probes[probe];
        [-probe.normal, probe.hit_normal].map(|normal| normal.dot(self.side.push) - MAPPING.min_facing_cosine)
    }

    fn admit(&self, vertex: u32, probe: usize) -> Option<ZoneVertex> {
        self.side.projections[probe].softness?;
        let ([depth, facing], Threshold { level, rise }) = (pressure_factors(&self.side, probe), self.threshold);
        let [own, other] = self.facing_margins(probe);
        let excess = (depth * facing - level).min(MAPPING.facing_margin_weight * rise * own.min(other));
        (excess > 0.0).then(|| ZoneVertex {
            vertex,
            contact: self.side.contact,
            side: self.side.index,
            push: self.side.push,
            target_triangle: self.side.map.probes[probe].hit.triangle,
            amplitude: self.side.travel(probe),
            dented: self.side.dented,
            excess,
            contact_rise: rise,
            coverage: 1.0,
        })
    }

    /// Eq. 5: how far the tests hold on the way from a probe that passes to another.
    fn passing_fraction(&self, probes: [usize; 2]) -> f64 {
        let [[depth, facing], [far_depth, far_facing]] = probes.map(|probe| pressure_factors(&self.side, probe));
        let mut fraction: f64 = 1.0;
        if far_depth * far_facing < self.threshold.level {
            let (deepening, turning) = (far_depth - depth, far_facing - facing);
            let (a, b, c) =
                (deepening * turning, depth * turning + facing * deepening, depth * facing - self.threshold.level);
            fraction = (2.0 * c / ((b * b - 4.0 * a * c).max(0.0).sqrt() - b).max(f64::MIN_POSITIVE)).min(1.0);
        }
        let [near, far] = probes.map(|probe| self.facing_margins(probe));
        near.into_iter()
            .zip(far)
            .filter(|pair| pair.1 < 0.0)
            .map(|(near, far)| near / (near - far))
            .fold(fraction, f64::min)
    }
}

impl PortType for Zones {
    const NAME: &str = "contact zones";

    fn heap_size(&self) -> usize {
        let size = |zones: &PieceZones| size_of_val(&zones.members[..]) * 3 / 2 + size_of_val(&zones.boundary[..]);
        self.pieces.iter().map(size).sum()
    }

    fn view(&self) -> View {
        let mesh = &self.overlaps().mesh;
        let mut crossings: BTreeMap<u32, Vec<DVec3>> = BTreeMap::new();
        for (zones, point) in
            self.pieces.iter().flat_map(|zones| zones.boundary.iter().map(move |point| (zones, point)))
        {
            let around = &mesh.topology().triangles_at()[zones.members[point.member].vertex as usize];
            for &triangle in around.iter().filter(|&&t| mesh.triangles()[t as usize].contains(&point.outer_vertex)) {
                crossings.entry(triangle).or_default().push(point.position);
            }
        }
        let outline = crossings.into_values().filter_map(|points| points.try_into().ok());
        View::new()
            .surface(mesh)
            .scalars("zone", Shown::Mask, sparse_field(mesh, self.mask()))
            .segments("boundary", outline.collect())
    }
}
