//! A field for each part of the skin (§3; Vaillant et al. 2013).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

use super::kernel::distance_grid::DistanceGrid;
use super::kernel::hermite::{Hermite, Sample};
use super::kernel::parts::{Part, Partition, Parts};
use crate::geometry::spatial::triangle_tree::{ASKEW, TriangleTrees};
use crate::geometry::{Mesh, centroid, principal_axes};
use crate::node::{Context, Node, Result, node};
use crate::nodes::implicit::kernel::field::FieldSample;

node! {
    /// Fits a Hermite radial basis function to each part, on Poisson-disk samples, closes it with a round cap at each
    /// joint, and caches it in a grid. A part that can't be fitted is named in a warning, and follows its bone.
    #[kind = "implicit.fit"]
    pub(super) struct Fit {
        /// The parts.
        partition: Arc<Partition>,
        /// The samples on each part. The mesh keeps its detail either way.
        #[range(4..=400)]
        samples: u32 = 60,
    }
    pub(super) struct Fitted {
        /// The parts' fields, at rest.
        parts: Arc<Parts>,
    }
}

/// The most nodes in a part's grid.
const MOST_NODES: f64 = 60_000.0;

/// Squared distances that differ by a smaller share are equal.
const TIE: f64 = 1e-3;
/// A part with two planes of symmetry has this many images of a point.
const MOST_IMAGES: usize = 4;

impl Node for Fit {
    fn run(self, context: &Context) -> Result<Fitted> {
        let (rest, skeleton) = (self.partition.weights.rest(), self.partition.weights.skeleton());
        let mut members = vec![Vec::new(); skeleton.joint_count()];
        // The field of a floor or a blade would reach far into the skin.
        let is_prop = self.partition.weights.on_props();
        let used = (0..rest.vertex_count())
            .filter(|&vertex| !is_prop[vertex] && !rest.topology().triangles_at()[vertex].is_empty());
        used.for_each(|vertex| {
            self.partition.joints[vertex].iter().for_each(|&joint| members[joint as usize].push(vertex))
        });
        let fitter = Fitter { node: &self, rest, trees: TriangleTrees::new(rest) };
        let parts = skeleton.order().par_iter().filter(|&&joint| !members[joint].is_empty()).filter_map(|&joint| {
            let part = fitter.part(joint, &members[joint]);
            if part.is_none() {
                context.warn(format!(
                    "the part of joint `{}` can't be fitted, so it only follows its bone",
                    skeleton.name(joint)
                ));
            }
            part
        });
        let parts = parts.collect::<Vec<_>>().into();
        Ok(Fitted { parts: Arc::new(Parts { partition: self.partition, parts, muscles: Vec::new() }) })
    }
}

struct Fitter<'a> {
    node: &'a Fit,
    rest: &'a Mesh,
    trees: TriangleTrees,
}

