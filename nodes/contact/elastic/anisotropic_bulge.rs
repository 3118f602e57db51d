//! Stage 8: where the displaced volume goes (§7).

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::kernel::parameters::SHAPING;
use super::kernel::regions::{PieceRegion, Regions};
use crate::geometry::vectorized;
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Weighs where the displaced volume goes: near the zones, and ahead of the push rather than beside it.
    #[kind = "contact.anisotropic_bulge"]
    pub(super) struct AnisotropicBulge {
        /// The deformable regions.
        regions: Arc<Regions>,
        /// How strongly the bulge favours the direction of the push. 0 goes by distance alone.
        #[range(0.0..=16.0)]
        omega: f64 = 2.0,
        /// A painted map that multiplies the weights. Negative values dig in.
        paint: Scalars = 1.0,
    }
    pub(super) struct BulgeMap {
        /// The weights; only their ratios count.
        #[bypass(paint)]
        #[shown(Signed)]
        bulge_map: Scalars,
    }
}

/// In squares of the extent. It keeps the field finite at an emitter that has no area.
const LEAST_SQUARED_SIZE: f64 = 1e-12;
/// The least share of its volume that a zone vertex emits, so that a zone just born has a map too.
const FAINTEST: f64 = 1e-9;
/// A disc's area over the mean squared distance from its centre, which is about 2π.
const DISC_SPREAD: f64 = 6.0;

impl Node for AnisotropicBulge {
    fn run(self, _: &Context) -> Result<BulgeMap> {
        let Self { regions, omega, paint } = &self;
        paint.check_on(regions.mesh(), "paint")?;
        let bulge_map = regions.field(0.0, |region| {
            let weights = bulge_weights(regions, region, *omega).into_iter().zip(&region.patch.vertices);
            weights.map(|(weight, &vertex)| weight * paint.at(vertex as usize)).collect()
        });
        Ok(BulgeMap { bulge_map })
    }
}

/// Sums over zone vertices, each weighted by the volume that it displaces.
#[derive(Clone, Copy, Default)]
struct Emitter {
    volume: f64,
    position: DVec3,
    squared_position: f64,
    push: DVec3,
}

/// Eq. 7 at each free vertex, scaled to a maximum of 1.
fn bulge_weights(regions: &Regions, region: &PieceRegion, omega: f64) -> Vec<f64> {
    let patch = &region.patch;
    // Single precision is enough near the zone and in its own scale.
    let (origin, scale) = (patch.positions.first().copied().unwrap_or_default(), region.member_extents[0].recip());
    let (local, targets) = (|position: DVec3| (position - origin) * scale, &patch.positions[..patch.free_count()]);
    let (xs, ys, zs): (Vec<f32>, Vec<f32>, Vec<f32>) =
        targets.iter().map(|&target| local(target).as_vec3()).map(|at| (at.x, at.y, at.z)).collect();
    let mut sums = vec![0.0f32; targets.len()];
    let emitters = emitters(regions, region, local, scale);
    let total: f64 = emitters.iter().map(|emitter| emitter.volume).sum();
    for emitter in emitters.iter().filter(|emitter| emitter.volume > 0.0) {
        let centre = emitter.position / emitter.volume;
        let kernel = Kernel {
            centre: centre.as_vec3(),
            push: (emitter.push / emitter.volume).as_vec3(),
            squared_size: (emitter.squared_position / emitter.volume - centre.length_squared()).max(LEAST_SQUARED_SIZE)
                as f32,
            weight: (emitter.volume / total) as f32,
        };
        vectorized(
            #[inline(always)]
            || match omega {
                0.0 => kernel.add_to(&mut sums, [&xs, &ys, &zs], |_| 1.0),
                2.0 => kernel.add_to(&mut sums, [&xs, &ys, &zs], |cosine| cosine * cosine),
                _ => kernel.add_to(&mut sums, [&xs, &ys, &zs], |cosine| cosine.powf(omega as f32)),
            },
        );
    }
    let largest = sums.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    sums.into_iter().map(|sum| f64::from(sum / largest)).collect()
}

