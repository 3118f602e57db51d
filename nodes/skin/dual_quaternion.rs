use std::sync::Arc;

use glam::DMat3;

use super::skeleton::rotation_of;
use super::{Skeleton, Weights};
use crate::geometry::{DAffine3, DQuat, DVec3, Mesh};
use crate::node::{Context, Node, Result, node};

node! {
    /// Skins a mesh by blending dual quaternions, which keeps bends and twists from collapsing.
    ///
    /// A joint's scale is blended linearly first, about the joint (Kavan et al. 2008).
    #[kind = "skin.dual_quaternion"]
    pub struct DualQuaternion {
        /// The mesh in the skeleton's rest pose, morphed or not.
        mesh: Mesh,
        /// Which joints move each vertex.
        weights: Arc<Weights>,
        /// The pose.
        skeleton: Arc<Skeleton>,
    }
    pub struct DualQuaternionOutputs {
        /// The posed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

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

impl Node for DualQuaternion {
    fn run(self, _: &Context) -> Result<DualQuaternionOutputs> {
        let Self { mesh, weights, skeleton } = self;
        weights.check_fit(&mesh, &skeleton)?;
        let matrices = skeleton.posed_from_rest().iter().enumerate();
        let motions: Vec<_> = matrices.map(|(joint, &matrix)| Motion::new(matrix, skeleton.rest_head(joint))).collect();
        let skinned = mesh.positions().iter().enumerate().map(|(vertex, &p)| {
            let influences = weights.at(vertex);
            let heaviest = motions[influences[0].0 as usize].real;
            let (mut stretched, [mut real, mut dual]) = (p, [heaviest * 0.0; 2]);
            for &(joint, weight) in influences {
                let motion = &motions[joint as usize];
                stretched += weight * motion.stretch.transform_point3(p);
                // q and -q are one rotation. Agreeing with the heaviest takes the short way, and keeps the sum from 0.
                let signed = weight.copysign(motion.real.dot(heaviest));
                (real, dual) = (real + motion.real * signed, dual + motion.dual * signed);
            }
            let [real, dual] = [real, dual].map(|part| part * real.length_recip());
            real * stretched + 2.0 * (dual * real.conjugate()).xyz()
        });
        Ok(DualQuaternionOutputs { mesh: mesh.with_positions(skinned.collect()) })
    }
}
