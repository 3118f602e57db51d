//! The vertices and faces of one primitive, in its mesh's own space.

use glam::{DAffine2, DVec2, DVec3, DVec4};
use serde_json::Value;

use super::FLOAT;
use super::accessor::as_index;
use super::container::Container;
use super::schema::Primitive;
use crate::io::character::source::{Elements, Vertices};
use crate::io::text::Result;

impl Vertices {
    /// `joint_count` is that of the node's skin, if it has one.
    pub(super) fn read(file: &Container, primitive: &Primitive, joint_count: Option<usize>) -> Result<Self> {
        let attribute = |name: &str| primitive.attributes.get(name).copied();
        let Some(position) = attribute("POSITION") else { return Ok(Self::default()) };
        file.decode_draco(primitive)?;
        let mut this = Self { positions: file.vectors(position)?, ..Self::default() };
        let count = this.positions.len();
        for (name, &accessor) in primitive.attributes.iter().chain(primitive.targets.iter().flatten()) {
            let own = file.accessor(accessor)?.count;
            if own != count {
                return Err(format!("{} has a count of {own}, but there are {count} vertices", name.escape_debug()));
            }
        }

        // Exporters leave NaN in the normals and UVs of degenerate faces, which is no reason to refuse the shape.
        let or_zero = |vector: DVec3| if vector.is_finite() { vector } else { DVec3::ZERO };
        if let Some(accessor) = attribute("NORMAL") {
            this.normals = file.unchecked_elements::<3>(accessor)?.into_iter().map(|n| or_zero(n.into())).collect();
        }
        if let Some(accessor) = attribute("TEXCOORD_0") {
            // Quantised UVs get their range back from the material. That of other UVs is its own tiling.
            let material = primitive.material.and_then(|material| file.document.materials.get(material));
            let material = material.filter(|_| file.accessor(accessor).is_ok_and(|own| own.component_type != FLOAT));
            let transform = material.and_then(|material| texture_transform(&material.others));
            let placed = |uv: [f64; 2]| transform.map_or(uv.into(), |transform| transform.transform_point2(uv.into()));
            let upward = |uv: DVec2| or_zero(DVec3::new(uv.x, 1.0 - uv.y, 0.0));
            this.uvs = file.unchecked_elements(accessor)?.into_iter().map(placed).map(upward).collect();
        }
        if let Some(accessor) = attribute("COLOR_0") {
            this.colours = match file.accessor(accessor)?.shape.as_str() {
                "VEC3" => file.vectors(accessor)?.iter().map(|rgb| rgb.extend(1.0)).collect(),
                _ => file.elements(accessor)?.into_iter().map(DVec4::from_array).collect(),
            };
        }
        for target in &primitive.targets {
            let offsets = target.get("POSITION").map(|&accessor| file.vectors(accessor)).transpose()?;
            this.targets.push((0..).zip(offsets.unwrap_or_default()).filter(|(_, by)| *by != DVec3::ZERO).collect());
        }
        if let Some(joint_count) = joint_count {
            this.read_influences(file, primitive, joint_count)?;
        }
        Ok(this)
    }