impl Fitter<'_> {
    fn part(&self, joint: usize, vertices: &[usize]) -> Option<Part> {
        let surface = Some(self.surface(joint, vertices)).filter(|surface| !surface.is_empty())?;
        let rest_from_part = principal_axes(surface.iter().map(|sample| sample.0));
        let part_from_rest = rest_from_part.inverse();
        let in_part = |&(point, normal): &Sample| {
            (part_from_rest.transform_point3(point), part_from_rest.transform_vector3(normal))
        };
        let bounds_of = |samples: &[Sample]| Aabb::from_points(samples.iter().map(|sample| in_part(sample).0));
        let whole = bounds_of(&surface);
        let (centre, size) = (rest_from_part.transform_point3(whole.center()), whole.extents().length());
        let mut samples = spread_out(&surface, self.node.samples as usize, 0.1 * size, &[]);
        let radius = Some(self.radius(&samples, size)).filter(|&radius| radius > 0.0 && !samples.is_empty())?;
        let mut caps = self.caps(joint, vertices, radius);
        // What lies behind a joint swings out as it turns, unless it is within the ball around that joint.
        let skeleton = self.node.partition.weights.skeleton();
        let (head, bone) = (skeleton.rest_head(joint), centre - skeleton.rest_head(joint));
        let stays_in = |sample: &Sample| (sample.0 - head).dot(bone) > 0.0 || sample.0.distance(head) < 1.1 * radius;
        if skeleton.parent(joint).is_some()
            && bone.length() > radius
            && 2 * samples.iter().filter(|s| stays_in(s)).count() > samples.len()
        {
            samples.retain(stays_in);
            caps.retain(stays_in);
            let tip = (head - 0.9 * radius * bone.normalize(), -bone.normalize());
            caps.extend(self.room(tip.0, tip.1, 0.0).map(|_| tip));
        }
        samples.extend(spread_out(&caps, caps.len().min(samples.len() / 2), 0.3 * radius, &samples));

        let scaled: Vec<Sample> = samples.iter().map(in_part).map(|(point, normal)| (point / size, normal)).collect();
        let fitted = Hermite::through(&scaled)?;
        let bounds = bounds_of(&samples).merged(&whole).loosened(1.3 * radius);
        let spacing = (radius / 5.0).max((bounds.extents().element_product() / MOST_NODES).cbrt());
        let distances = DistanceGrid::new(bounds, spacing, |first, count| {
            let row = fitted.along_row(first / size, spacing / size, count).zip(0..);
            row.map(move |(node, step)| {
                let fitted = FieldSample { value: node.w * size, gradient: node.truncate() };
                fenced(fitted, first + f64::from(step) * spacing * DVec3::X, &bounds, radius)
            })
        });
        Some(Part { joint, reach: radius, rest_from_part, distances, samples })
    }

    fn is_in(&self, joint: usize, vertex: usize) -> bool {
        self.node.partition.joints[vertex].contains(&(joint as u32))
    }

    /// The part's vertices, and on a coarse mesh the middles of its edges.
    fn surface(&self, joint: usize, vertices: &[usize]) -> Vec<Sample> {
        let at = |vertex: usize| (self.rest.positions()[vertex], self.rest.normals()[vertex]);
        let mut samples: Vec<Sample> = vertices.iter().map(|&vertex| at(vertex)).collect();
        for &vertex in vertices.iter().filter(|_| vertices.len() < 2 * self.node.samples as usize) {
            let ring = self.rest.topology().neighbours()[vertex].iter().map(|&next| next as usize);
            let ends =
                ring.filter(|&next| next > vertex || !self.is_in(joint, next)).map(|next| (at(vertex), at(next)));
            samples.extend(
                ends.filter(|(a, b)| a.1.dot(b.1) > 0.9).map(|(a, b)| (a.0.midpoint(b.0), (a.1 + b.1).normalize())),
            );
        }
        samples.retain(|sample| sample.1 != DVec3::ZERO);
        samples
    }

    /// How far a ray goes before it leaves the body.
    fn room(&self, origin: DVec3, way: DVec3, skipped: f64) -> Option<f64> {
        let mut first = None::<(f64, bool)>;
        for piece in 0..self.rest.topology().piece_count() {
            self.trees.visit_hits(self.rest.positions(), piece, [origin, way + 1e-4 * ASKEW], f64::INFINITY, |hit| {
                if hit.distance > skipped && first.is_none_or(|first| hit.distance < first.0) {
                    first = Some((hit.distance, hit.leaves));
                }
            });
        }
        first.filter(|first| first.1).map(|first| first.0)
    }

    /// Half the body's usual thickness under the samples.
    fn radius(&self, samples: &[Sample], size: f64) -> f64 {
        let mut depths: Vec<f64> =
            samples.iter().filter_map(|&(point, normal)| self.room(point, -normal, 1e-6 * size)).collect();
        depths.sort_by(f64::total_cmp);
        depths.get(depths.len() / 2).map_or(0.2 * size, |depth| (depth / 2.0).clamp(0.04 * size, 0.4 * size))
    }

    /// Points on a half ball beyond each ring along which the part meets another.
    fn caps(&self, joint: usize, vertices: &[usize], radius: f64) -> Vec<Sample> {
        let (positions, joints) = (self.rest.positions(), &self.node.partition.joints);
        let mut borders: BTreeMap<u32, Vec<[DVec3; 2]>> = BTreeMap::new();
        for &vertex in vertices {
            let others = self.rest.topology().neighbours()[vertex]
                .iter()
                .map(|&next| next as usize)
                .filter(|&next| !self.is_in(joint, next));
            for (next, &other) in others.flat_map(|next| joints[next].iter().map(move |other| (next, other))) {
                borders.entry(other).or_default().push([positions[vertex], positions[next]]);
            }
        }
        let mut caps = Vec::new();
        for edges in borders.values() {
            let rim = || edges.iter().map(|[own, other]| own.midpoint(*other));
            let centre = centroid(rim());
            let way =
                edges.iter().map(|[own, other]| (other - own).normalize_or_zero()).sum::<DVec3>() / edges.len() as f64;
            let Some(way) = Some(way).filter(|way| way.length() > 0.25).map(DVec3::normalize) else { continue };
            let across = |point: DVec3| (point - centre).reject_from_normalized(way);
            let height =
                (rim().map(|point| across(point).length()).sum::<f64>() / edges.len() as f64).min(1.5 * radius);
            for (sin, cos) in [0.6f64, 1.1].map(f64::sin_cos) {
                let on_cap = |point: DVec3| {
                    (
                        centre + cos * across(point) + sin * height * way,
                        cos * across(point).normalize_or_zero() + sin * way,
                    )
                };
                caps.extend(rim().map(on_cap));
            }
            caps.push((centre + height * way, way));
        }
        let pieces: BTreeSet<usize> =
            vertices.iter().map(|&vertex| self.rest.topology().piece_of()[vertex] as usize).collect();
        let is_off = |point: DVec3, piece: usize| {
            let nearest = self.trees.nearest(positions, piece, point, None);
            nearest.blend(self.rest.triangles(), |vertex| positions[vertex]).distance(point) > 0.01 * radius
        };
        // A cap that stuck out of the body would show as a lump once the skin slid over it. One on a short or flat
        // border lies in the skin itself, where only rounding would tell in from out.
        caps.retain(|&(point, normal)| {
            normal.is_normalized()
                && self.room(point, normal, 0.0).is_some()
                && pieces.iter().all(|&piece| is_off(point, piece))
        });
        caps
    }
}

