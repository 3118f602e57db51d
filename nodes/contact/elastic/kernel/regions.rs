//! The regions that deform around the zones, with their coordinate (§5.1):
//!
//! `u = min(1, geodesic distance from the zone / extent)`

use std::borrow::Cow;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::parameters::REGION;
use super::patch::{Patch, RIM};
use super::push_directions::ContactAxis;
use super::strength::strengths;
use super::surfaces::Surfaces;
use super::zones::{PieceZones, ZoneVertex, Zones};
use crate::geometry::solvers::diffusion::{Diffusion, Operator};
use crate::geometry::solvers::dissection::Dissection;
use crate::geometry::solvers::front::{Reached, Source, spread};
use crate::geometry::solvers::frontal::Fronts;
use crate::geometry::solvers::heat_method::heat_distances;
use crate::geometry::{Mesh, smoothstep};
use crate::node::{Field, PortType, Result, Scalars, Shown, Support, View};
use crate::nodes::contact::kernel::overlaps::Overlaps;

/// Bounds a chosen extent, in automatic ones, so that the solves neither overflow nor underflow.
const CHOSEN_EXTENTS: [f64; 2] = [1e-6, 1e6];
/// The reach at which `u` is 1 at the latest. With more, the patch's edge shows.
const CLOSED_AT: f64 = RIM - 0.03;
/// Shortens that extent a trace, so that `u` is 1 at the border in spite of rounding.
const JUST_UNDER: f64 = 1.0 - 1e-9;

/// The deformable region of one piece, with the factors that later stages reuse.
pub(crate) struct PieceRegion {
    /// The number of its [`PieceZones`].
    zones: usize,
    /// Where its vertices start among those of all regions.
    first: usize,
    pub patch: Patch,
    pub harmonic: Diffusion,
    pub heat: Diffusion,
    /// For each member of the zones.
    pub strengths: Vec<f64>,
    pub member_extents: Vec<f64>,
    /// For each free vertex.
    pub u: Vec<f64>,
    pub extents: Vec<f64>,
    /// Blurred by the heat.
    pub smooth_normals: Vec<Vec3>,
}

pub(crate) struct Regions {
    pub zones: Arc<Zones>,
    /// For the pieces that give way.
    pub pieces: Vec<PieceRegion>,
    /// The vertices that move, piece after piece.
    support: Arc<Support>,
}

impl Regions {
    /// An extent of zero is chosen automatically. Fails with the number of a piece that could not be solved.
    pub fn find(zones: Arc<Zones>, extent: &Scalars) -> Result<Self, usize> {
        let soft =
            zones.pieces.par_iter().enumerate().filter(|(_, piece)| piece.members.iter().any(|m| m.amplitude > 0.0));
        let pieces = soft.map(|(index, piece)| PieceRegion::new(&zones, index, extent).ok_or(piece.piece));
        let mut pieces: Vec<PieceRegion> = pieces.collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
        let mut moving = Vec::new();
        for region in &mut pieces {
            region.first = moving.len();
            moving.extend_from_slice(&region.patch.vertices[..region.patch.moving_count()]);
        }
        Ok(Self { support: Support::new(zones.overlaps().mesh.topology(), moving), pieces, zones })
    }

    pub fn overlaps(&self) -> &Overlaps {
        self.zones.overlaps()
    }

    /// For each contact.
    pub fn contact_axes(&self) -> &[Option<ContactAxis>] {
        self.zones.contact_axes()
    }

    pub fn surfaces(&self) -> &Surfaces {
        &self.zones.surfaces
    }

    pub fn mesh(&self) -> &Mesh {
        &self.overlaps().mesh
    }

    pub fn zones_of(&self, region: &PieceRegion) -> &PieceZones {
        &self.zones.pieces[region.zones]
    }

