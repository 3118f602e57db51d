//! The blend of dual quaternions.

use glam::DMat3;

use super::skeleton::Skeleton;
use crate::geometry::{DAffine3, DQuat, DVec3, rotation_of};

/// A skinning matrix as a stretch about the joint, followed by a rigid motion.
struct Motion {
    /// Takes a point to the move that the stretch gives it.
    stretch: DAffine3,
    real: DQuat,
    dual: DQuat,
}

impl Motion {
    fn new(posed_from_rest: DAffine3, head: DVec3) -> Self {
        let real = rotation_of(posed_from_rest.matrix3);
        let strain = DMat3::from_quat(real.conjugate()) * posed_from_rest.matrix3 - DMat3::IDENTITY;
        let shift = posed_from_rest.transform_point3(head) - real * head;
        let dual = DQuat::from_vec4(0.5 * shift.extend(0.0)) * real;
        Self { stretch: DAffine3::from_mat3_translation(strain, -(strain * head)), real, dual }
    }
}

/// The joints of one pose, ready to be blended.
pub(crate) struct Motions(Vec<Motion>);

impl Motions {
    pub fn new(skeleton: &Skeleton) -> Self {
        let matrices = skeleton.posed_from_rest().iter().enumerate();
        Self(matrices.map(|(joint, &matrix)| Motion::new(matrix, skeleton.rest_head(joint))).collect())
    }

    /// `posed_from_rest` for a vertex with these `(joint, weight)` pairs, the heaviest first.
    #[inline]
    pub fn blend(&self, influences: &[(u32, f64)]) -> DAffine3 {
        let heaviest = self.0[influences[0].0 as usize].real;
        let (mut stretch, [mut real, mut dual]) = (DAffine3::IDENTITY, [heaviest * 0.0; 2]);
        for &(joint, weight) in influences {
            let motion = &self.0[joint as usize];
            stretch.matrix3 += weight * motion.stretch.matrix3;
            stretch.translation += weight * motion.stretch.translation;
            // q and -q are one rotation. Agreeing with the heaviest takes the short way, and keeps the sum from 0.
            let signed = weight.copysign(motion.real.dot(heaviest));
            (real, dual) = (real + motion.real * signed, dual + motion.dual * signed);
        }
        let [real, dual] = [real, dual].map(|part| part * real.length_recip());
        DAffine3::from_rotation_translation(real, 2.0 * (dual * real.conjugate()).xyz()) * stretch
    }
}
