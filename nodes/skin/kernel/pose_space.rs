//! Pose space deformation (Lewis et al. 2000): sculpts are taken back through the skinning, and blended by normalised
//! radial basis functions of the joints' rotations `θ`:
//!
//! `weights(θ) = Φ⁻¹ φ(θ)`, with `φᵢ(θ) ∝ exp(−|θ − θᵢ|² / 2σ²)` and `Φ = [φ(θ₀) φ(θ₁) …]`
//!
//! The rest pose is the example `θ₀`, and has no sculpt.

use std::collections::BTreeSet;

use glam::DMat3;
use nalgebra::{DMatrix, DVector};
use petgraph::unionfind::UnionFind;

use super::skeleton::Skeleton;
use super::weights::Weights;
use crate::geometry::{DVec3, Mesh, damped_inverse, rotation_of};
use crate::node::{Error, Result};

/// A move is a part of a sculpt from this share of the mesh's diagonal. Less is the rounding of a file.
const SCULPTED: f64 = 1e-6;
/// Poses that differ by less than about this many radians are the same.
const SAME_POSE: f64 = 1e-3;
/// A joint drives a sculpt unasked if it carries this share of what the sculpt's main joint does. With less, stray
/// weights would tie it to distant joints.
const DRIVING: f64 = 0.1;
/// Damps the inverse of a vertex's skinning matrix, which a twist of half a turn makes singular. More would miss the
/// sculpt in its own pose.
const DAMPING: f64 = 5e-5;

/// Sculpts that share driving joints. Each group is interpolated by itself, so that two arms don't affect each other.
struct Group {
    sculpts: Vec<usize>,
    joints: Vec<usize>,
    /// The rotations of those joints at rest, and then in each sculpt's pose.
    examples: Vec<Vec<DMat3>>,
    /// `σ`.
    width: f64,
    inverse: DMatrix<f64>,
}

pub(crate) struct PoseSpace {
    /// For each sculpt, its vertices and their moves in the rest pose.
    pub moves: Vec<Vec<(usize, DVec3)>>,
    groups: Vec<Group>,
}

fn rotations(pose: &Skeleton, joints: &[usize]) -> Vec<DMat3> {
    joints.iter().map(|&joint| DMat3::from_quat(rotation_of(pose.motion_in_parent(joint).matrix3))).collect()
}

/// About the angle between two poses in radians, if that is small. It is Euclidean, so Gaussians of it can be inverted.
fn distance(first: &[DMat3], second: &[DMat3]) -> f64 {
    let entries = first.iter().zip(second).flat_map(|(a, b)| (*a - *b).to_cols_array());
    (0.5 * entries.map(|entry| entry * entry).sum::<f64>()).sqrt()
}

/// What must be added to the rest pose for the skinning to give the sculpt.
fn unskinned(weights: &Weights, pose: &Skeleton, sculpt: &Mesh) -> Vec<(usize, DVec3)> {
    let ([low, high], matrices) = (sculpt.bounds(), pose.posed_from_rest());
    let moves = weights.rest().positions().iter().zip(sculpt.positions()).enumerate().filter_map(
        |(vertex, (&rest, sculpted))| {
            let parts = || weights.at(vertex).iter().map(|&(joint, weight)| (matrices[joint as usize], weight));
            let change =
                sculpted - parts().map(|(matrix, weight)| weight * matrix.transform_point3(rest)).sum::<DVec3>();
            let blend: DMat3 = parts().map(|(matrix, weight)| weight * matrix.matrix3).sum();
            let step = damped_inverse(blend, DAMPING) * change;
            (change.length() > SCULPTED * low.distance(high) && step.is_finite()).then_some((vertex, step))
        },
    );
    moves.collect()
}

/// The joints, but for roots, that carry a good part of a sculpt.
fn carriers(weights: &Weights, moves: &[(usize, DVec3)]) -> Vec<usize> {
    let skeleton = weights.skeleton();
    // A joint carries the skin that it has a weight on, and the skin that passes from above it to below it.
    let mut shares = vec![0.0; skeleton.joint_count()];
    let mut below = vec![0.0; skeleton.joint_count()];
    for &(vertex, step) in moves {
        below.fill(0.0);
        for &(joint, weight) in weights.at(vertex) {
            std::iter::successors(Some(joint as usize), |&joint| skeleton.parent(joint))
                .for_each(|joint| below[joint] += weight);
            shares[joint as usize] += weight * step.length();
        }
        shares.iter_mut().zip(&below).for_each(|(share, below)| *share += 4.0 * below * (1.0 - below) * step.length());
    }
    let most = shares.iter().copied().fold(0.0, f64::max);
    (0..shares.len()).filter(|&joint| shares[joint] > DRIVING * most && skeleton.parent(joint).is_some()).collect()
}

