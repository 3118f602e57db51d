//! Makes one skeleton of all skins and unskinned meshes, and finds its bind pose in world space.
//!
//! A file gives each skin's bind pose in a space of the skin's own, which may be turned, in another unit, or
//! quantised. Any placement of that space skins alike; this one leaves the topmost joint where the scene has it.

use glam::{DAffine3, DVec3};

use super::hierarchy::Hierarchy;
use super::source::Skin;
use crate::io::text::{Result, quoted};

pub struct Joint {
    pub node: usize,
    pub parent: Option<usize>,
    /// `world_from_bone` in the bind pose.
    pub rest: DAffine3,
    /// Where a child node that is no joint marks the end of the bone.
    pub tip: Option<DVec3>,
}

/// Where a mesh stands in the bind pose, and the skeleton's joint for each that it names.
pub struct Binding {
    pub world_from_mesh: DAffine3,
    pub joints: Vec<u32>,
}

pub struct Binder<'a> {
    hierarchy: &'a Hierarchy,
    still: Vec<DAffine3>,
    /// Each node's place in the hierarchy's order.
    rank: Vec<usize>,
    joints: Vec<Joint>,
    /// A node has several if skins bind it in different poses.
    joints_of_node: Vec<Vec<usize>>,
}

fn is_invertible(transform: &DAffine3) -> bool {
    let [x, y, z] = [0, 1, 2].map(|axis| transform.matrix3.col(axis).normalize_or_zero());
    x.dot(y.cross(z)).abs() > 1e-6 && transform.matrix3.determinant().is_normal() && transform.inverse().is_finite()
}

/// A node that is scaled to nothing may grow in a clip, so it is bound at full size.
fn unflattened(transform: DAffine3) -> DAffine3 {
    if is_invertible(&transform) { transform } else { DAffine3::from_translation(transform.translation) }
}

impl<'a> Binder<'a> {
    pub fn new(hierarchy: &'a Hierarchy) -> Self {
        let mut rank = vec![0; hierarchy.nodes.len()];
        hierarchy.order.iter().enumerate().for_each(|(place, &node)| rank[node] = place);
        let still = hierarchy.world_from_nodes(&hierarchy.still);
        Self { hierarchy, still, joints: Vec::new(), joints_of_node: vec![Vec::new(); rank.len()], rank }
    }

    /// Adds a skin's joints. `is_used` tells which of them move a vertex.
    pub fn skin(&mut self, skin: &Skin, is_used: &[bool]) -> Result<Binding> {
        let (count, bone_from_mesh) = (skin.joints.len(), &skin.bone_from_mesh);
        if let Some(joint) = (0..count).find(|&joint| is_used[joint] && !is_invertible(&bone_from_mesh[joint])) {
            let name = quoted(&self.hierarchy.nodes[skin.joints[joint]].name);
            return Err(format!("the inverse bind matrix of joint {name} is singular"));
        }

        // A joint that an earlier skin placed keeps the two skins together.
        let placed = |joint: usize| self.joints_of_node[skin.joints[joint]].first().map(|&j| self.joints[j].rest);
        let used = (0..count).filter(|&joint| is_used[joint]);
        let anchor = used.min_by_key(|&joint| (placed(joint).is_none(), self.rank[skin.joints[joint]]));
        let world_from_mesh = anchor.map_or(DAffine3::IDENTITY, |joint| {
            unflattened(placed(joint).unwrap_or(self.still[skin.joints[joint]]) * bone_from_mesh[joint])
        });
        let joints = (0..count).map(|joint| {
            let node = skin.joints[joint];
            match self.joints_of_node[node].first() {
                Some(&known) if !is_used[joint] => known as u32,
                _ if is_invertible(&bone_from_mesh[joint]) => {
                    self.joint(node, world_from_mesh * bone_from_mesh[joint].inverse())
                }
                _ => self.joint(node, unflattened(self.still[node])),
            }
        });
        Ok(Binding { world_from_mesh, joints: joints.collect() })
    }

    /// Adds a joint for a mesh's own node, which keeps its place on the joint above it. Skins must come first. If the
    /// mesh `may_hide`, no skin shares the joint, since hiding scales it to nothing.
    pub fn rigid(&mut self, node: usize, may_hide: bool) -> Binding {
        let carrier = self
            .hierarchy
            .ancestors(node)
            .find_map(|node| self.joints_of_node[node].first())
            .map(|&joint| &self.joints[joint]);
        let rest = unflattened(match carrier {
            Some(joint) if joint.rest != self.still[joint.node] && is_invertible(&self.still[joint.node]) => {
                joint.rest * self.still[joint.node].inverse() * self.still[node]
            }
            _ => self.still[node],
        });
        let joint = if may_hide { self.add(node, rest) } else { self.joint(node, rest) };
        Binding { world_from_mesh: rest, joints: vec![joint] }
    }

    fn joint(&mut self, node: usize, rest: DAffine3) -> u32 {
        // Equal but for the rounding of `f32` matrices, in the bone's units.
        let is_same = |&joint: &usize| {
            let bone_from_world = self.joints[joint].rest.inverse();
            let change = bone_from_world * rest;
            change.matrix3.abs_diff_eq(glam::DMat3::IDENTITY, 1e-5)
                && change.translation.length() <= 1e-5 * bone_from_world.translation.length()
        };
        self.joints_of_node[node]
            .iter()
            .copied()
            .find(is_same)
            .map_or_else(|| self.add(node, rest), |known| known as u32)
    }

    fn add(&mut self, node: usize, rest: DAffine3) -> u32 {
        self.joints_of_node[node].push(self.joints.len());
        self.joints.push(Joint { node, parent: None, rest, tip: None });
        self.joints.len() as u32 - 1
    }

    /// The joints, each under the nearest above it.
    pub fn finish(mut self) -> Vec<Joint> {
        let mut nearest: Vec<Option<usize>> = vec![None; self.hierarchy.nodes.len()];
        for node in (0..nearest.len()).filter(|&node| self.hierarchy.owner(node) != node) {
            let joints = std::mem::take(&mut self.joints_of_node[node]);
            self.joints_of_node[self.hierarchy.owner(node)].extend(joints);
        }
        for &node in &self.hierarchy.order {
            nearest[node] = self.hierarchy.nodes[node].parent.and_then(|parent| nearest[parent]);
            let is_marker =
                |&&child: &&usize| !self.hierarchy.nodes[child].has_mesh && self.hierarchy.owner(child) == child;
            let marker = self.hierarchy.nodes[node].children.iter().find(is_marker);
            let tip = marker.map(|&child| self.hierarchy.still[child].translation).filter(|&tip| tip != DVec3::ZERO);
            for &index in &self.joints_of_node[node] {
                let joint = &mut self.joints[index];
                (joint.parent, joint.tip) = (nearest[node], tip.map(|tip| joint.rest.transform_point3(tip)));
                nearest[node] = self.joints_of_node[node].first().copied();
            }
        }
        self.joints
    }
}
