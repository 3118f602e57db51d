//! How far each sample is from skin that can be seen. No penetration there is much deeper than that.

use glam::Vec3;
use rayon::prelude::*;

use super::parameters::PAIRING;
use crate::geometry::{BitSet, vectorized};
use crate::nodes::contact::pressure::kernel::posed_samples::{LANES, LEAVES_AT_ONCE, Lanes, PosedSamples};
use crate::nodes::contact::pressure::kernel::ramp::{lesser, positive};

/// The penalty for skin that is covered at rest: so long that any other is nearer.
const COVERED: f32 = 1e3;

pub(crate) fn exposed_distances(cloud: &PosedSamples, cover: &[f32], outer: &[f32]) -> Vec<f32> {
    let penalty = |(cover, outer): (&f32, &f32)| {
        PAIRING.cover_penalty * (cover - PAIRING.exposed_cover).max(0.0).powi(2) + COVERED * (1.0 - outer)
    };
    let (penalties, leaves): (Vec<f32>, _) = (cover.iter().zip(outer).map(penalty).collect(), &cloud.tree[0]);
    let [centre_xs, centre_ys, centre_zs] =
        [0, 1, 2].map(|axis| leaves.iter().map(|leaf| leaf.centre[axis] as f32).collect::<Vec<_>>());
    // What each leaf adds at least to the distance of its centre.
    let least = leaves.iter().zip(penalties.chunks(LANES));
    let least: Vec<f32> =
        least.map(|(leaf, own)| own.iter().copied().fold(f32::MAX, lesser) - leaf.radius as f32).collect();
    let most = |lanes: &Lanes| lanes.iter().fold(0.0, |most, &lane| if lane > most { lane } else { most });
    let of_leaf = |leaf: usize| {
        let [best] = cloud.lanes(leaf, |sample| [penalties[sample] * outer[sample]]);
        let limit = most(&best);
        if limit == 0.0 {
            return best;
        }
        let [xs, ys, zs] = cloud.lanes(leaf, |sample| cloud.positions[sample].to_array());
        let (centre, radius) = (leaves[leaf].centre.as_vec3(), leaves[leaf].radius as f32);
        let others = centre_xs.iter().zip(&centre_ys).zip(&centre_zs).zip(&least);
        let gaps: Vec<f32> =
            others.map(|(((&x, &y), &z), least)| centre.distance(Vec3::new(x, y, z)) - radius + least).collect();
        // The bits of a number that is not negative sort as it does.
        let key = |other: u32| u64::from(positive(gaps[other as usize]).to_bits()) << u32::BITS | u64::from(other);
        let near = BitSet::passing(gaps.len(), |other| gaps[other] < limit).to_vec();
        let mut near: Vec<u64> = near.into_iter().map(key).collect();
        near.sort_unstable();
        vectorized(
            #[inline(always)]
            || {
                let (mut best, mut limit) = (best, limit);
                for other in near.into_iter().map(|key| key as u32 as usize) {
                    if positive(gaps[other]) >= limit {
                        break;
                    }
                    for sample in cloud.members(other) {
                        let (position, penalty) = (cloud.positions[sample], penalties[sample]);
                        if penalty >= limit {
                            continue;
                        }
                        for lane in 0..LANES {
                            best[lane] = lesser(
                                position.distance(Vec3::new(xs[lane], ys[lane], zs[lane])) + penalty,
                                best[lane],
                            );
                        }
                    }
                    limit = most(&best);
                }
                best
            },
        )
    };
    (0..leaves.len()).into_par_iter().with_max_len(LEAVES_AT_ONCE).map(of_leaf).collect::<Vec<Lanes>>().into_flattened()
}
