//! Joints in a rest pose and a present one.

use std::sync::Arc;

use glam::DMat3;

use crate::geometry::{DAffine3, DVec3, Lists, rotation_of};
use crate::node::{Error, PortType, Result, View, suggestion};

/// What all poses share of one joint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Joint {
    /// Its name, which others may share.
    pub name: String,
    /// The index of its parent, unless it is a root.
    pub parent: Option<usize>,
    /// `world_from_bone` where skinning distorts nothing. It must have an inverse.
    pub rest: DAffine3,
    /// Where the bone ends at rest, if the joint has no children to say so.
    pub tip: Option<DVec3>,
}

impl Joint {
    /// A joint with no tip.
    pub fn new(name: impl Into<String>, parent: Option<usize>, rest: DAffine3) -> Self {
        Self { name: name.into(), parent, rest, tip: None }
    }

    fn check(&self, joint_count: usize) -> Result<()> {
        let fault = match self.parent {
            Some(parent) if parent >= joint_count => {
                format!("its parent is {parent}, but the last is {}", joint_count - 1)
            }
            _ if !self.rest.is_finite() || !self.tip.unwrap_or_default().is_finite() => "it is not finite".into(),
            _ if !self.rest.inverse().is_finite() => "its rest matrix has no inverse".into(),
            _ => return Ok(()),
        };
        Err(Error::new(format!("joint `{}`: {fault}", self.name)))
    }
}

#[derive(Debug)]
struct Rig {
    joints: Vec<Joint>,
    children: Lists,
    order: Vec<usize>,
}

/// A forest of joints in one pose, in world space.
#[derive(Clone, Debug)]
pub struct Skeleton {
    rig: Arc<Rig>,
    posed_from_rest: Vec<DAffine3>,
}

impl Skeleton {
    /// A skeleton at rest. Fails if a parent is not there, a joint is its own ancestor, or a matrix has no inverse.
    pub fn new(joints: Vec<Joint>) -> Result<Self> {
        if joints.is_empty() {
            return Err(Error::new("a skeleton needs at least one joint"));
        }
        joints.iter().try_for_each(|joint| joint.check(joints.len()))?;
        let links = joints.iter().zip(0..).filter_map(|(joint, index)| Some((joint.parent? as u32, index)));
        let children = Lists::grouped(joints.len(), links);
        let mut order: Vec<usize> = (0..joints.len()).filter(|&joint| joints[joint].parent.is_none()).collect();
        let mut next = 0;
        while let Some(&joint) = order.get(next) {
            order.extend(children[joint].iter().map(|&child| child as usize));
            next += 1;
        }
        if order.len() < joints.len() {
            order.sort_unstable();
            let unreached = (0..order.len()).find(|&joint| order[joint] != joint).unwrap_or(order.len());
            let in_loop = (0..joints.len()).fold(unreached, |joint, _| joints[joint].parent.unwrap_or(joint));
            return Err(Error::new(format!("joint `{}` is its own ancestor", joints[in_loop].name)));
        }
        let posed_from_rest = vec![DAffine3::IDENTITY; joints.len()];
        Ok(Self { rig: Arc::new(Rig { joints, children, order }), posed_from_rest })
    }

    /// The same joints in a pose, given as each one's frame in world space. Fails on a wrong count or a NaN.
    pub fn with_pose(&self, world_from_bone: &[DAffine3]) -> Result<Self> {
        let (given, count) = (world_from_bone.len(), self.joint_count());
        if given != count {
            return Err(Error::new(format!("the pose has {given} matrices, but the skeleton has {count} joints")));
        }
        let skinning = |(pose, joint): (&DAffine3, &Joint)| match *pose == joint.rest {
            true => DAffine3::IDENTITY,
            false => *pose * joint.rest.inverse(),
        };
        let posed = self.posed(world_from_bone.iter().zip(&self.rig.joints).map(skinning).collect());
        posed.check_output().map(|()| posed)
    }

    /// The same joints with another skinning matrix each.
    pub(crate) fn posed(&self, posed_from_rest: Vec<DAffine3>) -> Self {
        assert_eq!(posed_from_rest.len(), self.joint_count(), "one matrix for each joint");
        Self { rig: self.rig.clone(), posed_from_rest }
    }

    /// Whether another skeleton's joints stand where these do at rest, in the same order, and none has another's name.
    pub(crate) fn has_joints_of(&self, other: &Self) -> bool {
        let is_same = |(own, theirs): (&Joint, &Joint)| {
            own.rest.translation.abs_diff_eq(theirs.rest.translation, 1e-5 * own.rest.translation.length())
                && (own.name == theirs.name || self.joints().iter().all(|joint| joint.name != theirs.name))
        };
        Arc::ptr_eq(&self.rig, &other.rig)
            || (self.joint_count() == other.joint_count() && self.joints().iter().zip(other.joints()).all(is_same))
    }

    #[doc(hidden)]
    pub fn joints(&self) -> &[Joint] {
        &self.rig.joints
    }

    /// The number of joints.
    pub fn joint_count(&self) -> usize {
        self.rig.joints.len()
    }

