//! All that moves a model's vertices.

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3};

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

/// A mesh whose node has a joint of its own, because it has no skin or because a clip hides it.
#[derive(Clone, Debug)]
pub struct Attachment {
    pub vertices: Range<usize>,
    /// It is scaled to nothing while the mesh is hidden.
    pub joint: usize,
    /// Whether it has no skin in a file that has one, as a sword or a floor.
    pub is_prop: bool,
}

impl Attachment {
    /// Collapses the mesh to a point if these skinning matrices hide it. A skinned one does not follow its own joint.
    pub fn hide(&self, posed_from_rest: &[DAffine3], positions: &mut [DVec3]) {
        if posed_from_rest[self.joint].matrix3 == DMat3::ZERO {
            positions[self.vertices.clone()].fill(posed_from_rest[self.joint].translation);
        }
    }
}

/// Where a part of the file lies in the model.
pub struct Piece {
    pub node: usize,
    /// In glTF, the numbers of its primitives within the node's mesh. Otherwise it is empty: it is the whole mesh.
    pub primitives: Vec<usize>,
    pub vertices: Range<usize>,
    pub corners: Range<usize>,
    pub is_skinned: bool,
    /// In the bind pose.
    pub world_from_mesh: DAffine3,
}

#[derive(Default)]
pub struct Rig {
    pub hierarchy: Hierarchy,
    pub joints: Vec<Joint>,
    pub clips: Vec<Clip>,
    pub attachments: Vec<Attachment>,
    pub pieces: Vec<Piece>,
    pub(in crate::io) morphs: Vec<Morph>,
}

impl Rig {
    /// The pose of each node. With no clip it is the scene's, and a later clip overrides an earlier.
    pub fn pose(&self, clips: &[&Clip], seconds: f64) -> Vec<LocalPose> {
        let mut pose = self.hierarchy.still.clone();
        clips.iter().for_each(|clip| clip.apply(seconds, &mut pose));
        pose
    }

    pub fn joint_name(&self, joint: usize) -> &str {
        &self.hierarchy.nodes[self.hierarchy.owner(self.joints[joint].node)].name
    }

    /// The skinning matrix of each joint.
    pub fn posed_from_rest(&self, pose: &[LocalPose]) -> Vec<DAffine3> {
        let world = self.hierarchy.world_from_nodes(pose);
        let mut all: Vec<DAffine3> = self.joints.iter().map(|joint| world[joint.node] * joint.rest.inverse()).collect();
        let is_hidden = self.hierarchy.inherited(|node| !pose[node].is_visible);
        for &Attachment { joint, .. } in self.attachments.iter().filter(|own| is_hidden[self.joints[own.joint].node]) {
            all[joint] = DAffine3::from_mat3_translation(DMat3::ZERO, world[self.joints[joint].node].translation);
        }
        all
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
        let is_moved = self.hierarchy.inherited(|node| is_moved[node]);
        self.joints.iter().any(|joint| is_moved[joint.node])
    }

    pub fn heap_size(&self) -> usize {
        let morphs = self.morphs.iter().map(|morph| size_of_val(&morph.offsets[..]));
        morphs.chain(self.clips.iter().map(Clip::heap_size)).sum()
    }
}
