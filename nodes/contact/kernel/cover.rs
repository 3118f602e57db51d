//! How many layers lie around each sample, by a winding number that is smoothed over the samples' spacing.
//!
//! It is about ½ on a bare surface, 1 where that touches another and 1½ inside it, and has no jump between.

use std::f32::consts::PI;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::cloud::{Cloud, LANES, Lanes};
use super::ramp::ramp;
use crate::geometry::vectorized;

/// The square of the distance over which a sample is smeared, as a share of its area. With less, single samples show
/// in the sum; with more, thin parts vanish from it.
const SMEAR: f32 = 0.2;

/// Between these distances, in its own radii, a branch of the tree turns into its dipole. Turning at once would jump.
const OPENING: [f32; 2] = [1.3, 2.0];

#[derive(Clone, Copy)]
struct Source {
    position: Vec3,
    moment: Vec3,
    smear: f32,
}

struct Branch {
    centre: Vec3A,
    radius: f32,
    /// Of the radius, and of half a spacing for the samples' own size.
    inverse_radius: f32,
}

/// The branches as sources, level by level, after the samples.
struct Tree {
    sources: Vec<Source>,
    levels: Vec<(usize, Vec<Branch>)>,
    sample_count: usize,
}

/// The samples of leaves that are not wanted get 0.
pub(super) fn cover(cloud: &Cloud, is_wanted: impl Fn(usize) -> bool + Sync) -> Vec<f32> {
    let tree = Tree::new(cloud);
    let leaves = (0..cloud.tree[0].len()).into_par_iter().map(|leaf| {
        if !is_wanted(leaf) {
            return [0.0; LANES];
        }
        let targets = cloud.lanes(leaf, |sample| cloud.positions[sample].to_array());
        vectorized(
            #[inline(always)]
            || tree.sum(&tree.levels[0].1[leaf], &targets),
        )
    });
    let mut all = leaves.collect::<Vec<Lanes>>().into_flattened();
    all.truncate(cloud.positions.len());
    all
}

impl Tree {
    fn new(cloud: &Cloud) -> Self {
        let sample_count = cloud.positions.len();
        let of_sample = |s: usize| Source {
            position: cloud.positions[s],
            moment: cloud.moments[s],
            smear: SMEAR * cloud.areas[s] + 1e-6,
        };
        let mut sources: Vec<Source> = (0..sample_count).map(of_sample).collect();
        let levels = cloud.tree.iter().map(|dipoles| {
            let first = sources.len();
            let branches = dipoles.iter().map(|dipole| {
                let (position, radius) = (dipole.centre.as_vec3(), dipole.radius as f32);
                sources.push(Source { position, moment: dipole.moment.as_vec3(), smear: SMEAR });
                Branch { centre: position.into(), radius, inverse_radius: 1.0 / (radius + 0.5) }
            });
            (first, branches.collect())
        });
        Self { levels: levels.collect(), sources, sample_count }
    }

    #[inline(always)]
    fn sum(&self, leaf: &Branch, targets: &[Lanes; 3]) -> Lanes {
        let mut sums = [0.0; LANES];
        let mut waiting = Vec::with_capacity(32);
        waiting.push((self.levels.len() - 1, 0, 1.0));
        while let Some((level, index, share)) = waiting.pop() {
            let (first, branches) = &self.levels[level];
            let Some(branch) = branches.get(index) else { continue };
            let far = ramp(OPENING, (branch.centre.distance(leaf.centre) - leaf.radius) * branch.inverse_radius);
            if far > 0.0 {
                add(&mut sums, &self.sources[first + index], share * far, targets);
            }
            let near = share * (1.0 - far);
            if near > 0.0 && level > 0 {
                waiting.extend([(level - 1, 2 * index, near), (level - 1, 2 * index + 1, near)]);
            } else if near > 0.0 {
                for source in &self.sources[index * LANES..self.sample_count.min((index + 1) * LANES)] {
                    add(&mut sums, source, near, targets);
                }
            }
        }
        sums.map(|sum| sum / (4.0 * PI))
    }
}

#[inline(always)]
fn add(sums: &mut Lanes, source: &Source, share: f32, [xs, ys, zs]: &[Lanes; 3]) {
    let moment = source.moment * share;
    for lane in 0..LANES {
        let offset = source.position - Vec3::new(xs[lane], ys[lane], zs[lane]);
        let squared = offset.length_squared() + source.smear;
        sums[lane] += offset.dot(moment) / (squared * squared.sqrt());
    }
}
