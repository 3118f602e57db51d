//! Makes glTF files for tests.

use base64::Engine;
use pliant::geometry::Mesh;
use serde_json::{Value, json};

pub const U32: u32 = 5125;
pub const F32: u32 = 5126;

/// A document, and the bytes of its one buffer.
#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub bytes: Vec<u8>,
}

impl Gltf {
    pub fn new() -> Self {
        Self { json: json!({"asset": {"version": "2.0"}}), bytes: Vec::new() }
    }

    /// Appends to one of the document's lists, and gives the index.
    pub fn push(&mut self, list: &str, item: Value) -> usize {
        let list = self.json.as_object_mut().unwrap().entry(list).or_insert(json!([])).as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    pub fn view(&mut self, component: u32, numbers: &[f64]) -> usize {
        let start = self.bytes.len();
        for &number in numbers {
            match component {
                F32 => self.bytes.extend((number as f32).to_le_bytes()),
                _ => self.bytes.extend(&(number as i64).to_le_bytes()[..[1, 1, 2, 2, 4, 4][component as usize - 5120]]),
            }
        }
        self.push("bufferViews", json!({"buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start}))
    }

    pub fn accessor<const N: usize>(&mut self, component: u32, elements: &[[f64; N]]) -> usize {
        let view = self.view(component, elements.as_flattened());
        let shape = ["SCALAR", "VEC2", "VEC3", "VEC4"].get(N - 1).unwrap_or(&"MAT4");
        let count = elements.len();
        self.push("accessors", json!({"bufferView": view, "componentType": component, "count": count, "type": shape}))
    }

    /// Adds a clip of one channel.
    pub fn clip<const N: usize>(&mut self, name: &str, target: (usize, &str), times: &[f64], values: &[[f64; N]]) {
        let (input, output) = (self.accessor::<1>(F32, times.as_chunks().0), self.accessor(F32, values));
        let channels = json!([{"sampler": 0, "target": {"node": target.0, "path": target.1}}]);
        let samplers = json!([{"input": input, "output": output}]);
        self.push("animations", json!({"name": name, "samplers": samplers, "channels": channels}));
    }

    /// The JSON, with the buffer at a URI or else in a binary chunk.
    pub fn text_with(&self, uri: Option<&str>) -> String {
        let mut json = self.json.clone();
        json["buffers"] = json!([{"byteLength": self.bytes.len(), "uri": uri}]);
        json.to_string()
    }

    pub fn text(&self) -> String {
        let data = base64::engine::general_purpose::STANDARD.encode(&self.bytes);
        self.text_with(Some(&format!("data:application/octet-stream;base64,{data}")))
    }
}

/// The share of the joint `upper` at a height.
pub fn upper_weight(y: f64) -> f64 {
    (0.5 + 2.0 * y).clamp(0.0, 1.0)
}

/// A mesh on the joints `lower` at y = -1 and `upper` at the origin. The clip `bend` turns `upper` about z, by a
/// right angle in a second.
pub fn rigged(mesh: &Mesh) -> Gltf {
    let mut file = Gltf::new();
    let points: Vec<_> = mesh.positions().iter().map(|p| p.to_array()).collect();
    let weights: Vec<_> = points.iter().map(|p| upper_weight(p[1])).map(|w| [1.0 - w, w, 0.0, 0.0]).collect();
    let corners: Vec<_> = mesh.triangles().iter().flatten().map(|&v| [v.into()]).collect();
    let attributes = json!({
        "POSITION": file.accessor(F32, &points),
        "JOINTS_0": file.accessor(5121, &vec![[0.0, 1.0, 0.0, 0.0]; points.len()]),
        "WEIGHTS_0": file.accessor(F32, &weights),
    });
    file.json["meshes"] =
        json!([{"primitives": [{"attributes": attributes, "indices": file.accessor(U32, &corners)}]}]);
    let binds = [glam::DMat4::from_translation(glam::DVec3::Y), glam::DMat4::IDENTITY].map(|m| m.to_cols_array());
    file.json["skins"] = json!([{"joints": [1, 2], "inverseBindMatrices": file.accessor(F32, &binds)}]);
    file.json["nodes"] = json!([
        {"name": "body", "mesh": 0, "skin": 0},
        {"name": "lower", "translation": [0, -1, 0], "children": [2]},
        {"name": "upper", "translation": [0, 1, 0]},
    ]);
    let half = 0.5_f64.sqrt();
    file.clip("bend", (2, "rotation"), &[0.0, 1.0], &[[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, half, half]]);
    file
}

/// The JSON of a binary file.
pub fn json_of(glb: &[u8]) -> Value {
    serde_json::from_slice(&glb[20..][..u32::from_le_bytes(*glb[12..].first_chunk().unwrap()) as usize]).unwrap()
}
