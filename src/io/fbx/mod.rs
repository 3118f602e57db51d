//! FBX, through ufbx: meshes, skins, blend shapes and takes, in metres and with y up, as glTF has them.

mod materials;
mod meshes;
mod takes;

use std::path::Path;

use glam::{DAffine3, DQuat, DVec3};

use super::character::animation::Clip;
use super::character::hierarchy::{Hierarchy, LocalPose, Node};
use super::character::source::{Filter, Part, Skin, Source};
use super::gltf::Plain;
use super::text::{Result, plain_name};
use super::{MAX_COORDINATE, files};

/// For each of ufbx's two allocators. Arrays are compressed, so a small file can ask for any amount.
const MAX_MEMORY: usize = 3 << 30;
/// Nodes within nodes.
const MAX_DEPTH: u32 = 1000;

pub(super) struct FbxFile(ufbx::SceneRoot);

fn allocator() -> ufbx::AllocatorOpts {
    ufbx::AllocatorOpts { memory_limit: MAX_MEMORY, ..Default::default() }
}

fn describe(error: &ufbx::Error) -> String {
    let parts = [&*error.description, error.info()].map(|part| part.replace(char::is_control, " "));
    parts.join(" ").trim().to_lowercase()
}

fn vector(own: ufbx::Vec3) -> DVec3 {
    DVec3::new(own.x, own.y, own.z)
}

fn quaternion(own: ufbx::Quat) -> DQuat {
    DQuat::from_xyzw(own.x, own.y, own.z, own.w)
}

fn affine(m: &ufbx::Matrix) -> DAffine3 {
    DAffine3::from_cols_array(&[m.m00, m.m10, m.m20, m.m01, m.m11, m.m21, m.m02, m.m12, m.m22, m.m03, m.m13, m.m23])
}

fn index_of(node: &ufbx::Node) -> usize {
    node.element.typed_id as usize
}

impl FbxFile {
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = files::read(path).map_err(|error| error.message)?;
        let options = ufbx::LoadOpts {
            file_format: ufbx::FileFormat::Fbx,
            target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
            target_unit_meters: 1.0,
            // What a plain tree of translations, rotations and scales can't say goes into the meshes or into more nodes.
            geometry_transform_handling: ufbx::GeometryTransformHandling::ModifyGeometry,
            inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
            index_error_handling: ufbx::IndexErrorHandling::AbortLoading,
            use_blender_pbr_material: true,
            node_depth_limit: MAX_DEPTH,
            temp_allocator: allocator(),
            result_allocator: allocator(),
            ..Default::default()
        };
        let scene = ufbx::load_memory(&bytes, options);
        scene
            .map(Self)
            .map_err(|error| format!("can't be read as FBX: {}; is it damaged or cut short?", describe(&error)))
    }

    /// `folder` is the file's own.
    pub fn materials<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = Plain> {
        materials::materials(&self.0, folder)
    }

    /// Those of the morph targets of a node's mesh. A channel's last shape has its name, and the in-betweens their own.
    pub fn target_names(&self, node: usize) -> Vec<String> {
        let names = |channel: &ufbx::BlendChannel| {
            let between = channel.keyframes.iter().map(|key| key.shape.element.name.to_string());
            let mut names: Vec<String> = between.collect();
            names.last_mut().into_iter().for_each(|last| *last = channel.element.name.to_string());
            names
        };
        self.0.nodes[node].mesh.iter().flat_map(|mesh| meshes::blend_channels(mesh)).flat_map(names).collect()
    }
}

/// A node that ufbx has added, to carry a mesh or a scale, is named after the node that it is for.
fn name_of(node: &ufbx::Node) -> String {
    match node.parent.as_deref() {
        Some(parent) if node.is_geometry_transform_helper => name_of(parent),
        Some(parent) if node.is_scale_helper => format!("{}.scale", name_of(parent)),
        _ => plain_name(Some(&node.element.name)).unwrap_or_else(|| format!("fbx{}", index_of(node))),
    }
}

impl Source for FbxFile {
    fn hierarchy(&self) -> Result<Hierarchy> {
        let (mut nodes, mut still) = (Vec::new(), Vec::new());
        for node in self.0.nodes.iter() {
            let ufbx::Transform { translation, rotation, scale } = node.local_transform;
            let (translation, rotation, scale) = (vector(translation), quaternion(rotation), vector(scale));
            if !(translation.abs().max(scale.abs()).max_element() <= MAX_COORDINATE
                && (translation + scale).is_finite()
                && rotation.is_normalized())
            {
                return Err(format!("node `{}` is not placed within ±{MAX_COORDINATE:e}", name_of(node)));
            }
            let channels = node.mesh.iter().flat_map(|mesh| meshes::blend_channels(mesh));
            let morph_weights = channels.flat_map(|channel| takes::shape_weights(channel, channel.weight)).collect();
            still.push(LocalPose {
                translation,
                rotation,
                scale,
                matrix: None,
                morph_weights,
                is_visible: node.visible,
            });
            nodes.push(Node {
                name: name_of(node),
                parent: node.parent.as_deref().map(index_of),
                children: node.children.iter().map(|child| index_of(child)).collect(),
                has_mesh: node.mesh.is_some(),
                is_in_scene: true,
                is_scale_helper: node.is_scale_helper,
            });
        }
        Hierarchy::new(nodes, still)
    }

    fn clips(&self, _: &Hierarchy, _: &mut Vec<String>) -> Result<Vec<Clip>> {
        takes::clips(&self.0)
    }

    fn parts(&self, hierarchy: &Hierarchy, is_kept: Filter, warnings: &mut Vec<String>) -> Result<Vec<Part>> {
        meshes::parts(&self.0, hierarchy, is_kept, warnings)
    }

    /// A skin has the number of its mesh's node.
    fn skin(&self, index: usize) -> Result<Skin> {
        Ok(meshes::skin(&self.0.nodes[index]))
    }
}
