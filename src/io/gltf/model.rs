//! A file's scene as one mesh on one rig.

use std::collections::BTreeMap;
use std::path::Path;

use glam::{DAffine3, DVec3, DVec4};

use super::animation::{Clip, Property};
use super::binding::{Binder, Binding};
use super::container::Container;
use super::hierarchy::Hierarchy;
use super::primitive::{Elements, Influences, Vertices};
use super::rig::{Attachment, Morph, Rig};
use super::{Result, item, plain_name};
use crate::geometry::{Mesh, Polygons, Statement};
use crate::io::parsed::ParsedMesh;
use crate::io::text::quoted;
use crate::io::{FileError, MAX_COORDINATE, MAX_VERTICES};

/// The meshes of a scene in the order of their nodes, in the bind pose and in world space.
pub struct Model {
    pub positions: Vec<DVec3>,
    pub polygons: Polygons,
    pub influences: Influences,
    pub rig: Rig,
    pub has_skin: bool,
    pub warnings: Vec<String>,
}

/// Primitives of one node that share their vertices.
struct Part {
    node: usize,
    skin: Option<usize>,
    vertices: Vertices,
    /// What each primitive draws, and the name of its material.
    primitives: Vec<(Elements, Option<String>)>,
}

impl Model {
    pub fn read(path: &Path) -> std::result::Result<Self, FileError> {
        Self::read_where(path, &mut |_| true)
    }

    /// With only the meshes that are kept, by the names of their node and of themselves.
    pub fn read_where(path: &Path, is_kept: &mut dyn FnMut([&str; 2]) -> bool) -> std::result::Result<Self, FileError> {
        Container::open(path).and_then(|file| Self::new(&file, is_kept)).map_err(|cause| FileError::new(path, cause))
    }

    /// The mesh as the scene shows it when no clip plays.
    pub fn into_still(mut self) -> ParsedMesh {
        let pose = self.rig.pose(&[], 0.0);
        let matrices = self.rig.posed_from_rest(&pose);
        let morphed = self.rig.morphed(&pose, &self.positions);
        let skinned = morphed.as_ref().unwrap_or(&self.positions).iter().zip(&self.influences).map(|(&p, list)| {
            list.iter().map(|&(joint, weight)| weight * matrices[joint as usize].transform_point3(p)).sum::<DVec3>()
        });
        let mut positions: Vec<DVec3> = skinned.collect();
        self.rig.attachments.iter().for_each(|own| own.hide(&matrices, &mut positions));
        let is_bind_pose = morphed.is_none() && matrices.iter().all(|own| own.abs_diff_eq(DAffine3::IDENTITY, 1e-6));
        if !is_bind_pose && !self.polygons.normals.values.is_empty() {
            let bound = Mesh::new(self.positions, self.polygons.clone());
            self.polygons.normals = bound.with_positions(positions.clone()).shading_normals();
        }
        ParsedMesh { positions, polygons: self.polygons, warnings: self.warnings }
    }

    fn new(file: &Container, is_kept: &mut dyn FnMut([&str; 2]) -> bool) -> Result<Self> {
        file.check_clip_sizes()?;
        let hierarchy = Hierarchy::read(&file.document)?;
        let mut warnings = Vec::new();
        let clips = (0..file.document.animations.len()).map(|clip| Clip::read(file, &hierarchy, clip, &mut warnings));
        let clips: Vec<Clip> = clips.collect::<Result<_>>()?;
        let mut is_switched = vec![false; hierarchy.nodes.len()];
        for channel in clips.iter().flat_map(|clip| &clip.channels).filter(|own| own.property == Property::Visibility) {
            is_switched[channel.node] = true;
        }
        // What no clip ever shows is no part of the scene.
        let is_unseen = hierarchy.inherited(|node| !hierarchy.still[node].is_visible && !is_switched[node]);
        let may_hide = hierarchy.inherited(|node| is_switched[node]);
        let parts = read_parts(file, &hierarchy, |node, names| !is_unseen[node] && is_kept(names))?;
        if let unweighted @ 1.. = parts.iter().map(|part| part.vertices.unweighted).sum::<usize>() {
            warnings.push(format!("vertices with no weight follow the first joint that they name: {unweighted}"));
        }
        if file.document.extensions_used.iter().any(|name| name == "EXT_mesh_gpu_instancing") {
            warnings.push("the copies made by EXT_mesh_gpu_instancing are ignored".into());
        }

        let mut used_joints = BTreeMap::new();
        for (skin, part) in parts.iter().filter_map(|part| Some((part.skin?, part))) {
            let is_used =
                used_joints.entry(skin).or_insert_with(|| vec![false; file.document.skins[skin].joints.len()]);
            part.vertices.influences.iter().flatten().for_each(|&(joint, _)| is_used[joint as usize] = true);
        }
        let mut binder = Binder::new(&hierarchy);
        let mut skins = BTreeMap::new();
        for (skin, is_used) in used_joints {
            skins.insert(skin, binder.skin(file, skin, &is_used).map_err(|cause| format!("skin {skin}: {cause}"))?);
        }
        let mut rigid = BTreeMap::new();
        for &Part { node, .. } in parts.iter().filter(|part| part.skin.is_none() || may_hide[part.node]) {
            rigid.entry(node).or_insert_with(|| binder.rigid(node, may_hide[node]));
        }

        let mut model = Self {
            positions: Vec::new(),
            polygons: Polygons::default(),
            influences: Vec::new(),
            rig: Rig { joints: binder.finish(file), hierarchy, clips, attachments: Vec::new(), morphs: Vec::new() },
            has_skin: !skins.is_empty(),
            warnings,
        };
        let mut material = None;
        for part in parts {
            let binding = part.skin.map_or_else(|| &rigid[&part.node], |skin| &skins[&skin]);
            model.rig.attachments.extend(rigid.get(&part.node).map(|own| Attachment {
                vertices: model.positions.len()..model.positions.len() + part.vertices.positions.len(),
                joint: own.joints[0] as usize,
                is_prop: model.has_skin && part.skin.is_none(),
            }));
            model.add_elements(&part, binding, &mut material);
            model.add_vertices(part, binding)?;
        }
        if model.polygons.faces.is_empty() {
            return Err("has no triangles in its scene".into());
        }
        if !model.polygons.colours.is_empty() {
            model.polygons.colours.resize(model.positions.len(), DVec4::ONE);
            model.polygons.linear_colours = vec![true; model.positions.len()];
        }
        Ok(model)
    }

