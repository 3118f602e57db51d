//! The tree of nodes, and their poses.

use glam::{DAffine3, DQuat, DVec3};

use crate::io::text::Result;

/// A node's place in its parent, and the weights of its mesh's morph targets.
#[derive(Clone)]
pub struct LocalPose {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
    /// Stands for the three above, until a clip sets one of them. It may shear.
    pub matrix: Option<DAffine3>,
    pub morph_weights: Vec<f64>,
    /// A node is shown if it and all above it are visible.
    pub is_visible: bool,
}

impl LocalPose {
    pub fn parent_from_node(&self) -> DAffine3 {
        let from_parts = || DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation);
        self.matrix.unwrap_or_else(from_parts)
    }
}

pub struct Node {
    pub name: String,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub has_mesh: bool,
    pub is_in_scene: bool,
    /// It only holds its parent's scale, which the other children don't inherit, as with the joints of Maya.
    pub is_scale_helper: bool,
}

#[derive(Default)]
pub struct Hierarchy {
    pub nodes: Vec<Node>,
    /// Parents before their children.
    pub order: Vec<usize>,
    /// The pose when no clip plays.
    pub still: Vec<LocalPose>,
}

impl Hierarchy {
    /// What is under a node of the scene is in the scene too.
    pub(in crate::io) fn new(mut nodes: Vec<Node>, still: Vec<LocalPose>) -> Result<Self> {
        let mut order: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].parent.is_none()).collect();
        let mut is_reached = vec![false; nodes.len()];
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            is_reached[node] = true;
            nodes[node].is_in_scene |= nodes[node].parent.is_some_and(|parent| nodes[parent].is_in_scene);
            order.extend(&nodes[node].children);
            next += 1;
        }
        match is_reached.iter().position(|is_reached| !is_reached) {
            Some(node) => Err(format!("the ancestors of node {node} form a loop")),
            None => Ok(Self { nodes, order, still }),
        }
    }

    /// The node that an artist knows this one as.
    pub fn owner(&self, node: usize) -> usize {
        self.nodes[node].parent.filter(|_| self.nodes[node].is_scale_helper).unwrap_or(node)
    }

    /// A node, and those above it.
    pub fn ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// For each node, whether a test holds for it or for any above it.
    pub fn inherited(&self, holds: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut all = vec![false; self.nodes.len()];
        for &node in &self.order {
            all[node] = holds(node) || self.nodes[node].parent.is_some_and(|parent| all[parent]);
        }
        all
    }

    pub fn world_from_nodes(&self, pose: &[LocalPose]) -> Vec<DAffine3> {
        let mut world = vec![DAffine3::IDENTITY; self.nodes.len()];
        for &node in &self.order {
            let local = pose[node].parent_from_node();
            world[node] = self.nodes[node].parent.map_or(local, |parent| world[parent] * local);
        }
        world
    }
}
