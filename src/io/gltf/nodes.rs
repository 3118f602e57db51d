//! Reads the tree of nodes.

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};

use super::item;
use super::schema::{self, Document};
use crate::io::MAX_COORDINATE;
use crate::io::character::hierarchy::{Hierarchy, LocalPose, Node};
use crate::io::text::{Result, plain_name};

pub(super) fn hierarchy(document: &Document) -> Result<Hierarchy> {
    let (mut nodes, mut still) = (Vec::new(), Vec::new());
    for (index, node) in document.nodes.iter().enumerate() {
        let at = |cause| format!("node {index}: {cause}");
        let mesh = node.mesh.map(|mesh| item(&document.meshes, "mesh", mesh)).transpose().map_err(at)?;
        still.push(local_pose(node, mesh).map_err(at)?);
        let name = plain_name(node.name.as_deref()).or_else(|| plain_name(mesh?.name.as_deref()));
        let name = name.unwrap_or_else(|| format!("node{index}"));
        nodes.push(Node {
            name,
            parent: None,
            children: node.children.clone(),
            has_mesh: mesh.is_some(),
            is_scale_helper: false,
            is_in_scene: document.scenes.is_empty(),
        });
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

    Hierarchy::new(nodes, still)
}

fn local_pose(node: &schema::Node, mesh: Option<&schema::Mesh>) -> Result<LocalPose> {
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
    Ok(LocalPose { translation, rotation, scale, matrix, morph_weights, is_visible })
}
