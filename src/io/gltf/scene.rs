//! A glTF file as the source of a model.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat4};

use super::container::Container;
use super::{clips, item, nodes};
use crate::io::MAX_VERTICES;
use crate::io::character::animation::Clip;
use crate::io::character::hierarchy::Hierarchy;
use crate::io::character::source::{Elements, Filter, Part, Skin, Source, Vertices};
use crate::io::names::material_names;
use crate::io::text::{Result, quoted};

impl Source for Container<'_> {
    fn hierarchy(&self) -> Result<Hierarchy> {
        nodes::hierarchy(&self.document)
    }

    fn clips(&self, hierarchy: &Hierarchy, warnings: &mut Vec<String>) -> Result<Vec<Clip>> {
        self.check_clip_sizes()?;
        (0..self.document.animations.len()).map(|clip| clips::clip(self, hierarchy, clip, warnings)).collect()
    }

    fn parts(&self, hierarchy: &Hierarchy, is_kept: Filter, warnings: &mut Vec<String>) -> Result<Vec<Part>> {
        if self.document.extensions_used.iter().any(|name| name == "EXT_mesh_gpu_instancing") {
            warnings.push("the copies made by EXT_mesh_gpu_instancing are ignored".into());
        }
        let (file, document) = (self, &self.document);
        let names = material_names(document.materials.iter().map(|material| material.name.as_deref()));
        let (mut parts, mut vertex_count) = (Vec::<Part>::new(), 0);
        for (index, node) in document.nodes.iter().enumerate().filter(|(index, _)| hierarchy.nodes[*index].is_in_scene)
        {
            let Some(mesh) = node.mesh else { continue };
            let name = &hierarchy.nodes[index].name;
            if !is_kept(index, [name, document.meshes[mesh].name.as_deref().unwrap_or(name)]) {
                continue;
            }
            let name = quoted(name);
            let skin = node.skin.map(|skin| item(&document.skins, "skin", skin)).transpose();
            let joint_count = skin.map_err(|cause| format!("node {name}: {cause}"))?.map(|skin| skin.joints.len());
            let mut part_of = BTreeMap::new();
            for (number, primitive) in document.meshes[mesh].primitives.iter().enumerate() {
                let at = |cause| format!("mesh {mesh} ({name}), primitive {number}: {cause}");
                // Even an empty primitive costs time, and nodes multiply them.
                file.afford(100).map_err(at)?;
                let part = *part_of.entry((&primitive.attributes, &primitive.targets)).or_insert(parts.len());
                if part == parts.len() {
                    let vertices = Vertices::read(file, primitive, joint_count).map_err(at)?;
                    vertex_count += vertices.positions.len();
                    if vertex_count > MAX_VERTICES {
                        return Err(format!("has more than the limit of {MAX_VERTICES} vertices"));
                    }
                    let skin = node.skin.filter(|_| !vertices.influences.is_empty());
                    parts.push(Part { node: index, skin, numbers: Vec::new(), vertices, primitives: Vec::new() });
                }
                let material = primitive
                    .material
                    .map(|material| names.get(material).cloned().unwrap_or_else(|| format!("material{material}")));
                if let count @ 1.. = parts[part].vertices.positions.len() {
                    parts[part].numbers.push(number);
                    parts[part].primitives.push((Elements::read(file, primitive, count).map_err(at)?, material));
                }
            }
        }
        parts.retain(|part| !part.primitives.is_empty());
        Ok(parts)
    }

    fn skin(&self, index: usize) -> Result<Skin> {
        let skin = &self.document.skins[index];
        skin.joints.iter().try_for_each(|&node| item(&self.document.nodes, "node", node).map(drop))?;
        let count = skin.joints.len();
        let bone_from_mesh: Vec<DAffine3> = match skin.inverse_bind_matrices {
            Some(accessor) => {
                self.elements(accessor)?.iter().map(DMat4::from_cols_array).map(DAffine3::from_mat4).collect()
            }
            None => vec![DAffine3::IDENTITY; count],
        };
        if bone_from_mesh.len() < count {
            return Err(format!("it has inverse bind matrices for {} of its {count} joints", bone_from_mesh.len()));
        }
        Ok(Skin { joints: skin.joints.clone(), bone_from_mesh })
    }
}
