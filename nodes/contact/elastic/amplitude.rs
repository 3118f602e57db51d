//! Stage 9, first part: how deep and how steep the profile starts at each vertex (§5.3).

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::kernel::parameters::SHAPING;
use super::kernel::regions::{PieceRegion, Regions};
use super::kernel::zones::PieceZones;
use crate::geometry::solvers::diffusion::BoundaryLink;
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Finds the depth and slope with which the surface leaves each zone's boundary without a step or a kink, and
    /// diffuses both over the deformable region.
    #[kind = "contact.amplitude"]
    pub(super) struct Amplitude {
        /// The deformable regions.
        regions: Arc<Regions>,
    }
    pub(super) struct Amplitudes {
        /// The depth of the dent: in a zone the vertex's own, elsewhere that at which its profile starts.
        #[shown(Unsigned)]
        amplitude: Scalars,
        /// The profile's slope at `u` = 0.
        #[shown(Signed)]
        slope: Scalars,
    }
}

impl Node for Amplitude {
    fn run(self, _: &Context) -> Result<Amplitudes> {
        let regions = &self.regions;
        let pieces: Vec<_> =
            regions.pieces.par_iter().map(|region| amplitudes_and_slopes(region, regions.zones_of(region))).collect();
        let [amplitude, slope] = [0, 1].map(|which| {
            let values = pieces.iter().map(|values| values.iter().map(|pair| pair[which]));
            regions.scatter(0.0, values)
        });
        Ok(Amplitudes { amplitude, slope })
    }
}

/// The amplitude and the slope at each moving vertex.
fn amplitudes_and_slopes(region: &PieceRegion, zones: &PieceZones) -> Vec<[f64; 2]> {
    let patch = &region.patch;
    let at_boundary = |link: &BoundaryLink| {
        let point = &zones.boundary[link.point?];
        // The slope at which the surface leaves the zone along the contact surface's tangent plane. It leaves the way
        // that the two surfaces part fastest; the distance's gradient would say much the same, but jump on coarse
        // meshes.
        let parting = point.surface_normal.cross(point.normal).length();
        let facing = point.surface_normal.dot(-zones.members[link.source].push).max(SHAPING.min_slope_cosine);
        // A dent that ended within one edge would snap from vertex to vertex.
        let steepest = point.amplitude / patch.areas[link.vertex].sqrt().max(f64::MIN_POSITIVE);
        Some([point.amplitude, region.extents[link.vertex] * (parting / facing).min(steepest)])
    };
    // Within a weak island `u` is not yet zero, so the slope counts there too.
    let mut weak_slopes: FxHashMap<usize, (f64, f64)> = FxHashMap::default();
    for link in patch.links.iter().filter(|link| region.strengths[link.source] < 1.0) {
        let (sum, count) = weak_slopes.entry(zones.members[link.source].contact).or_default();
        if let Some([_, slope]) = at_boundary(link) {
            (*sum, *count) = (*sum + slope, *count + 1.0);
        }
    }
    let mut values = region.harmonic.spread(patch.domain(), |link| {
        let member = &zones.members[link.source];
        let whole = at_boundary(link).unwrap_or_else(|| {
            let (sum, count) = weak_slopes[&member.contact];
            [member.amplitude, sum / count.max(1.0)]
        });
        whole.map(|value| value * member.dented)
    });
    values.resize(patch.moving_count(), [0.0; 2]);
    for (member, &vertex) in zones.members.iter().zip(&patch.member_vertices) {
        if vertex >= patch.free_count() {
            values[vertex][0] = member.amplitude * member.dented;
        }
    }
    values
}
