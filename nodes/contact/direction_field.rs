//! Stage 7: the direction along which each vertex moves (§5.2).

use std::sync::Arc;

use glam::DVec3;

use super::heat_param::{PieceRegion, Regions};
use super::patch::Tie;
use super::zone::PieceZones;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};

node! {
    /// Turns the direction of displacement from the contact's own, in the zones, to the surface normal where the
    /// deformation ends. Between several contacts on one body their directions are diffused.
    #[kind = "contact.direction_field"]
    pub(super) struct DirectionField {
        /// The deformable regions.
        regions: Arc<Regions>,
        /// The distance from the zones, from 0 to 1.
        u: Scalars,
        /// The directions to turn to, in place of the normals.
        normals: Option<Vectors>,
        /// How far those are blurred first. At 1 relief rides on the bulge; at 0 it inflates.
        #[range(0.0..=1.0)]
        smoothing: f64 = 1.0,
    }
    pub(super) struct Directions {
        /// Points out of the body; zero beyond the regions.
        direction: Vectors,
    }
}

impl Node for DirectionField {
    fn run(self, _: &Context) -> Result<Directions> {
        let Self { regions, u, normals, smoothing } = &self;
        u.check_on(regions.mesh(), "u")?;
        normals.iter().try_for_each(|normals| normals.check_on(regions.mesh(), "normals"))?;
        let field = regions
            .field(DVec3::ZERO, |region| directions(region, regions.zones_of(region), u, normals.as_ref(), *smoothing));
        Ok(Directions { direction: Vectors::on(regions.mesh(), field) })
    }
}

fn directions(
    region: &PieceRegion,
    zones: &PieceZones,
    u: &Scalars,
    normals: Option<&Vectors>,
    smoothing: f64,
) -> Vec<DVec3> {
    let (patch, members) = (&region.patch, &zones.members);
    let free = &patch.vertices[..patch.free_count()];
    let mut normals: Vec<DVec3> = match normals {
        Some(normals) => free.iter().map(|&vertex| normals.at(vertex as usize).normalize_or_zero()).collect(),
        None => patch.normals[..free.len()].to_vec(),
    };
    if smoothing > 0.0 {
        let blurred = region.heat.blur(patch, &normals, |tie: &Tie| normals[tie.vertex]);
        normals.iter_mut().zip(blurred).for_each(|(normal, blurred)| *normal = normal.lerp(blurred.into(), smoothing));
    }
    let is_one_push = members.iter().all(|member| member.push == members[0].push);
    let pushes = (!is_one_push).then(|| region.harmonic.spread(patch, |tie| members[tie.member].push.to_array()));

    let mut directions = vec![DVec3::ZERO; patch.moving_count()];
    for (member, &vertex) in members.iter().zip(&patch.member_vertices) {
        directions[vertex] = -member.push;
    }
    for (local, (&vertex, normal)) in free.iter().zip(normals).enumerate() {
        let push = pushes.as_ref().map_or(members[0].push, |pushes| pushes[local].into());
        let u = u.at(vertex as usize).clamp(0.0, 1.0);
        let blend = normal.lerp(-push, (1.0 - u * u).powi(6));
        // Eq. 6. Where its terms cancel, as behind a thin part, the direction shrinks instead of flipping.
        directions[local] = blend / blend.length().max(0.5);
    }
    directions
}
