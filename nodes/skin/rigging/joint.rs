use std::sync::Arc;

use crate::geometry::{DVec3, rotation_of};
use crate::node::{Context, Node, Result, node};
use crate::nodes::skin::Skeleton;

node! {
    /// Gives a joint's position, its axes, and how far it has turned from its rest pose against its parent.
    #[kind = "skin.joint"]
    pub(super) struct JointState {
        /// The posed skeleton.
        skeleton: Arc<Skeleton>,
        /// The joint's name. Unless set, the root.
        joint: Option<String>,
    }
    pub(super) struct State {
        /// Where the joint is.
        position: DVec3,
        /// Its x axis, of unit length.
        x: DVec3,
        /// Its y axis.
        y: DVec3,
        /// Its z axis.
        z: DVec3,
        /// The whole turn, in degrees from 0 to 180.
        angle: f64,
        /// The part of it by which the bone changes its direction.
        bend: f64,
        /// The part about the bone, from -180 to 180.
        twist: f64,
    }
}

impl Node for JointState {
    fn run(self, _: &Context) -> Result<State> {
        let (skeleton, joint) = (&self.skeleton, self.skeleton.chosen(self.joint.as_deref())?);
        let (frame, head) = (skeleton.world_from_bone(joint), skeleton.rest_head(joint));
        let [x, y, z] = DVec3::AXES.map(|axis| frame.transform_vector3(axis).normalize_or_zero());
        let turn = rotation_of(skeleton.motion_in_parent(joint).matrix3);
        let turn = if turn.w < 0.0 { -turn } else { turn };
        // A last joint with no tip goes on as its parent's bone does.
        let ahead = skeleton.rest_tails(joint).map(|tail| tail - head).sum::<DVec3>().try_normalize();
        let bone =
            ahead.or_else(|| (head - skeleton.rest_head(skeleton.parent(joint)?)).try_normalize()).unwrap_or(DVec3::Y);
        let (about, across) = (turn.xyz().dot(bone), turn.xyz().cross(bone).length());
        let degrees = |sine: f64, cosine: f64| 2.0 * sine.atan2(cosine).to_degrees();
        Ok(State {
            position: frame.translation,
            x,
            y,
            z,
            angle: degrees(turn.xyz().length(), turn.w),
            bend: degrees(across, about.hypot(turn.w)),
            twist: degrees(about, turn.w),
        })
    }
}
