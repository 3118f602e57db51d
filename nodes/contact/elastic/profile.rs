//! Stage 9, second part: the displacement, with a bulge that gives back the displaced volume (§5.3).

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::kernel::parameters::{NEGLIGIBLE_VOLUME, SHAPING};
use super::kernel::regions::{PieceRegion, Regions};
use crate::geometry::volumes::restore::Restoration;
use crate::node::{Context, Error, Node, Result, Scalars, Vectors, node};
use crate::nodes::contact::kernel::profile_curve::ProfileCurve;

node! {
    /// Gives each vertex a move along its direction, by a profile curve of `u`: a dent that fades out, and a bulge just
    /// high enough to give each piece its volume back exactly.
    #[kind = "contact.profile"]
    pub(super) struct Profile {
        /// The deformable regions.
        regions: Arc<Regions>,
        /// The distance from the zones, from 0 to 1.
        u: Scalars,
        /// The direction of displacement.
        direction: Vectors,
        /// The depth at which the profile starts.
        amplitude: Scalars,
        /// The slope with which it starts.
        slope: Scalars,
        /// Where the volume goes; only the ratios count.
        bulge_map: Scalars = 1.0,
        /// The B-spline's control points `(u, height)`, with `u` rising between 0.2 and 1. Two more before them
        /// follow the amplitude and slope, and the last is `(1, 0)`.
        #[range(-1000.0..=1000.0)]
        shape: Vec<DVec2> = [(0.35, 1.0), (0.62, 0.5), (0.88, 0.0)],
        /// The number of waves across the bulge.
        #[range(0.0..=1000.0)]
        wrinkle_count: f64 = 6.0,
        /// The height of the waves, in the units of `shape`.
        #[range(-100.0..=100.0)]
        wrinkle_height: f64 = 0.0,
    }
    pub(super) struct Profiled {
        /// The displacement that parts the bodies.
        dent: Vectors,
        /// The displacement that gives the volume back.
        bulge: Vectors,
    }
}

/// The share of the displaced volume that may be lost without a warning. With less, a bulge that just reaches its limit
/// is warned of.
const WORTH_A_WARNING: f64 = 0.01;
/// Keeps the contacts' shares from all being zero at first touch.
const LEAST_OWNERSHIP: f64 = 1e-12;

impl Node for Profile {
    fn run(self, context: &Context) -> Result<Profiled> {
        let (regions, bodies) = (&self.regions, self.regions.mesh());
        self.direction.check_on(bodies, "direction")?;
        let fields =
            [(&self.u, "u"), (&self.amplitude, "amplitude"), (&self.slope, "slope"), (&self.bulge_map, "bulge_map")];
        fields.into_iter().try_for_each(|(field, port)| field.check_on(bodies, port))?;
        let curve = ProfileCurve::new(&self.shape, self.wrinkle_count, self.wrinkle_height)
            .map_err(|message| Error::at_port("shape", message))?;
        let pieces: Vec<Displacement> = regions.pieces.par_iter().map(|region| self.displace(region, &curve)).collect();
        for (region, piece) in regions.pieces.iter().zip(&pieces).filter(|(_, piece)| piece.shortfall > WORTH_A_WARNING)
        {
            let body = regions.overlaps().label(regions.zones_of(region).piece);
            let share = 100.0 * piece.shortfall;
            context.warn(format!("{body} has no room for {share:.0}% of the displaced volume; try a larger extent"));
        }
        let (dents, bulges): (Vec<_>, Vec<_>) = pieces.into_iter().map(|piece| (piece.dent, piece.bulge)).unzip();
        let [dent, bulge] = [dents, bulges].map(|pieces| regions.scatter(DVec3::ZERO, pieces));
        Ok(Profiled { dent, bulge })
    }
}

/// For each vertex of a patch.
struct Displacement {
    dent: Vec<DVec3>,
    bulge: Vec<DVec3>,
    /// The share of the displaced volume that the bulge had no room for.
    shortfall: f64,
}

