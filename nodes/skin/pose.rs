use std::sync::Arc;

use super::Skeleton;
use super::kernel::skeleton::unknown_joint;
use crate::geometry::{DAffine3, DVec3, rotation_of};
use crate::io::fits;
use crate::node::{Context, Error, Limits, Literal, Node, PortType, Result, choice, node};
use crate::nodes::kernel::degrees::rotation_from_degrees;

/// A vector for each joint whose name fits a pattern.
#[derive(Clone, Debug)]
pub struct JointVector(String, DVec3);

impl PortType for JointVector {
    const NAME: &'static str = "joint and vector";

    fn from_literal(literal: &Literal) -> Result<Self> {
        if let Literal::Tuple(items) = literal
            && let [Literal::Text(pattern), vector] = &items[..]
        {
            return Ok(Self(pattern.clone(), DVec3::from_literal(vector)?));
        }
        Err(Error::new(format!("expected (\"joint\", (x, y, z)), found {literal}")))
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        self.1.check_limits(limits)
    }
}

choice! {
    /// What x, y and z mean at a joint.
    pub enum Axes {
        /// The joint's own axes.
        Joint,
        /// The world's axes at rest, which then move with the joint.
        World,
    }
}

node! {
    /// Turns and moves joints by name, on top of the pose that they have. Each carries those below it along.
    ///
    /// `*` in a name stands for any text. Entries that name the same joint add up.
    #[kind = "skin.pose"]
    pub struct Pose {
        /// The skeleton, at rest or posed.
        skeleton: Arc<Skeleton>,
        /// Degrees about x, then y, then z, as `[("elbow", (0, 0, 90))]`. Keyframes must list the same names.
        rotate: Vec<JointVector>,
        /// How far joints move, in the scene's units, as `[("hips", (0, -0.1, 0))]`.
        translate: Vec<JointVector>,
        /// A factor on all angles and moves. Keyframe it to go into the pose.
        amount: f64 = 1.0,
        /// What x, y and z mean.
        axes: Axes = Axes::Joint,
    }
    pub struct PoseOutputs {
        /// The posed skeleton.
        #[bypass(skeleton)]
        skeleton: Arc<Skeleton>,
    }
}

impl Node for Pose {
    fn run(self, _: &Context) -> Result<PoseOutputs> {
        let skeleton = &self.skeleton;
        let turns = by_joint(skeleton, &self.rotate).map_err(|error| Error::at_port("rotate", error))?;
        let moves = by_joint(skeleton, &self.translate).map_err(|error| Error::at_port("translate", error))?;
        let mut changes = vec![DAffine3::IDENTITY; skeleton.joint_count()];
        for &joint in skeleton.order() {
            changes[joint] = skeleton.parent(joint).map_or(DAffine3::IDENTITY, |parent| changes[parent]);
            let (turn, shift) = (self.amount * turns[joint], self.amount * moves[joint]);
            if turn != DVec3::ZERO || shift != DVec3::ZERO {
                let axes = rotation_of(match self.axes {
                    Axes::Joint => skeleton.world_from_bone(joint).matrix3,
                    Axes::World => skeleton.posed_from_rest()[joint].matrix3,
                });
                let (rotation, head) = (axes * rotation_from_degrees(turn) * axes.conjugate(), skeleton.head(joint));
                changes[joint] *= DAffine3::from_rotation_translation(rotation, head + axes * shift - rotation * head);
            }
        }
        let posed = changes.iter().zip(skeleton.posed_from_rest()).map(|(&change, &before)| change * before);
        Ok(PoseOutputs { skeleton: Arc::new(skeleton.posed(posed.collect())) })
    }
}

/// For each joint, the sum of the entries that name it.
fn by_joint(skeleton: &Skeleton, entries: &[JointVector]) -> Result<Vec<DVec3>> {
    let names = || (0..skeleton.joint_count()).map(|joint| skeleton.name(joint));
    let mut sums = vec![DVec3::ZERO; skeleton.joint_count()];
    for JointVector(pattern, vector) in entries {
        if !names().any(|name| fits(pattern, name)) {
            return Err(unknown_joint(pattern, names()));
        }
        sums.iter_mut().zip(names()).filter(|(_, name)| fits(pattern, name)).for_each(|(sum, _)| *sum += *vector);
    }
    Ok(sums)
}
