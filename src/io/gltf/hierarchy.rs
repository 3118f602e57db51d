//! The tree of nodes, and their poses.

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};

use super::schema::{self, Document};
use super::{Result, item, plain_name};
use crate::io::MAX_COORDINATE;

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
    fn read(node: &schema::Node, mesh: Option<&schema::Mesh>) -> Result<Self> {
        let numbers = node.matrix.iter().flatten().chain(node.translation.iter().chain(&node.scale).flatten());
        if let Some(huge) = numbers.chain(node.weights.iter().flatten()).find(|number| number.abs() > MAX_COORDINATE) {
            return Err(format!("{huge:e} is beyond the limit of {MAX_COORDINATE:e}"));
        }
        let matrix = node.matrix.map(|numbers| DAffine3::from_mat4(DMat4::from_cols_array(&numbers)));
        // Some exporters write an identity matrix beside the three parts.
        let matrix = matrix.filter(|matrix| *matrix != DAffine3::IDENTITY);
        let (scale, rotation, translation) = match matrix {
            Some(matrix) => matrix.to_scale_rotation_translation(),
            None => {
                let rotation = node.rotation.map_or(Some(DVec4::W), |xyzw| DVec4::from(xyzw).try_normalize());
                let rotation = DQuat::from_vec4(rotation.ok_or("its rotation is not a unit quaternion")?);
                (node.scale.map_or(DVec3::ONE, DVec3::from), rotation, node.translation.unwrap_or_default().into())
            }
        };
        let targets = mesh.iter().flat_map(|mesh| &mesh.primitives).map(|primitive| primitive.targets.len()).max();
        let mut morph_weights = node.weights.clone().or_else(|| mesh?.weights.clone()).unwrap_or_default();
        morph_weights.resize(targets.unwrap_or(0), 0.0);
        let is_visible = node.extensions.visibility.as_ref().and_then(|own| own.visible).unwrap_or(true);
        Ok(Self { translation, rotation, scale, matrix, morph_weights, is_visible })
    }

    pub fn parent_from_node(&self) -> DAffine3 {
        let from_parts = || DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation);
        self.matrix.unwrap_or_else(from_parts)
    }
}

pub struct Node {
    pub name: String,
    pub parent: Option<usize>,
    pub is_in_scene: bool,
}

pub struct Hierarchy {
    pub nodes: Vec<Node>,
    /// Parents before their children.
    pub order: Vec<usize>,
    /// The pose when no clip plays.
    pub still: Vec<LocalPose>,
}

impl Hierarchy {
    pub fn read(document: &Document) -> Result<Self> {
        let (mut nodes, mut still) = (Vec::new(), Vec::new());
        for (index, node) in document.nodes.iter().enumerate() {
            let at = |cause| format!("node {index}: {cause}");
            let mesh = node.mesh.map(|mesh| item(&document.meshes, "mesh", mesh)).transpose().map_err(at)?;
            still.push(LocalPose::read(node, mesh).map_err(at)?);
            let name = plain_name(node.name.as_deref()).or_else(|| plain_name(mesh?.name.as_deref()));
            let name = name.unwrap_or_else(|| format!("node{index}"));
            nodes.push(Node { name, parent: None, is_in_scene: document.scenes.is_empty() });
        }
        for (index, node) in document.nodes.iter().enumerate() {
            for &child in &node.children {
                item(&nodes, "node", child).map_err(|cause| format!("node {index}: {cause}"))?;
                if let Some(other) = nodes[child].parent.replace(index) {
                    return Err(format!("node {child} is a child of both node {other} and node {index}"));
                }
            }
        }
        if !document.scenes.is_empty() {
            for &root in &item(&document.scenes, "scene", document.scene.unwrap_or(0))?.nodes {
                item(&nodes, "node", root).map_err(|cause| format!("the scene: {cause}"))?;
                nodes[root].is_in_scene = true;
            }
        }

        let mut order: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].parent.is_none()).collect();
        let mut is_reached = vec![false; nodes.len()];
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            is_reached[node] = true;
            nodes[node].is_in_scene |= nodes[node].parent.is_some_and(|parent| nodes[parent].is_in_scene);
            order.extend(&document.nodes[node].children);
            next += 1;
        }
        match is_reached.iter().position(|is_reached| !is_reached) {
            Some(node) => Err(format!("the ancestors of node {node} form a loop")),
            None => Ok(Self { nodes, order, still }),
        }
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