impl Profile {
    fn displace(&self, region: &PieceRegion, curve: &ProfileCurve) -> Displacement {
        let patch = &region.patch;
        let [u, amplitude, slope, bulge_map] =
            [&self.u, &self.amplitude, &self.slope, &self.bulge_map].map(|field| self.regions.gathered(region, field));
        let given: Vec<_> =
            u.iter().zip(&*amplitude).zip(&*slope).map(|((&u, &depth), &slope)| [u, depth, slope]).collect();
        let directions = self.regions.gathered(region, &self.direction);
        let parts = curve.at_each(&given).into_iter().zip(&*directions).zip(&*bulge_map);
        let parts =
            parts.map(|((height, direction), weight)| (direction * height.dent, direction * (height.bulge * weight)));
        let [mut dent, mut bulge] = [(); 2].map(|()| vec![DVec3::ZERO; patch.vertices.len()]);
        dent.iter_mut().zip(&mut bulge).zip(parts).for_each(|((dent, bulge), parts)| (*dent, *bulge) = parts);
        share_among_contacts(&self.regions, region, &dent, &mut bulge);

        let change = patch.swept_volume(&dent, &bulge);
        let [tallest, deepest] = [&bulge, &dent].map(|part| {
            part.iter()
                .map(|v| v.length_squared())
                .fold(0.0f64, |most, size| if size > most { size } else { most })
                .sqrt()
        });

        let limit = if tallest > 0.0 {
            (SHAPING.max_height_in_extents * region.widest_extent()).min(SHAPING.max_height_in_dents * deepest)
                / tallest
        } else {
            0.0
        };
        let Restoration { amount: height, error_before, error_after } = Restoration::of(change, [-limit, limit]);
        bulge.iter_mut().for_each(|bulge| *bulge *= height);
        let size = self.regions.overlaps().trees.bounds(self.regions.zones_of(region).piece).extents().length();
        let is_lost = error_before.abs().min(error_after.abs()) > NEGLIGIBLE_VOLUME * size.powi(3);
        let shortfall = if is_lost { error_after / error_before } else { 0.0 };
        Displacement { dent, bulge, shortfall }
    }
}

/// Scales the bulge so that each contact gets about its own volume back, and a press on one hand does not swell
/// the other. Contacts own the surface by smooth weights, so nothing jumps when their regions meet.
fn share_among_contacts(regions: &Regions, region: &PieceRegion, dent: &[DVec3], bulge: &mut [DVec3]) {
    let (patch, members) = (&region.patch, &regions.zones_of(region).members);
    let mut owners = std::collections::BTreeMap::new();
    for (index, member) in members.iter().enumerate() {
        let (strength, extent): &mut (f64, f64) = owners.entry(member.contact).or_default();
        (*strength, *extent) = (strength.max(region.strengths[index]), extent.max(region.member_extents[index]));
    }
    if owners.len() < 2 {
        return;
    }
    let contact_axes = regions.contact_axes();
    let owners: Vec<(DVec3, f64, f64)> = (owners.into_iter())
        .filter_map(|(contact, (strength, extent))| {
            contact_axes[contact].map(|contact_axis| {
                (contact_axis.centre, contact_axis.portion * strength + LEAST_OWNERSHIP, extent.powi(-2))
            })
        })
        .collect();
    let mut ownerships = vec![0.0; owners.len()];
    let ownership = |vertex: usize, ownerships: &mut [f64]| {
        for (ownership, &(centre, weight, rate)) in ownerships.iter_mut().zip(&owners) {
            *ownership =
                weight * (1.0 + rate * centre.distance_squared(patch.positions[vertex])).powi(-SHAPING.ownership_power);
        }
        ownerships.iter().sum::<f64>().max(f64::MIN_POSITIVE)
    };
    let (mut lost, mut room) = (vec![0.0; owners.len()], vec![0.0; owners.len()]);
    for vertex in 0..patch.moving_count() {
        let area_normal = patch.normals[vertex] * (patch.areas[vertex] / ownership(vertex, &mut ownerships));
        for (owner, ownership) in ownerships.iter().enumerate() {
            lost[owner] -= ownership * area_normal.dot(dent[vertex]);
            room[owner] += ownership * area_normal.dot(bulge[vertex]).abs();
        }
    }
    let heights: Vec<f64> =
        lost.iter().zip(room).map(|(lost, room)| if room > 0.0 { lost.max(0.0) / room } else { 0.0 }).collect();
    for (vertex, bulge) in bulge.iter_mut().enumerate().take(patch.free_count()) {
        let total = ownership(vertex, &mut ownerships);
        *bulge *= ownerships.iter().zip(&heights).map(|(ownership, height)| ownership * height).sum::<f64>() / total;
    }
}
