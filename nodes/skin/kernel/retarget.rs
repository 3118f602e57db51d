//! Carries a pose over to another skeleton, by the names of the joints.

use rustc_hash::FxHashMap;

use super::skeleton::Skeleton;
use crate::geometry::DAffine3;
use crate::node::{Error, Result};

/// How many missing joints an error names.
const NAMED: usize = 5;

/// `target`, with each joint turned and scaled from its rest pose as its namesake is in `pose`. Bones keep their own
/// lengths. A joint with no namesake follows its parent, or is an error if it `is_needed`.
pub(crate) fn retargeted(pose: &Skeleton, target: &Skeleton, is_needed: &[bool]) -> Result<Skeleton> {
    let by_name: FxHashMap<&str, usize> =
        (0..pose.joint_count()).rev().map(|joint| (pose.name(joint), joint)).collect();
    let namesake = |joint: usize| by_name.get(target.name(joint)).copied();
    let missing = (0..target.joint_count()).filter(|&joint| is_needed[joint] && namesake(joint).is_none());
    let missing: Vec<&str> = missing.map(|joint| target.name(joint)).collect();
    if !missing.is_empty() {
        let (count, names) = (missing.len(), missing[..missing.len().min(NAMED)].join("`, `"));
        return Err(Error::new(format!(
            "the weights were made for another skeleton, and this one lacks {count} of their joints, such as `{names}`"
        )));
    }
    // For each joint, its matrix and that of its namesake.
    let mut matrices = vec![[DAffine3::IDENTITY; 2]; target.joint_count()];
    for &joint in target.order() {
        let above @ [own, theirs] = target.parent(joint).map_or([DAffine3::IDENTITY; 2], |parent| matrices[parent]);
        matrices[joint] = namesake(joint).map_or(above, |other| {
            let (matrix, head) = (pose.posed_from_rest()[other], target.rest_head(joint));
            let shift = pose.head(other) - theirs.transform_point3(pose.rest_head(other));
            let translation = own.transform_point3(head) + shift - matrix.matrix3 * head;
            [DAffine3::from_mat3_translation(matrix.matrix3, translation), matrix]
        });
    }
    Ok(target.posed(matrices.into_iter().map(|[own, _]| own).collect()))
}
