//! Stage 7: the direction along which each vertex moves (§5.2).

use std::sync::Arc;

use glam::{DVec3, Vec3, Vec4};

use super::kernel::parameters::SHAPING;
use super::kernel::regions::{PieceRegion, Regions};
use crate::geometry::smoothstep;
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
        /// Takes the place of the diffused contact direction away from the zones, pointing out of the body. Across
        /// a joint, `skin.bisector` gives one that changes sign with β.
        guide: Vectors = DVec3::ZERO,
        /// How far the guide is followed.
        #[range(0.0..=1.0)]
        guide_weight: Scalars = 0.0,
    }
    pub(super) struct Directions {
        /// Points out of the body; zero beyond the regions.
        direction: Vectors,
    }
}

impl Node for DirectionField {
    fn run(self, _: &Context) -> Result<Directions> {
        let Self { regions, u, normals, .. } = &self;
        self.guide.check_on(regions.mesh(), "guide")?;
        self.guide_weight.check_on(regions.mesh(), "guide_weight")?;
        u.check_on(regions.mesh(), "u")?;
        normals.iter().try_for_each(|normals| normals.check_on(regions.mesh(), "normals"))?;
        Ok(Directions { direction: regions.field(DVec3::ZERO, |region| directions(&self, region)) })
    }
}

fn directions(node: &DirectionField, region: &PieceRegion) -> Vec<DVec3> {
    let &DirectionField { ref regions, ref u, ref normals, smoothing, ref guide, ref guide_weight } = node;
    let (patch, members) = (&region.patch, &regions.zones_of(region).members);
    let free = &patch.vertices[..patch.free_count()];
    let (given, blurred): (Vec<DVec3>, Vec<Vec3>);
    let (normals, blurred) = match normals {
        Some(normals) => {
            given = free.iter().map(|&vertex| normals.at(vertex as usize).normalize_or_zero()).collect();
            blurred = region.heat.blur(patch.domain(), &given).into_iter().map(Vec4::truncate).collect();
            (&given, &blurred)
        }
        None => (&patch.normals, &region.smooth_normals),
    };
    let normals = normals.iter().zip(blurred).map(|(normal, blurred)| normal.lerp(blurred.as_dvec3(), smoothing));
    let is_one_push = members.iter().all(|member| member.push == members[0].push);
    let pushes =
        (!is_one_push).then(|| region.harmonic.spread(patch.domain(), |link| members[link.source].push.to_array()));

    let mut directions = vec![DVec3::ZERO; patch.moving_count()];
    for (member, &vertex) in members.iter().zip(&patch.member_vertices) {
        directions[vertex] = -member.push;
    }
    let u = regions.gathered(region, u);
    for (local, ((&vertex, normal), u)) in free.iter().zip(normals).zip(u.iter()).enumerate() {
        let push = pushes.as_ref().map_or(members[0].push, |pushes| pushes[local].into());
        let u = u.clamp(0.0, 1.0);
        // The zone's own direction must hold at its boundary, or the surface would tear there. A guide that runs
        // across the push belongs to some other contact.
        let (mut guided, weight) = (-push, guide_weight.at(vertex as usize));
        if weight > 0.0 {
            let guide = guide.at(vertex as usize);
            let agreement = guide.dot(push).powi(2)
                / (guide.length_squared().max(SHAPING.min_squared_direction)
                    * push.length_squared().max(SHAPING.min_squared_direction));
            guided = guided.lerp(guide, weight * agreement * smoothstep(0.0, SHAPING.full_guide_u, u));
        }
        // Eq. 6. Round the back of a limb it turns sooner, or the bulge would slide over the skin and pile up.
        let (weight, backward) = (
            (1.0 - u * u).powi(SHAPING.push_power),
            smoothstep(SHAPING.backward_cosines[0], SHAPING.backward_cosines[1], -normal.dot(guided)),
        );
        let weight = weight * (1.0 - backward * (1.0 - weight.powi(SHAPING.backward_power)));
        let blend = normal.lerp(guided, weight);
        // Opposite pushes cancel at the bottom of a crease, which must not move. Where the two terms cancel, as
        // behind a thin part, the direction shrinks instead of flipping.
        let length = 1.0 - weight * (1.0 - guided.length());
        directions[local] =
            blend * (length / blend.length().max(SHAPING.min_blend_length * length).max(f64::MIN_POSITIVE));
    }
    directions
}