/// Groups the zones' vertices by the leaves of the mesh's tree, which do not change with the pose. The groups'
/// size blends between two levels, so that the field stays continuous as the zones grow.
fn emitters(regions: &Regions, region: &PieceRegion, local: impl Fn(DVec3) -> DVec3, scale: f64) -> Vec<Emitter> {
    let (members, patch) = (&regions.zones_of(region).members, &region.patch);
    let trees = &regions.overlaps().trees;
    let count: f64 = members.iter().zip(&region.strengths).map(|(member, strength)| member.coverage * strength).sum();
    // A level's groups hold about 2^level vertices, and a leaf about four.
    let level = (count / SHAPING.max_emitters).log2().max(1.0);
    let mut shares = Vec::new();
    let coarser = (level.fract() / SHAPING.emitter_level_blend).min(1.0);
    for (level, share) in
        [(level as u32, 1.0 - coarser), (level as u32 + 1, coarser)].into_iter().filter(|level| level.1 > 0.0)
    {
        let group = |vertex: u32| if level < 2 { (0, vertex) } else { (level, trees.leaf_at(vertex) >> (level - 2)) };
        let present =
            members.iter().zip(&patch.member_vertices).enumerate().filter(|(_, (_, v))| **v < patch.moving_count());
        shares.extend(present.map(|(index, (member, _))| (group(member.vertex), index, share)));
    }
    shares.sort_unstable_by_key(|share| (share.0, share.1));
    let groups = shares.chunk_by(|a, b| a.0 == b.0).map(|group| {
        let mut emitter = Emitter::default();
        for &(_, index, share) in group {
            let (member, vertex) = (&members[index], patch.member_vertices[index]);
            let (area, position) = (patch.areas[vertex] * scale * scale, local(patch.positions[vertex]));
            let volume = share
                * area
                * member.amplitude
                * member.dented
                * (member.coverage * region.strengths[index]).max(FAINTEST);
            emitter.volume += volume;
            emitter.position += volume * position;
            // A vertex stands for a disc, which keeps the field finite next to it.
            emitter.squared_position += volume * (position.length_squared() + area / DISC_SPREAD);
            emitter.push += volume * member.push;
        }
        emitter
    });
    groups.collect()
}

/// The paper's P, for one emitter.
struct Kernel {
    centre: Vec3,
    push: Vec3,
    squared_size: f32,
    weight: f32,
}

impl Kernel {
    #[inline(always)]
    fn add_to(&self, sums: &mut [f32], [xs, ys, zs]: [&[f32]; 3], focus: impl Fn(f32) -> f32) {
        for (sum, ((&x, &y), &z)) in sums.iter_mut().zip(xs.iter().zip(ys).zip(zs)) {
            let offset = Vec3::new(x, y, z) - self.centre;
            let nearness = (offset.length_squared() + self.squared_size).sqrt().recip();
            let cosine = offset.dot(self.push) * nearness;
            *sum += self.weight * nearness * (focus(if cosine > 0.0 { cosine } else { 0.0 }) + SHAPING.isotropic_share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vector_kernel_is_equation_7() {
        let mut random = fastrand::Rng::with_seed(11);
        let [xs, ys, zs] = [(); 3].map(|()| (0..101).map(|_| random.f32() - 0.5).collect::<Vec<_>>());
        let (kernel, mut sums) =
            (Kernel { centre: Vec3::X, push: Vec3::Y, squared_size: 0.0, weight: 3.0 }, [0.0; 101]);
        vectorized(
            #[inline(always)]
            || kernel.add_to(&mut sums, [&xs, &ys, &zs], |cosine| cosine * cosine),
        );
        for (index, sum) in sums.into_iter().enumerate() {
            let (way, distance) = (Vec3::new(xs[index], ys[index], zs[index]) - Vec3::X).normalize_and_length();
            assert!((sum - 3.0 * (way.y.max(0.0).powi(2) + SHAPING.isotropic_share) / distance).abs() < 1e-5);
        }
    }
}
