//! How far each sample is from skin that can be seen. No penetration there is much deeper than that.

use glam::Vec3;
use rayon::prelude::*;

use super::cloud::{Cloud, LANES, Lanes};

/// The cover up to which skin counts as seen. Skin that merely touches has ½.
const SEEN: f32 = 0.35;
/// Beyond that, skin counts as farther by this times the square of its cover, so none drops out of sight at once.
const DETOUR: f32 = 40.0;

pub(super) fn burials(cloud: &Cloud, cover: &[f32], outer: &[f32]) -> Vec<f32> {
    let detour = |sample: usize| DETOUR * (cover[sample] - SEEN).max(0.0).powi(2) + 1e3 * (1.0 - outer[sample]);
    let leaves = &cloud.tree[0];
    let least = |leaf: usize| cloud.members(leaf).map(detour).fold(f32::MAX, f32::min);
    let least: Vec<f32> = (0..leaves.len()).map(least).collect();
    let most = |lanes: &Lanes| lanes.iter().copied().fold(0.0, f32::max);
    let of_leaf = |leaf: usize| {
        let [mut best] = cloud.lanes(leaf, |sample| [detour(sample) * outer[sample]]);
        let mut limit = most(&best);
        if limit == 0.0 {
            return best;
        }
        let [xs, ys, zs] = cloud.lanes(leaf, |sample| cloud.positions[sample].to_array());
        let gap = |other: usize| {
            let [a, b] = [&leaves[leaf], &leaves[other]];
            (a.centre.distance(b.centre) - a.radius - b.radius) as f32 + least[other]
        };
        let mut near: Vec<(f32, usize)> =
            (0..leaves.len()).map(|other| (gap(other), other)).filter(|near| near.0 < limit).collect();
        near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (gap, other) in near {
            if gap >= limit {
                break;
            }
            for sample in cloud.members(other).filter(|&sample| detour(sample) < limit) {
                let (position, detour) = (cloud.positions[sample], detour(sample));
                for lane in 0..LANES {
                    let way = position.distance(Vec3::new(xs[lane], ys[lane], zs[lane])) + detour;
                    best[lane] = if way < best[lane] { way } else { best[lane] };
                }
            }
            limit = most(&best);
        }
        best
    };
    (0..leaves.len()).into_par_iter().map(of_leaf).collect::<Vec<Lanes>>().into_flattened()
}