    /// A field's values at a region's moving vertices.
    pub fn gathered<'a, T: Copy>(&self, region: &PieceRegion, field: &'a Field<T>) -> Cow<'a, [T]> {
        let moving = &region.patch.vertices[..region.patch.moving_count()];
        match field.as_local() {
            Some((_, vertices, values)) if std::ptr::eq(vertices, self.support.vertices()) => {
                values[region.first..][..moving.len()].into()
            }
            _ => moving.iter().map(|&vertex| field.at(vertex as usize)).collect(),
        }
    }

    /// A field over the whole mesh, from the values that each piece gives for its patch's first vertices.
    pub fn field<T: Copy + Send>(&self, elsewhere: T, of_piece: impl Fn(&PieceRegion) -> Vec<T> + Sync) -> Field<T> {
        let pieces: Vec<Vec<T>> = self.pieces.par_iter().map(&of_piece).collect();
        self.scatter(elsewhere, pieces)
    }

    /// As [`Self::field`], with the pieces' values at hand.
    pub fn scatter<T: Copy>(&self, elsewhere: T, pieces: impl IntoIterator<Item: IntoIterator<Item = T>>) -> Field<T> {
        let mut all = Vec::with_capacity(1 + self.support.vertices().len());
        all.push(elsewhere);
        for (region, values) in self.pieces.iter().zip(pieces) {
            let end = all.len() + region.patch.moving_count();
            all.extend(values);
            all.resize(end, elsewhere);
        }
        Field::local(self.mesh(), &self.support, all)
    }
}

impl PieceRegion {
    pub fn widest_extent(&self) -> f64 {
        self.member_extents.iter().copied().fold(0.0, f64::max)
    }

    fn new(all: &Zones, index: usize, extent: &Scalars) -> Option<Self> {
        let (zones, overlaps) = (&all.pieces[index], all.overlaps());
        let [member_extents, member_lengths] = member_scales(all, zones, extent)?;
        let strengths = strengths(&overlaps.mesh, zones, &member_extents);
        let order = Dissection::of(overlaps.mesh.topology());
        let patch = Patch::new(overlaps, &order, zones, &member_extents, &strengths);
        let free_count = patch.free_count();

        let blocks =
            patch.vertices[..free_count].iter().map(|&vertex| order.block_at[order.rank_of[vertex as usize] as usize]);
        let fronts = Fronts::new(patch.edges.clone(), &blocks.collect::<Vec<_>>());
        let laplacian = Operator::new(patch.domain(), |_| 0.0, |link| strengths[link.source]);
        let heat_operator = |extents: &[f64], lengths: &[f64]| {
            let mass = |v: usize| patch.areas[v] / (lengths[v] * lengths[v]);
            // A weak island gives off the heat of a strong one that lies part of an extent away.
            Operator::new(patch.domain(), mass, |link| {
                let strength = strengths[link.source];
                strength * ((strength - 1.0) * extents[link.vertex] / lengths[link.vertex]).exp()
            })
        };
        let scale = |member: usize| [member_extents[member], member_lengths[member]];
        let (mut extents, lengths): (Vec<f64>, Vec<f64>);
        let [harmonic, heat] = if (0..strengths.len()).all(|member| scale(member) == scale(0)) {
            (extents, lengths) = (vec![member_extents[0]; free_count], vec![member_lengths[0]; free_count]);
            Diffusion::factorize(patch.domain(), &fronts, [laplacian, heat_operator(&extents, &lengths)])?
        } else {
            let [harmonic] = Diffusion::factorize(patch.domain(), &fronts, [laplacian])?;
            let least = |values: &[f64]| values.iter().copied().fold(f64::INFINITY, f64::min);
            let floor = [least(&member_extents), least(&member_lengths)];
            let scales = harmonic.spread(patch.domain(), |link| scale(link.source)).into_iter();
            (extents, lengths) = scales.map(|[extent, length]| (extent.max(floor[0]), length.max(floor[1]))).unzip();
            let [heat] = Diffusion::factorize(patch.domain(), &fronts, [heat_operator(&extents, &lengths)])?;
            [harmonic, heat]
        };
        let (neg_log_heat, smooth_normals) = heat.neg_log_heat_and_normals(patch.domain());
        let distances = heat_distances(patch.domain(), [&heat, &harmonic], &neg_log_heat, &lengths);
        stop_at_borders(overlaps, &patch, &distances, &mut extents);
        let u = (0..free_count).map(|vertex| {
            // The reach fades weak islands in, and ends the deformation within the patch whatever the solve gave.
            let reach = patch.reach[vertex];
            let floor = reach
                * (REGION.min_u_per_reach
                    + (1.0 / CLOSED_AT - REGION.min_u_per_reach) * smoothstep(REGION.closing_start, 1.0, reach));
            if overlaps.may_move(patch.vertices[vertex]) {
                (distances[vertex] / extents[vertex]).max(floor).min(1.0)
            } else {
                1.0
            }
        });
        Some(Self {
            u: u.collect(),
            zones: index,
            first: 0,
            patch,
            harmonic,
            heat,
            strengths,
            member_extents,
            extents,
            smooth_normals,
        })
    }
}

