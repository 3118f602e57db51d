//! A file's scene as one mesh on one rig.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use glam::{DAffine3, DVec3, DVec4};

use super::animation::{Clip, Property};
use super::binding::{Binder, Binding};
use super::library::{Library, unmatched};
use super::rig::{Attachment, Morph, Piece, Rig};
use super::source::{Elements, Influences, Part, Source};
use crate::geometry::{Mesh, Polygons, Statement};
use crate::io::MAX_COORDINATE;
use crate::io::parsed::ParsedMesh;
use crate::io::text::{Result, obj_name};

/// The meshes of a scene in the order of their nodes, in the bind pose and in world space.
pub struct Model {
    pub positions: Vec<DVec3>,
    pub polygons: Polygons,
    pub influences: Influences,
    pub rig: Rig,
    pub has_skin: bool,
    pub warnings: Vec<String>,
}

impl Model {
    /// The positions under linear blend skinning, and each joint's skinning matrix.
    pub fn skinned(&self, clips: &[&Clip], seconds: f64) -> (Vec<DVec3>, Vec<DAffine3>) {
        let pose = self.rig.pose(clips, seconds);
        let (matrices, morphed) = (self.rig.posed_from_rest(&pose), self.rig.morphed(&pose, &self.positions));
        let skinned = morphed.as_ref().unwrap_or(&self.positions).iter().zip(&self.influences).map(|(&p, list)| {
            list.iter().map(|&(joint, weight)| weight * matrices[joint as usize].transform_point3(p)).sum::<DVec3>()
        });
        let mut positions: Vec<DVec3> = skinned.collect();
        self.rig.attachments.iter().for_each(|own| own.hide(&matrices, &mut positions));
        (positions, matrices)
    }

    /// The mesh as the scene shows it when no clip plays.
    pub fn into_still(mut self) -> ParsedMesh {
        let (positions, matrices) = self.skinned(&[], 0.0);
        let is_morphed = self.rig.morphed(&self.rig.hierarchy.still, &self.positions).is_some();
        let is_bind_pose = !is_morphed && matrices.iter().all(|own| own.abs_diff_eq(DAffine3::IDENTITY, 1e-6));
        if !is_bind_pose && !self.polygons.normals.values.is_empty() {
            let bound = Mesh::new(self.positions, self.polygons.clone());
            self.polygons.normals = bound.with_positions(positions.clone()).shading_normals();
        }
        ParsedMesh { positions, polygons: self.polygons, warnings: self.warnings }
    }