    /// A joint's name, which others may share.
    pub fn name(&self, joint: usize) -> &str {
        &self.rig.joints[joint].name
    }

    /// A joint's parent, unless it is a root.
    pub fn parent(&self, joint: usize) -> Option<usize> {
        self.rig.joints[joint].parent
    }

    /// A joint's children, ascending.
    pub fn children(&self, joint: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.rig.children[joint].iter().map(|&child| child as usize)
    }

    /// All joints, parents before their children.
    pub fn order(&self) -> &[usize] {
        &self.rig.order
    }

    /// The skinning matrix of each joint, which takes the rest mesh to this pose.
    pub fn posed_from_rest(&self) -> &[DAffine3] {
        &self.posed_from_rest
    }

    /// A joint's frame at rest.
    pub fn rest_world_from_bone(&self, joint: usize) -> DAffine3 {
        self.rig.joints[joint].rest
    }

    /// A joint's frame in this pose.
    pub fn world_from_bone(&self, joint: usize) -> DAffine3 {
        self.posed_from_rest[joint] * self.rest_world_from_bone(joint)
    }

    /// Where a joint is at rest.
    pub fn rest_head(&self, joint: usize) -> DVec3 {
        self.rest_world_from_bone(joint).translation
    }

    /// Where a joint is in this pose.
    pub fn head(&self, joint: usize) -> DVec3 {
        self.posed_from_rest[joint].transform_point3(self.rest_head(joint))
    }

    /// The joint of this name.
    pub(crate) fn find(&self, name: &str) -> Result<usize> {
        let names = || self.rig.joints.iter().map(|joint| joint.name.as_str());
        names().position(|known| known == name).ok_or_else(|| unknown_joint(name, names()))
    }

    /// The joint that the port `joint` names, or else the first root.
    pub(crate) fn chosen(&self, name: Option<&str>) -> Result<usize> {
        name.map_or(Ok(self.order()[0]), |name| self.find(name).map_err(|error| Error::at_port("joint", error)))
    }

    /// A joint's skinning matrix with its parent's taken out.
    pub(crate) fn motion_in_parent(&self, joint: usize) -> DAffine3 {
        let parent =
            self.parent(joint).map(|parent| self.posed_from_rest[parent].inverse()).filter(DAffine3::is_finite);
        parent.unwrap_or_default() * self.posed_from_rest[joint]
    }

    /// A pose on the way to `other`, in which each joint turns evenly about its head.
    pub(crate) fn toward(&self, other: &Self, share: f64) -> Self {
        let mut matrices = vec![DAffine3::IDENTITY; self.joint_count()];
        for &joint in self.order() {
            let ([from, to], head) = ([self, other].map(|pose| pose.motion_in_parent(joint)), self.rest_head(joint));
            let turns = [from, to].map(|motion| rotation_of(motion.matrix3));
            let stretches = [(from, turns[0]), (to, turns[1])]
                .map(|(motion, turn)| DMat3::from_quat(turn.conjugate()) * motion.matrix3);
            let linear = DMat3::from_quat(turns[0].slerp(turns[1], share))
                * (stretches[0] * (1.0 - share) + stretches[1] * share);
            let moved_head = from.transform_point3(head).lerp(to.transform_point3(head), share);
            let parent = self.parent(joint).map(|parent| matrices[parent]).unwrap_or_default();
            matrices[joint] = parent * DAffine3::from_mat3_translation(linear, moved_head - linear * head);
        }
        self.posed(matrices)
    }

    /// Where a joint's bones end at rest: at each child, or else at its tip if it has one.
    pub(crate) fn rest_tails(&self, joint: usize) -> impl Iterator<Item = DVec3> {
        let tip = self.rig.joints[joint].tip.filter(|_| self.children(joint).len() == 0);
        self.children(joint).map(|child| self.rest_head(child)).chain(tip)
    }
}

impl PortType for Skeleton {
    const NAME: &'static str = "skeleton";

    fn heap_size(&self) -> usize {
        size_of_val(&self.posed_from_rest[..]) + size_of_val(&self.rig.joints[..]) / Arc::strong_count(&self.rig)
    }

    fn view(&self) -> View {
        let bones = (0..self.joint_count()).flat_map(|joint| {
            let posed = move |tail| [self.head(joint), self.posed_from_rest[joint].transform_point3(tail)];
            self.rest_tails(joint).map(posed)
        });
        let heads = (0..self.joint_count()).map(|joint| self.head(joint));
        View::new().segments("bones", bones.collect()).points("joints", heads.collect())
    }

    fn check_output(&self) -> Result<()> {
        match (0..self.joint_count()).find(|&joint| !self.world_from_bone(joint).is_finite()) {
            Some(joint) => Err(Error::new(format!("the pose of joint `{}` is not finite", self.name(joint)))),
            None => Ok(()),
        }
    }
}

/// Names a joint that is not there, and all that are: nothing else lists them.
pub(crate) fn unknown_joint<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.collect();
    let hint = suggestion(name, known.iter().copied());
    let hint = if hint.ends_with('?') { format!("{hint} The") } else { "; the".into() };
    Error::new(format!("there is no joint `{name}`{hint} joints are `{}`", known.join("`, `")))
}