impl PoseSpace {
    /// With no `drivers`, each sculpt has the joints that it lies on and that its pose turns. `spread` scales `σ`.
    pub fn new(
        weights: &Weights,
        poses: &[&Skeleton],
        sculpts: &[Mesh],
        drivers: &[usize],
        spread: f64,
    ) -> Result<Self> {
        let moves: Vec<_> = poses.iter().zip(sculpts).map(|(pose, sculpt)| unskinned(weights, pose, sculpt)).collect();
        let (count, mut joined) = (sculpts.len(), UnionFind::new(sculpts.len() + weights.skeleton().joint_count()));
        for (sculpt, pose) in poses.iter().enumerate().filter(|(sculpt, _)| !moves[*sculpt].is_empty()) {
            let is_turned = |joint: &usize| distance(&rotations(pose, &[*joint]), &[DMat3::IDENTITY]) > SAME_POSE;
            let own = if drivers.is_empty() {
                carriers(weights, &moves[sculpt]).into_iter().filter(is_turned).collect()
            } else {
                drivers.to_vec()
            };
            if !own.iter().any(is_turned) {
                return Err(Error::at_port(
                    "poses",
                    format!("pose {sculpt} turns no joint that drives its sculpt; see `joints`"),
                ));
            }
            own.into_iter().for_each(|joint| _ = joined.union(sculpt, count + joint));
        }
        let labels = joined.into_labeling();
        let members =
            |label: usize, of: &[usize]| (0..of.len()).filter(|&index| of[index] == label).collect::<Vec<_>>();
        let distinct: BTreeSet<usize> =
            (0..count).filter(|&sculpt| !moves[sculpt].is_empty()).map(|sculpt| labels[sculpt]).collect();
        let group =
            |label| Group::new(members(label, &labels[..count]), members(label, &labels[count..]), poses, spread);
        Ok(Self { groups: distinct.into_iter().map(group).collect::<Result<_>>()?, moves })
    }

    /// Each sculpt's weight: 1 in its own pose, 0 at rest and in the other poses of its group, and never negative.
    pub fn activations(&self, pose: &Skeleton) -> Vec<f64> {
        let mut all = vec![0.0; self.moves.len()];
        for group in &self.groups {
            let solved = &group.inverse * basis(&group.examples, group.width, &rotations(pose, &group.joints));
            for (&sculpt, &weight) in group.sculpts.iter().zip(solved.iter().skip(1)) {
                // What is left at rest is the solve's rounding.
                all[sculpt] = if weight > 1e-9 { weight } else { 0.0 };
            }
        }
        all
    }
}

/// Gaussians that sum to 1, so that a pose beyond all examples keeps the sculpt of the nearest.
fn basis(examples: &[Vec<DMat3>], width: f64, pose: &[DMat3]) -> DVector<f64> {
    let exponents = DVector::from_iterator(
        examples.len(),
        examples.iter().map(|example| -0.5 * (distance(example, pose) / width).powi(2)),
    );
    let values = exponents.add_scalar(-exponents.max()).map(f64::exp);
    &values / values.sum()
}

impl Group {
    fn new(sculpts: Vec<usize>, joints: Vec<usize>, poses: &[&Skeleton], spread: f64) -> Result<Self> {
        let posed = sculpts.iter().map(|&sculpt| rotations(poses[sculpt], &joints));
        let examples: Vec<Vec<DMat3>> = std::iter::once(vec![DMat3::IDENTITY; joints.len()]).chain(posed).collect();
        let mut width = 0.0;
        for (index, &sculpt) in sculpts.iter().enumerate() {
            let others = examples.iter().enumerate().filter(|(other, _)| *other != index + 1);
            let gap = others.map(|(_, other)| distance(other, &examples[index + 1])).fold(f64::INFINITY, f64::min);
            if gap <= SAME_POSE {
                return Err(Error::at_port(
                    "poses",
                    format!("pose {sculpt} is the same as another at the joints that drive it"),
                ));
            }
            width += spread * gap / sculpts.len() as f64;
        }
        let columns: Vec<_> = examples.iter().map(|example| basis(&examples, width, example)).collect();
        let inverse = DMatrix::from_columns(&columns).try_inverse();
        let inverse = inverse.ok_or_else(|| Error::at_port("spread", "it is too wide to tell the poses apart"))?;
        Ok(Self { sculpts, joints, examples, width, inverse })
    }
}
