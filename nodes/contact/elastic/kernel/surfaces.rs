//! Projects matched points onto the contact surface (§4.3):
//!
//! `p′ = p + (1 − k̄) · depth · push`, with `k̄` the body's own share of the stiffness

use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::maps::{Maps, Probe, SideMap};
use super::parameters::MAPPING;
use super::push_directions::ContactAxis;
use crate::geometry::{Mesh, smoothstep};
use crate::node::{PortType, Scalars, View};
use crate::nodes::contact::kernel::limit::limited;
use crate::nodes::contact::kernel::overlaps::Overlaps;
use crate::nodes::contact::kernel::stiffness::{blend_stiffness, softness};

/// Where a probe lands on the contact surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    /// The share of the probe's depth that its own body gives way by; none if both bodies are rigid there.
    pub softness: Option<f64>,
    /// The paper's n′, pointing out of the probe's body.
    pub normal: DVec3,
    /// Whether neither body has any stiffness there.
    pub is_undecided: bool,
    /// The depth that neither body takes, because of their limits.
    residual_depth: f64,
}

/// How far each of two bodies is dented, and the rate at which the first is as the depth grows.
fn shared_within(limits: [f64; 2], depth: f64, share: f64) -> ([f64; 2], f64) {
    let shares = [share, 1.0 - share];
    let [own, other] = [0, 1].map(|side| {
        let (theirs, rate) = limited(shares[1 - side] * depth, limits[1 - side]);
        let yields = smoothstep(0.0, MAPPING.yielding_share, shares[side]);
        let (made, slope) = limited(shares[side] * depth + yields * (shares[1 - side] * depth - theirs), limits[side]);
        (made, slope * (shares[side] + yields * shares[1 - side] * (1.0 - rate)))
    });
    ([own.0, other.0], own.1)
}

impl Projection {
    fn new(probe: &Probe, push: DVec3, [own, other]: [f64; 2], limits: [f64; 2]) -> Self {
        let mut softness = softness(own, other);
        let (mut share, mut residual_depth) = (softness.unwrap_or(0.0), 0.0);
        if softness.is_some() && probe.depth > 0.0 && limits != [f64::INFINITY; 2] {
            let ([own, other], rate) = shared_within(limits, probe.depth, share);
            (softness, share, residual_depth) = (Some(own / probe.depth), rate, probe.depth - own - other);
        }
        // Heights along the push mix linearly, and so do their slopes.
        let normal = probe.normal * (1.0 - share) * probe.hit_normal.dot(push).abs()
            - probe.hit_normal * share * probe.normal.dot(push).abs();
        Self { softness, normal: normal.normalize_or(-push), is_undecided: own == 0.0 && other == 0.0, residual_depth }
    }
}

/// One side of a contact, with all that the first four stages know of it.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub contact: usize,
    pub index: usize,
    pub piece: usize,
    pub dented: f64,
    pub push: DVec3,
    pub map: &'a SideMap,
    /// For each probe.
    pub projections: &'a [Projection],
}

impl Side<'_> {
    /// How far a probe moves along the push to reach the contact surface.
    pub fn travel(&self, probe: usize) -> f64 {
        self.map.probes[probe].depth * self.projections[probe].softness.unwrap_or(0.0)
    }
}

pub(crate) struct Surfaces {
    pub maps: Arc<Maps>,
    pub stiffness: Scalars,
    pub limit: Scalars,
    projections: Vec<[Vec<Projection>; 2]>,
    /// For the vertices that the limits leave inside the other body, how deep.
    pub residual_depth: FxHashMap<u32, f64>,
}

impl Surfaces {
    pub fn find(maps: Arc<Maps>, stiffness: Scalars, limit: &Scalars) -> Self {
        let triangles = maps.overlaps().mesh.triangles();
        let project = |probe: &Probe, push: DVec3| {
            let at_both = |field: &Scalars| {
                let own = blend_stiffness(field, probe.edge.into_iter().zip([1.0 - probe.along, probe.along]));
                [own, blend_stiffness(field, triangles[probe.hit.triangle as usize].into_iter().zip(probe.hit.weights))]
            };
            Projection::new(
                probe,
                push,
                at_both(&stiffness),
                limit.as_constant().map_or_else(|| at_both(limit), |all| [all; 2]),
            )
        };
        let projections = maps.sides.iter().zip(maps.contact_axes()).map(|(sides, contact_axis)| {
            let Some(contact_axis) = contact_axis else { return Default::default() };
            [0, 1].map(|side| sides[side].probes.iter().map(|probe| project(probe, contact_axis.push(side))).collect())
        });
        let found = Self {
            projections: projections.collect(),
            maps,
            stiffness,
            limit: limit.clone(),
            residual_depth: FxHashMap::default(),
        };
        let penetrating = found
            .sides()
            .flat_map(|side| side.map.penetrating().map(move |(v, probe)| (v, side.projections[probe].residual_depth)));
        Self { residual_depth: penetrating.filter(|(_, depth)| *depth > 0.0).collect(), ..found }
    }

    pub fn overlaps(&self) -> &Overlaps {
        self.maps.overlaps()
    }

    /// For each contact.
    pub fn contact_axes(&self) -> &[Option<ContactAxis>] {
        self.maps.contact_axes()
    }

    /// Both sides of every contact that has a direction.
    pub fn sides(&self) -> impl Iterator<Item = Side<'_>> {
        let directed =
            self.contact_axes().iter().enumerate().filter_map(|(i, contact_axis)| Some((i, contact_axis.as_ref()?)));
        directed.flat_map(move |(contact, contact_axis)| {
            [0, 1].map(|index| Side {
                contact,
                index,
                piece: self.overlaps().contacts[contact].pieces[index],
                dented: self.overlaps().contacts[contact].dented,
                push: contact_axis.push(index),
                map: &self.maps.sides[contact][index],
                projections: &self.projections[contact][index],
            })
        })
    }
}

impl PortType for Surfaces {
    const NAME: &str = "contact surfaces";

    fn heap_size(&self) -> usize {
        self.projections.iter().flatten().map(|projections| size_of_val(projections.as_slice())).sum()
    }

    fn view(&self) -> View {
        let mesh = &self.overlaps().mesh;
        let (mut positions, mut normals, mut faces) = (Vec::new(), Vec::new(), Vec::new());
        for side in self.sides() {
            let first = positions.len();
            let probes = side.map.probes.iter().enumerate();
            positions.extend(probes.map(|(index, probe)| probe.position + side.push * side.travel(index)));
            normals.extend(side.projections.iter().map(|target| target.normal));
            let mut triangles: Vec<u32> = side
                .map
                .penetrating()
                .flat_map(|(vertex, _)| &mesh.topology().triangles_at()[vertex as usize])
                .copied()
                .collect();
            triangles.sort_unstable();
            triangles.dedup();
            faces.extend(triangles.into_iter().filter_map(|triangle| {
                let [a, b, c] = mesh.triangles()[triangle as usize].map(|vertex| side.map.at(vertex));
                Some([a?, b?, c?].map(|probe| (first + probe) as u32))
            }));
        }
        View::new().surface(&Mesh::from_faces(positions, faces)).vectors("normal", normals)
    }
}
