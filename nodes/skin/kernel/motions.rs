//! The blend of dual quaternions.

use glam::DMat3;

use super::skeleton::Skeleton;
use crate::geometry::{DAffine3, DQuat, DVec3, rotation_of};

/// A skinning matrix as a stretch, followed by a rigid motion.
#[derive(Clone, Copy, Default)]
struct Motion {
    /// Takes a point to the move that the stretch gives it.
    stretch: DAffine3,
    real: DQuat,
    dual: DQuat,
}

impl Motion {
    /// The stretch moves the joint's `head` by `carried`.
    fn new(posed_from_rest: DAffine3, head: DVec3, carried: DVec3) -> Self {
        let real = rotation_of(posed_from_rest.matrix3);
        let strain = DMat3::from_quat(real.conjugate()) * posed_from_rest.matrix3 - DMat3::IDENTITY;
        let shift = posed_from_rest.transform_point3(head) - real * (head + carried);
        let dual = DQuat::from_vec4(0.5 * shift.extend(0.0)) * real;
        Self { stretch: DAffine3::from_mat3_translation(strain, carried - strain * head), real, dual }
    }
}

/// The joints of one pose, ready to be blended.
pub(crate) struct Motions {
    joints: Vec<Motion>,
    /// What scales or mirrors the whole character, if anything does. Blending happens before it.
    whole: Option<DAffine3>,
}

/// The skinning matrix of the root that most joints agree with in scale, unless that is rigid or has no inverse.
fn scaled_root(skeleton: &Skeleton) -> Option<DAffine3> {
    let mut roots = skeleton.posed_from_rest().to_vec();
    for &joint in skeleton.order() {
        roots[joint] = roots[skeleton.parent(joint).unwrap_or(joint)];
    }
    let (middle, volume) = (roots.len() / 2, |root: &DAffine3| root.matrix3.determinant());
    let root = *roots.select_nth_unstable_by(middle, |a, b| volume(a).total_cmp(&volume(b))).1;
    let is_rigid = (root.matrix3.transpose() * root.matrix3).abs_diff_eq(DMat3::IDENTITY, 1e-6) && volume(&root) > 0.0;
    (!is_rigid && root.inverse().is_finite()).then_some(root)
}

impl Motions {
    pub fn new(skeleton: &Skeleton) -> Self {
        let (mut joints, whole) = (vec![Motion::default(); skeleton.joint_count()], scaled_root(skeleton));
        for &joint in skeleton.order() {
            let (own, head) = (skeleton.posed_from_rest()[joint], skeleton.rest_head(joint));
            // A parent's stretch and its child's must agree at the joint, or the skin there is thrown out in a spike.
            let carried = skeleton.parent(joint).map(|parent| joints[parent].stretch.transform_point3(head));
            joints[joint] =
                Motion::new(whole.map_or(own, |whole| whole.inverse() * own), head, carried.unwrap_or_default());
        }
        Self { joints, whole }
    }

    /// `posed_from_rest` for a vertex with these `(joint, weight)` pairs, the heaviest first.
    #[inline]
    pub fn blend(&self, influences: &[(u32, f64)]) -> DAffine3 {
        let heaviest = self.joints[influences[0].0 as usize].real;
        let (mut stretch, [mut real, mut dual]) = (DAffine3::IDENTITY, [heaviest * 0.0; 2]);
        for &(joint, weight) in influences {
            let motion = &self.joints[joint as usize];
            stretch.matrix3 += weight * motion.stretch.matrix3;
            stretch.translation += weight * motion.stretch.translation;
            // q and -q are one rotation. Agreeing with the heaviest takes the short way, and keeps the sum from 0.
            let signed = weight.copysign(motion.real.dot(heaviest));
            (real, dual) = (real + motion.real * signed, dual + motion.dual * signed);
        }
        let [real, dual] = [real, dual].map(|part| part * real.length_recip());
        let blended = DAffine3::from_rotation_translation(real, 2.0 * (dual * real.conjugate()).xyz()) * stretch;
        self.whole.map_or(blended, |whole| whole * blended)
    }
}