    /// Adds the faces of the part whose vertices come next. `material` is the one in force.
    fn add_elements(&mut self, part: &Part, binding: &Binding, material: &mut Option<String>) {
        let Polygons { faces, uvs, normals, statements, .. } = &mut self.polygons;
        let start = self.positions.len() as u32;
        let is_mirrored = binding.world_from_mesh.matrix3.determinant() < 0.0;
        let name = obj_name(&self.rig.hierarchy.nodes[part.node].name);
        statements.extend([Statement::Object(name.clone()), Statement::Groups(name)].map(|s| (faces.len(), s)));
        for (elements, own_material) in &part.primitives {
            if material != own_material {
                material.clone_from(own_material);
                statements.push((faces.len(), Statement::Material(obj_name(material.as_deref().unwrap_or("default")))));
            }
            match elements {
                Elements::Points(points) if points.is_empty() => {}
                Elements::Points(points) => {
                    statements.push((faces.len(), Statement::Points(points.iter().map(|v| start + v).collect())));
                }
                Elements::Lines(lines) => {
                    let line = |line: &Vec<u32>| Statement::Line(line.iter().map(|v| (start + v, None)).collect());
                    statements.extend(lines.iter().map(|vertices| (faces.len(), line(vertices))));
                }
                Elements::Triangles(triangles) => {
                    for &[a, b, c] in triangles {
                        let corners = if is_mirrored { [a, c, b] } else { [a, b, c] };
                        for (all, own) in [(&mut *uvs, &part.vertices.uvs), (&mut *normals, &part.vertices.normals)] {
                            for (corner, vertex) in (faces.items().len()..).zip(corners).filter(|_| !own.is_empty()) {
                                all.set(corner, all.values.len() as u32 + vertex);
                            }
                        }
                        faces.push(corners.map(|vertex| start + vertex));
                    }
                }
            }
        }
    }

    fn add_vertices(&mut self, Part { node, vertices, .. }: Part, binding: &Binding) -> Result<()> {
        let (start, Binding { world_from_mesh, joints }) = (self.positions.len(), binding);
        self.positions.extend(vertices.positions.iter().map(|&p| world_from_mesh.transform_point3(p)));
        if let Some(far) = self.positions[start..].iter().find(|p| !p.abs().cmple(DVec3::splat(MAX_COORDINATE)).all()) {
            return Err(format!("node {node} puts a vertex at {far:?}, beyond the limit of {MAX_COORDINATE:e}"));
        }
        let for_normals = world_from_mesh.matrix3.inverse().transpose();
        self.polygons.normals.values.extend(vertices.normals.iter().map(|&n| (for_normals * n).normalize_or_zero()));
        self.polygons.uvs.values.extend(vertices.uvs);
        if !vertices.colours.is_empty() {
            self.polygons.colours.resize(start, DVec4::ONE);
            self.polygons.colours.extend(vertices.colours);
        }
        self.influences.extend(vertices.influences);
        self.influences.resize(self.positions.len(), vec![(0, 1.0)]);
        self.influences[start..].iter_mut().flatten().for_each(|(joint, _)| *joint = joints[*joint as usize]);
        for (target, offsets) in vertices.targets.into_iter().enumerate() {
            let placed = |(vertex, by)| (start as u32 + vertex, world_from_mesh.transform_vector3(by));
            self.rig.morphs.push(Morph { node, target, offsets: offsets.into_iter().map(placed).collect() });
        }
        Ok(())
    }
}

/// A name as one word that means nothing special in an OBJ file.
fn obj_name(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c == '\\' || c == '#', "_")
}

fn read_parts(
    file: &Container,
    hierarchy: &Hierarchy,
    mut is_kept: impl FnMut(usize, [&str; 2]) -> bool,
) -> Result<Vec<Part>> {
    let document = &file.document;
    let (mut parts, mut vertex_count) = (Vec::<Part>::new(), 0);
    for (index, node) in document.nodes.iter().enumerate().filter(|(index, _)| hierarchy.nodes[*index].is_in_scene) {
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
                parts.push(Part { node: index, skin, vertices, primitives: Vec::new() });
            }
            let material = primitive.material.map(|material| {
                let name = document.materials.get(material).and_then(|known| plain_name(known.name.as_deref()));
                name.unwrap_or_else(|| format!("material{material}"))
            });
            if let count @ 1.. = parts[part].vertices.positions.len() {
                parts[part].primitives.push((Elements::read(file, primitive, count).map_err(at)?, material));
            }
        }
    }
    parts.retain(|part| !part.primitives.is_empty());
    Ok(parts)
}