    fn read_influences(&mut self, file: &Container, primitive: &Primitive, joint_count: usize) -> Result<()> {
        let sets = primitive.attributes.keys().filter_map(|name| name.strip_prefix("WEIGHTS_"));
        let unweighed = |set: &&str| !primitive.attributes.contains_key(&format!("WEIGHTS_{set}"));
        let lone = primitive.attributes.keys().filter_map(|name| name.strip_prefix("JOINTS_")).filter(unweighed);
        let mut first_joints = Vec::new();
        for set in sets.chain(lone) {
            let [joints, weights] = ["JOINTS", "WEIGHTS"].map(|kind| {
                let name = format!("{kind}_{}", set.escape_debug());
                let accessor = primitive.attributes.get(&name).ok_or_else(|| format!("{name} is missing"))?;
                file.elements::<4>(*accessor).map_err(|cause| format!("{name}: {cause}"))
            });
            let (joints, weights) = (joints?, weights?);
            self.influences.resize(joints.len(), Vec::new());
            for (vertex, list) in self.influences.iter_mut().enumerate() {
                for (joint, weight) in joints[vertex].into_iter().zip(weights[vertex]) {
                    // The last weight is often 1 less the others, which can round below 0.
                    if weight < -1e-4 {
                        return Err(format!("vertex {vertex} has the negative weight {}", weight as f32));
                    } else if weight > 0.0 {
                        list.push((joint_index(vertex, joint, joint_count)?, weight));
                    }
                }
            }
            if first_joints.is_empty() {
                first_joints = joints;
            }
        }
        for (vertex, list) in self.influences.iter_mut().enumerate() {
            if list.is_empty() {
                list.push((joint_index(vertex, first_joints[vertex][0], joint_count)?, 1.0));
                self.unweighted += 1;
            }
            let sum: f64 = list.iter().map(|(_, weight)| weight).sum();
            list.iter_mut().for_each(|(_, weight)| *weight /= sum);
        }
        Ok(())
    }
}

/// The `KHR_texture_transform` of a material's base colour, or else of its first texture that has one.
fn texture_transform(material: &Value) -> Option<DAffine2> {
    let Some(own) = material.get("KHR_texture_transform") else {
        let base = material.pointer("/pbrMetallicRoughness/baseColorTexture");
        return base.into_iter().chain(material.as_object()?.values()).find_map(texture_transform);
    };
    let pair = |name: &str, default: f64| DVec2::from([0, 1].map(|axis| own[name][axis].as_f64().unwrap_or(default)));
    let angle = -own["rotation"].as_f64().unwrap_or(0.0);
    Some(DAffine2::from_scale_angle_translation(pair("scale", 1.0), angle, pair("offset", 0.0)))
}

fn joint_index(vertex: usize, joint: f64, count: usize) -> Result<u32> {
    as_index(joint, count)
        .ok_or_else(|| format!("vertex {vertex}: joint index {joint} is out of range: the skin has {count}"))
}

impl Elements {
    pub(super) fn read(file: &Container, primitive: &Primitive, vertex_count: usize) -> Result<Self> {
        let checked = |[index]: [f64; 1]| {
            as_index(index, vertex_count)
                .ok_or_else(|| format!("vertex index {index} is out of range: the primitive has {vertex_count}"))
        };
        let mut indices: Vec<u32> = match primitive.indices {
            Some(accessor) => file.elements(accessor)?.into_iter().map(checked).collect::<Result<_>>()?,
            None => file.afford(vertex_count).map(|()| (0..vertex_count as u32).collect())?,
        };
        Ok(match primitive.mode.unwrap_or(4) {
            0 => Self::Points(indices),
            1 => Self::Lines(indices.chunks_exact(2).map(Vec::from).collect()),
            mode @ (2 | 3) => {
                indices.extend(indices.first().copied().filter(|_| mode == 2));
                Self::Lines(Vec::from_iter((indices.len() > 1).then_some(indices)))
            }
            4 => match indices.as_chunks() {
                (triangles, []) => Self::Triangles(triangles.to_vec()),
                _ => return Err(format!("its {} corners don't make whole triangles", indices.len())),
            },
            5 => {
                let strip = indices.array_windows().enumerate();
                let wound = strip.map(|(i, &[a, b, c])| if i % 2 == 0 { [a, b, c] } else { [a, c, b] });
                // Strips are chained by repeating vertices.
                Self::Triangles(wound.filter(|[a, b, c]| a != b && b != c && c != a).collect())
            }
            6 => Self::Triangles(indices.array_windows().skip(1).map(|&[a, b]| [a, b, indices[0]]).collect()),
            mode => return Err(format!("{mode} is not a mode")),
        })
    }
}
