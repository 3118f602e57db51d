//! Writes a model from another format as glTF.

use std::collections::BTreeSet;

use glam::{DMat4, DVec3, Vec3};
use serde_json::{Value, json};

use super::channels::place;
use super::glb::{Glb, VERTICES, accessor};
use super::materials::Materials;
use super::split::{Split, corner_materials};
use crate::geometry::Mesh;
use crate::io::character::{Model, Piece};
use crate::io::colours;

impl Glb {
    /// The nodes, meshes, skins and materials, for a model with one piece on a node at most. `rest` is its mesh.
    pub(in crate::io) fn rigged(
        model: &Model,
        rest: &Mesh,
        splits: &[Split],
        mut materials: Materials,
        target_names: impl Fn(usize) -> Vec<String>,
    ) -> Self {
        let (mut glb, hierarchy) = (Self::new(), &model.rig.hierarchy);
        for (node, pose) in hierarchy.nodes.iter().zip(&hierarchy.still) {
            let mut entry = json!({"name": node.name});
            place(&mut entry, pose);
            if !node.children.is_empty() {
                entry["children"] = json!(node.children);
            }
            glb.push("nodes", entry);
        }
        let roots: Vec<usize> =
            (0..hierarchy.nodes.len()).filter(|&node| hierarchy.nodes[node].parent.is_none()).collect();
        glb.json["scene"] = glb.push("scenes", json!({"nodes": roots})).into();

        let (labels, colours) = (corner_materials(&model.polygons), colours(rest.topology(), true));
        for (piece, split) in model.rig.pieces.iter().zip(splits) {
            let (mesh_from_world, turn) = (piece.world_from_mesh.inverse(), piece.world_from_mesh.matrix3);
            let positions =
                split.vertices.iter().map(|own| mesh_from_world.transform_point3(model.positions[own.vertex]));
            let normals = Split::normals(&split.vertices, rest).into_iter().map(|n| (turn.transpose() * n).normalize());
            let shape = [positions.map(DVec3::as_vec3).collect(), normals.map(DVec3::as_vec3).collect()];
            let mut attributes = split.attributes(&mut glb, &shape, &model.polygons.uvs, &colours);
            if piece.is_skinned {
                glb.json["nodes"][piece.node]["skin"] = glb.add_skin(model, piece, split, &mut attributes).into();
            }
            let mut primitives = split.primitives(&mut glb, &attributes, turn.determinant() < 0.0, |corner, glb| {
                materials.copy(labels[corner].1?, attributes.get("TEXCOORD_0").is_some(), glb)
            });
            let targets = model.rig.morphs.iter().filter(|morph| morph.node == piece.node).map(|morph| {
                let mut all = vec![Vec3::ZERO; piece.vertices.len()];
                for &(vertex, by) in &morph.offsets {
                    all[vertex as usize - piece.vertices.start] += mesh_from_world.transform_vector3(by).as_vec3();
                }
                let offsets: Vec<Vec3> =
                    split.vertices.iter().map(|own| all[own.vertex - piece.vertices.start]).collect();
                glb.sparse_target(&[("POSITION", &offsets)])
            });
            let (targets, mut mesh) = (targets.collect::<Vec<_>>(), json!({"name": hierarchy.nodes[piece.node].name}));
            if !targets.is_empty() {
                primitives.iter_mut().for_each(|primitive| primitive["targets"] = json!(targets));
                mesh["weights"] = json!(hierarchy.still[piece.node].morph_weights);
                mesh["extras"] = json!({"targetNames": target_names(piece.node)});
            }
            mesh["primitives"] = primitives.into();
            glb.json["nodes"][piece.node]["mesh"] = glb.push("meshes", mesh).into();
        }
        glb
    }

    /// Adds the weights to `attributes`, the heaviest first, and gives the skin's number.
    fn add_skin(&mut self, model: &Model, piece: &Piece, split: &Split, attributes: &mut Value) -> usize {
        let used: BTreeSet<u32> = model.influences[piece.vertices.clone()].iter().flatten().map(|own| own.0).collect();
        let used = Vec::from_iter(used);
        let lists = split.vertices.iter().map(|own| {
            let mut list: Vec<(u32, f64)> = Vec::new();
            for &(joint, weight) in &model.influences[own.vertex] {
                let joint = used.partition_point(|&other| other < joint) as u32;
                match list.iter_mut().find(|known| known.0 == joint) {
                    Some(known) => known.1 += weight,
                    None => list.push((joint, weight)),
                }
            }
            list.retain(|own| own.1 as f32 > 0.0);
            list.sort_by(|first, second| second.1.total_cmp(&first.1));
            list
        });
        let lists: Vec<_> = lists.collect();
        for set in 0..lists.iter().map(Vec::len).max().unwrap_or(0).div_ceil(4) {
            let slots = lists
                .iter()
                .flat_map(|list| (0..4).map(move |slot| list.get(4 * set + slot).copied().unwrap_or_default()));
            let (joints, weights): (Vec<u32>, Vec<f64>) = slots.unzip();
            let (view, component) = self.integers(&joints, VERTICES);
            attributes[format!("JOINTS_{set}")] =
                self.push("accessors", accessor(view, component, 4, lists.len())).into();
            attributes[format!("WEIGHTS_{set}")] = self.floats(4, weights, VERTICES).into();
        }
        let joints = used.iter().map(|&joint| &model.rig.joints[joint as usize]);
        let matrices =
            joints.clone().flat_map(|joint| DMat4::from(joint.rest.inverse() * piece.world_from_mesh).to_cols_array());
        let (matrices, nodes) = (self.floats(16, matrices, None), Vec::from_iter(joints.map(|joint| joint.node)));
        self.push("skins", json!({"joints": nodes, "inverseBindMatrices": matrices}))
    }
}