/// Samples that are each as far as can be from the earlier ones, which makes them a Poisson-disk set. Opposite normals
/// count as `turn` twice over, so that both sides of a thin part get some.
///
/// The first is the outermost, and mirror images are taken together, so the candidates' order does not matter.
fn spread_out(candidates: &[Sample], count: usize, turn: f64, taken: &[Sample]) -> Vec<Sample> {
    let apart = |a: &Sample, b: &Sample| {
        let gap = a.0.distance_squared(b.0);
        // Samples that are close but face different ways would make the function swing.
        (gap + turn * turn * a.1.distance_squared(b.1)).min(16.0 * gap)
    };
    let mut gaps: Vec<f64> =
        candidates.iter().map(|own| taken.iter().map(|other| apart(own, other)).fold(f64::MAX, f64::min)).collect();
    let centre = centroid(candidates.iter().map(|own| own.0));
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let is_first = taken.is_empty() && chosen.is_empty();
        let score = |index: usize| if is_first { candidates[index].0.distance_squared(centre) } else { gaps[index] };
        let farthest = (0..gaps.len()).max_by(|&a, &b| score(a).total_cmp(&score(b)));
        let Some(farthest) = farthest.filter(|&farthest| score(farthest) > 0.1 * turn * turn) else { break };
        let widest = score(farthest);
        let tied: Vec<usize> = (0..gaps.len()).filter(|&index| score(index) >= (1.0 - TIE) * widest).collect();
        // Around a ring all tie, and one is as good as another.
        for next in if tied.len() > MOST_IMAGES { vec![farthest] } else { tied } {
            // The two walls of a thin sheet tie too.
            if gaps[next] <= 0.01 * widest {
                continue;
            }
            chosen.push(candidates[next]);
            gaps.iter_mut().zip(candidates).for_each(|(gap, own)| *gap = gap.min(apart(own, &candidates[next])));
        }
    }
    chosen
}

/// Raises a distance to `reach` at the grid's walls. Where a part is open, its function would go on for ever.
fn fenced(distance: FieldSample, point: DVec3, bounds: &Aabb, reach: f64) -> FieldSample {
    let gaps = (point - bounds.mins).min(bounds.maxs - point);
    let axis = gaps.min_position();
    let (depth, outward) = (gaps[axis] / reach, DVec3::AXES[axis] * (point - bounds.center())[axis].signum());
    // It falls ever faster, so that it leaves the surface and the inside of the part alone.
    let fence = FieldSample { value: reach * (1.0 - depth * (0.5 + depth)), gradient: (0.5 + 2.0 * depth) * outward };
    if fence.value > distance.value { fence } else { distance }
}
