//! All that moves a model's vertices.

use glam::{DAffine3, DVec3};

use super::animation::{Clip, Property};
use super::binding::Joint;
use super::hierarchy::{Hierarchy, LocalPose};

/// One morph target, on one node's vertices.
pub struct Morph {
    pub node: usize,
    pub target: usize,
    /// The vertices that it moves, and how far in the bind pose.
    pub offsets: Vec<(u32, DVec3)>,
}

pub struct Rig {
    pub hierarchy: Hierarchy,
    pub joints: Vec<Joint>,
    pub clips: Vec<Clip>,
    pub(super) morphs: Vec<Morph>,
}

impl Rig {
    /// The pose of each node. With no clip it is the scene's, and a later clip overrides an earlier.
    pub fn pose(&self, clips: &[&Clip], seconds: f64) -> Vec<LocalPose> {
        let mut pose = self.hierarchy.still.clone();
        clips.iter().for_each(|clip| clip.apply(seconds, &mut pose));
        pose
    }

    /// The skinning matrix of each joint.
    pub fn posed_from_rest(&self, pose: &[LocalPose]) -> Vec<DAffine3> {
        let world = self.hierarchy.world_from_nodes(pose);
        self.joints.iter().map(|joint| world[joint.node] * joint.rest.inverse()).collect()
    }

    /// The positions with morph targets applied, unless all their weights are zero.
    pub fn morphed(&self, pose: &[LocalPose], rest: &[DVec3]) -> Option<Vec<DVec3>> {
        let mut morphed = None;
        for Morph { node, target, offsets } in &self.morphs {
            let weight = pose[*node].morph_weights[*target];
            if weight != 0.0 {
                let positions = morphed.get_or_insert_with(|| rest.to_vec());
                offsets.iter().for_each(|&(vertex, offset)| positions[vertex as usize] += weight * offset);
            }
        }
        morphed
    }

    /// Whether any clip moves a joint or morphs a mesh.
    pub fn is_animated(&self) -> bool {
        let mut is_moved = vec![false; self.hierarchy.nodes.len()];
        for channel in self.clips.iter().flat_map(|clip| &clip.channels) {
            if channel.property == Property::MorphWeights {
                return true;
            }
            is_moved[channel.node] = true;
        }
        for &node in &self.hierarchy.order {
            is_moved[node] |= self.hierarchy.nodes[node].parent.is_some_and(|parent| is_moved[parent]);
        }
        self.joints.iter().any(|joint| is_moved[joint.node])
    }

    pub fn heap_size(&self) -> usize {
        let morphs = self.morphs.iter().map(|morph| size_of_val(&morph.offsets[..]));
        morphs.chain(self.clips.iter().map(Clip::heap_size)).sum()
    }
}
