//! FBX meshes, which keep their control points and polygons.

use glam::{DVec3, DVec4};

use super::{affine, index_of, vector};
use crate::io::character::hierarchy::Hierarchy;
use crate::io::character::source::{Elements, Filter, Part, Skin, Vertices};
use crate::io::names::material_names;
use crate::io::text::{Result, quoted};
use crate::io::{MAX_FACE_CORNERS, MAX_VERTICES};

/// The corners and blend offsets of all instances together.
const MAX_ITEMS: usize = 10 * MAX_VERTICES;

/// Each of their shapes is one morph target, in this order.
pub(super) fn blend_channels(mesh: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::BlendChannel> {
    mesh.blend_deformers.iter().flat_map(|deformer| deformer.channels.iter()).map(|channel| &**channel)
}

pub(super) fn names_of_materials(scene: &ufbx::Scene) -> Vec<String> {
    material_names(scene.materials.iter().map(|material| Some(&*material.element.name)))
}

fn deformer(node: &ufbx::Node) -> Option<&ufbx::SkinDeformer> {
    node.mesh.as_ref()?.skin_deformers.iter().map(|skin| &**skin).find(|skin| !skin.clusters.is_empty())
}

/// A skin's joints are its clusters. If some vertex has no weight, the mesh's own node comes last, for it to follow.
pub(super) fn skin(node: &ufbx::Node) -> Skin {
    let clusters = deformer(node).into_iter().flat_map(|skin| skin.clusters.iter());
    let bones = clusters.map(|cluster| (cluster.bone_node.as_deref().unwrap_or(node), &cluster.geometry_to_bone));
    let is_loose = |skin| {
        (0..node.mesh.as_ref().map_or(0, |mesh| mesh.num_vertices)).any(|vertex| weights(skin, vertex).next().is_none())
    };
    let own = deformer(node).is_some_and(is_loose).then_some((node, &node.geometry_to_node));
    let (joints, bone_from_mesh) = bones.chain(own).map(|(bone, matrix)| (index_of(bone), affine(matrix))).unzip();
    Skin { joints, bone_from_mesh }
}

fn weights(skin: &ufbx::SkinDeformer, vertex: usize) -> impl Iterator<Item = (u32, f64)> + Clone {
    let own = skin
        .vertices
        .get(vertex)
        .map_or(&[][..], |own| &skin.weights.as_ref()[own.weight_begin as usize..][..own.num_weights as usize]);
    own.iter().map(|own| (own.cluster_index, own.weight)).filter(|(_, weight)| weight.is_normal() && *weight > 0.0)
}

pub(super) fn parts(
    scene: &ufbx::Scene,
    hierarchy: &Hierarchy,
    is_kept: Filter,
    warnings: &mut Vec<String>,
) -> Result<Vec<Part>> {
    let (mut parts, mut vertex_count, mut item_count) = (Vec::new(), 0, 0);
    let materials = names_of_materials(scene);
    for (index, node) in scene.nodes.iter().enumerate() {
        let name = &hierarchy.nodes[index].name;
        let Some(mesh) = node.mesh.as_deref().filter(|mesh| is_kept(index, [name, &mesh.element.name])) else {
            continue;
        };
        let shapes = blend_channels(mesh).flat_map(|channel| channel.keyframes.iter());
        vertex_count += mesh.num_vertices;
        item_count += mesh.num_indices + shapes.map(|key| key.shape.num_offsets + 1).sum::<usize>();
        if vertex_count > MAX_VERTICES || item_count > MAX_ITEMS {
            return Err(format!(
                "has more than the limit of {MAX_VERTICES} vertices, or of {MAX_ITEMS} corners and offsets"
            ));
        }
        let name = quoted(name);
        if deformer(node).is_some_and(|skin| {
            matches!(skin.skinning_method, ufbx::SkinningMethod::DualQuaternion | ufbx::SkinningMethod::BlendedDqLinear)
        }) {
            warnings.push(format!(
                "{name} was skinned with dual quaternions; `skin.dual_quaternion` comes nearest to that"
            ));
        }
        if mesh.skin_deformers.len() > 1 || !mesh.cache_deformers.is_empty() {
            warnings.push(format!("{name} has a second skin or a geometry cache, which is ignored"));
        }
        let at = |cause| format!("mesh {name}: {cause}");
        let (vertices, primitives) =
            (vertices(mesh, deformer(node)).map_err(at)?, primitives(node, mesh, &materials).map_err(at)?);
        parts.extend((!primitives.is_empty()).then(|| Part {
            node: index,
            skin: deformer(node).map(|_| index),
            numbers: Vec::new(),
            vertices,
            primitives,
        }));
    }
    if !scene.nurbs_surfaces.is_empty() {
        warnings.push("its NURBS surfaces are left out; convert them to polygons".into());
    }
    Ok(parts)
}

/// UVs and normals are one for each corner. A vertex takes the colour of its first corner.
fn vertices(mesh: &ufbx::Mesh, skin: Option<&ufbx::SkinDeformer>) -> Result<Vertices> {
    let corners = |exists: bool| (0..mesh.num_indices).filter(move |_| exists);
    let or_zero = |vector: DVec3| if vector.is_finite() { vector } else { DVec3::ZERO };
    let mut colours = vec![DVec4::ONE; if mesh.vertex_color.exists { mesh.num_vertices } else { 0 }];
    for corner in corners(mesh.vertex_color.exists).rev() {
        let ufbx::Vec4 { x, y, z, w } = mesh.vertex_color[corner];
        colours[mesh.vertex_indices[corner] as usize] =
            Some(DVec4::new(x, y, z, w)).filter(|own| own.is_finite()).unwrap_or(DVec4::ONE);
    }
    let influences = |skin: &ufbx::SkinDeformer| {
        let of_vertex = |vertex| match weights(skin, vertex).map(|(_, weight)| weight).sum::<f64>() {
            total if total > 0.0 => weights(skin, vertex).map(|(joint, weight)| (joint, weight / total)).collect(),
            _ => vec![(skin.clusters.len() as u32, 1.0)],
        };
        (0..mesh.num_vertices).map(of_vertex).collect()
    };
    let offsets = |shape: &ufbx::BlendShape| {
        let weight = |index: usize| shape.offset_weights.get(index).copied().unwrap_or(1.0);
        let all = shape.offset_vertices.iter().zip(shape.position_offsets.iter()).enumerate();
        let all = all.map(|(index, (&vertex, &by))| (vertex, weight(index) * vector(by)));
        all.filter(|&(vertex, by)| (vertex as usize) < mesh.num_vertices && by != DVec3::ZERO).collect()
    };
    let targets: Vec<Vec<(u32, DVec3)>> =
        blend_channels(mesh).flat_map(|channel| channel.keyframes.iter()).map(|key| offsets(&key.shape)).collect();
    if let Some((vertex, by)) = targets.iter().flatten().find(|(_, by)| !by.is_finite()) {
        return Err(format!("a blend shape moves vertex {vertex} by {by}"));
    }
    Ok(Vertices {
        positions: mesh.vertices.iter().copied().map(vector).collect(),
        normals: corners(mesh.vertex_normal.exists).map(|corner| or_zero(vector(mesh.vertex_normal[corner]))).collect(),
        uvs: corners(mesh.vertex_uv.exists)
            .map(|corner| mesh.vertex_uv[corner])
            .map(|uv| or_zero(DVec3::new(uv.x, uv.y, 0.0)))
            .collect(),
        colours,
        influences: skin.map(influences).unwrap_or_default(),
        unweighted: 0,
        targets,
    })
}

/// The faces in their order, in runs of one material.
fn primitives(node: &ufbx::Node, mesh: &ufbx::Mesh, names: &[String]) -> Result<Vec<(Elements, Option<String>)>> {
    let faces: Vec<usize> = (0..mesh.faces.len()).filter(|&face| mesh.faces[face].num_indices >= 3).collect();
    if let Some(face) = faces.iter().find(|&&face| mesh.faces[face].num_indices as usize > MAX_FACE_CORNERS) {
        return Err(format!("face {face} has more than the limit of {MAX_FACE_CORNERS} corners"));
    }
    let corners = |&face: &usize| {
        let ufbx::Face { index_begin, num_indices } = mesh.faces[face];
        (index_begin..index_begin + num_indices).map(|corner| [mesh.vertex_indices[corner as usize], corner]).collect()
    };
    let slot = |&face: &usize| mesh.face_material.get(face).map_or(0, |&slot| slot as usize);
    let material = |slot: usize| {
        node.materials
            .get(slot)
            .or(mesh.materials.get(slot))
            .map(|material| names[material.element.typed_id as usize].clone())
    };
    let runs = faces.chunk_by(|first, second| slot(first) == slot(second));
    Ok(runs.map(|run| (Elements::Polygons(run.iter().map(corners).collect()), material(slot(&run[0])))).collect())
}