/// Each member's extent, and the length over which its heat spreads.
fn member_scales(all: &Zones, zones: &PieceZones, extent: &Scalars) -> Option<[Vec<f64>; 2]> {
    let (contact_axes, contacts) = (all.contact_axes(), &all.overlaps().contacts);
    let mut deepest = vec![[0.0f64; 2]; contacts.len()];
    for member in &zones.members {
        deepest[member.contact][member.side] = deepest[member.contact][member.side].max(member.amplitude);
    }
    let deepest_of_related = contacts.iter().map(|contact| {
        [0, 1].map(|side| {
            contact
                .related
                .iter()
                .map(|&(other, weight)| weight * deepest[other][contact.side_of(&contacts[other], side)])
                .fold(0.0, f64::max)
        })
    });
    let deepest: Vec<[f64; 2]> = deepest_of_related.collect();
    let scales = |member: &ZoneVertex| {
        let contact_axis = contact_axes[member.contact]?;
        let edge_length = contact_axis.edge_lengths[member.side];
        let automatic = (REGION.extent_per_radius * contact_axis.radius)
            .max(REGION.min_extent_in_edges * edge_length)
            .max(REGION.min_extent_in_depths * deepest[member.contact][member.side]);
        let chosen = extent.at(member.vertex as usize);
        let extent = if chosen > 0.0 {
            chosen.clamp(CHOSEN_EXTENTS[0] * automatic, CHOSEN_EXTENTS[1] * automatic)
        } else {
            automatic
        };
        // The paper's t = 10h², but no finer than the extent needs, so that the shape is the same at any resolution.
        Some((
            extent,
            (REGION.heat_time.sqrt() * edge_length)
                .clamp(extent / REGION.heat_lengths_per_extent[0], extent / REGION.heat_lengths_per_extent[1]),
        ))
    };
    zones.members.iter().map(scales).collect::<Option<(Vec<_>, Vec<_>)>>().map(Into::into)
}

/// Shortens the extent towards open borders and the mask's edge, so that they stay put. A border that is close to
/// the zone has no room for that, and moves with it.
fn stop_at_borders(overlaps: &Overlaps, patch: &Patch, distances: &[f64], extents: &mut [f64]) {
    let on_border = overlaps.mesh.topology().on_border();
    let pinned = (0..patch.free_count())
        .filter(|&v| on_border[patch.vertices[v] as usize] || !overlaps.may_move(patch.vertices[v]));
    let sources: Vec<Source> =
        pinned.map(|v| Source { position: patch.positions[v], vertex: v as u32, start: 0.0, rate: 1.0 }).collect();
    if sources.is_empty() {
        return;
    }
    let links = patch.edges.iter().flat_map(|&[low, high]| [(low, high), (high, low)]);
    let neighbours = crate::geometry::Lists::grouped(patch.free_count(), links);
    let limit = RIM * extents.iter().copied().fold(0.0, f64::max);
    let shortest = if overlaps.is_masked() { REGION.min_extent_at_mask } else { REGION.min_extent_at_border };
    for Reached { vertex, reach: to_border, .. } in
        spread(patch.domain().positions, |v| neighbours[v as usize].iter().copied(), &sources, &[], limit)
    {
        let extent = &mut extents[vertex as usize];
        let room = (distances[vertex as usize] + to_border) / *extent;
        // The lesser of the room and 1, with the corner rounded off.
        let rounding = (RIM - 1.0 - (room - 1.0).abs()).max(0.0).powi(2) / (4.0 * (RIM - 1.0));
        *extent *= (room.min(1.0) - rounding).max(shortest) * JUST_UNDER;
    }
}

impl PortType for Regions {
    const NAME: &str = "deformable regions";

    fn heap_size(&self) -> usize {
        let size = |region: &PieceRegion| region.patch.heap_size() + 2 * region.heat.heap_size() + 40 * region.u.len();
        self.pieces.iter().map(size).sum()
    }

    fn view(&self) -> View {
        let presence = |region: &PieceRegion| {
            let held = region.patch.moving_count() - region.patch.free_count();
            region.patch.fades.iter().copied().chain(std::iter::repeat_n(1.0, held)).collect()
        };
        let [region, extent] = [self.field(0.0, presence), self.field(0.0, |region| region.extents.clone())]
            .map(|field| field.values().unwrap_or_default().to_vec());
        View::new().surface(self.mesh()).scalars("region", Shown::Mask, region).scalars(
            "extent",
            Shown::Unsigned,
            extent,
        )
    }
}