    /// With only the meshes that are kept, by the names of their node and of themselves. The clips of a `library`
    /// take the place of the file's own.
    pub(in crate::io) fn new(
        file: &dyn Source,
        library: Option<Library>,
        is_kept: &mut dyn FnMut([&str; 2]) -> bool,
    ) -> Result<Self> {
        let (hierarchy, mut warnings) = (file.hierarchy()?, Vec::new());
        let (clips, matches) = match library {
            Some(library) => {
                library.played_on(&hierarchy, &mut warnings).map(|(clips, matches)| (clips, Some(matches)))?
            }
            None => (file.clips(&hierarchy, &mut warnings)?, None),
        };
        let mut is_switched = vec![false; hierarchy.nodes.len()];
        for channel in clips.iter().flat_map(|clip| &clip.channels).filter(|own| own.property == Property::Visibility) {
            is_switched[channel.node] = true;
        }
        // What no clip ever shows is no part of the scene.
        let is_unseen = hierarchy.inherited(|node| !hierarchy.still[node].is_visible && !is_switched[node]);
        let may_hide = hierarchy.inherited(|node| is_switched[node]);
        let parts = file.parts(&hierarchy, &mut |node, names| !is_unseen[node] && is_kept(names), &mut warnings)?;
        if let unweighted @ 1.. = parts.iter().map(|part| part.vertices.unweighted).sum::<usize>() {
            warnings.push(format!("vertices with no weight follow the first joint that they name: {unweighted}"));
        }

        let mut used_joints = BTreeMap::new();
        for (index, part) in parts.iter().filter_map(|part| Some((part.skin?, part))) {
            if let Entry::Vacant(entry) = used_joints.entry(index) {
                let skin = file.skin(index).map_err(|cause| format!("skin {index}: {cause}"))?;
                entry.insert((vec![false; skin.joints.len()], skin));
            }
            used_joints.entry(index).and_modify(|(is_used, _)| {
                part.vertices.influences.iter().flatten().for_each(|&(joint, _)| is_used[joint as usize] = true);
            });
        }
        let used = used_joints
            .values()
            .flat_map(|(is_used, skin)| skin.joints.iter().zip(is_used).filter(|(_, is_used)| **is_used));
        warnings.extend(matches.and_then(|matches| unmatched(&hierarchy, &matches, used.map(|(&node, _)| node))));
        let mut binder = Binder::new(&hierarchy);
        let mut skins = BTreeMap::new();
        for (index, (is_used, skin)) in used_joints {
            skins.insert(index, binder.skin(&skin, &is_used).map_err(|cause| format!("skin {index}: {cause}"))?);
        }
        let mut rigid = BTreeMap::new();
        for &Part { node, .. } in parts.iter().filter(|part| part.skin.is_none() || may_hide[part.node]) {
            rigid.entry(node).or_insert_with(|| binder.rigid(node, may_hide[node]));
        }

        let mut model = Self {
            positions: Vec::new(),
            polygons: Polygons::default(),
            influences: Vec::new(),
            rig: Rig {
                joints: binder.finish(),
                hierarchy,
                clips,
                attachments: Vec::new(),
                pieces: Vec::new(),
                morphs: Vec::new(),
            },
            has_skin: !skins.is_empty(),
            warnings,
        };
        let mut material = None;
        for part in parts {
            let binding = part.skin.map_or_else(|| &rigid[&part.node], |skin| &skins[&skin]);
            let vertices = model.positions.len()..model.positions.len() + part.vertices.positions.len();
            model.rig.attachments.extend(rigid.get(&part.node).map(|own| Attachment {
                vertices: vertices.clone(),
                joint: own.joints[0] as usize,
                is_prop: model.has_skin && part.skin.is_none(),
            }));
            let first_corner = model.polygons.faces.items().len();
            model.add_elements(&part, binding, &mut material);
            model.rig.pieces.push(Piece {
                node: part.node,
                primitives: part.numbers.clone(),
                vertices,
                corners: first_corner..model.polygons.faces.items().len(),
                is_skinned: part.skin.is_some(),
                world_from_mesh: binding.world_from_mesh,
            });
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
        let start = self.positions.len() as u32;
        let is_mirrored = binding.world_from_mesh.matrix3.determinant() < 0.0;
        let name = obj_name(&self.rig.hierarchy.nodes[part.node].name);
        let add_face = |Polygons { faces, uvs, normals, .. }: &mut Polygons, corners: &[[u32; 2]]| {
            let at = |index: usize| corners[if is_mirrored { (corners.len() - index) % corners.len() } else { index }];
            for (all, own) in [(uvs, &part.vertices.uvs), (normals, &part.vertices.normals)] {
                for index in (0..corners.len()).filter(|_| !own.is_empty()) {
                    all.set(faces.items().len() + index, all.values.len() as u32 + at(index)[1]);
                }
            }
            faces.push((0..corners.len()).map(|index| start + at(index)[0]));
        };
        let Polygons { faces, statements, .. } = &mut self.polygons;
        statements.extend([Statement::Object(name.clone()), Statement::Groups(name)].map(|s| (faces.len(), s)));
        for (elements, own_material) in &part.primitives {
            let Polygons { faces, statements, .. } = &mut self.polygons;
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
                    triangles
                        .iter()
                        .for_each(|corners| add_face(&mut self.polygons, &corners.map(|vertex| [vertex; 2])));
                }
                Elements::Polygons(faces) => faces.iter().for_each(|corners| add_face(&mut self.polygons, corners)),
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
