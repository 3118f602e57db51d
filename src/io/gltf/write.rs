//! Writes a mesh over time as binary glTF: a morph target for each frame, and a clip that plays them in turn.

use std::io::{self, Write};

use glam::{DVec3, DVec4, Vec3};
use indexmap::IndexSet;
use serde_json::{Value, json};

use super::FLOAT;
use crate::geometry::Mesh;
use crate::io::{Shot, colours};

const UNSIGNED: u32 = 5125;

/// The accessors of a buffer that is written later.
#[derive(Default)]
struct Layout {
    views: Vec<Value>,
    accessors: Vec<Value>,
    length: usize,
}

impl Layout {
    fn view(&mut self, words: usize) -> usize {
        self.views.push(json!({"buffer": 0, "byteOffset": self.length, "byteLength": 4 * words}));
        self.length += 4 * words;
        self.views.len() - 1
    }

    fn accessor(&mut self, component: u32, width: usize, count: usize) -> usize {
        let (view, kind) = (self.view(width * count), ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1]);
        self.accessors.push(json!({"bufferView": view, "componentType": component, "type": kind, "count": count}));
        self.accessors.len() - 1
    }

    /// Positions and normals, or their offsets.
    fn shape(&mut self, [positions, normals]: &[Vec<Vec3>; 2]) -> Value {
        let at = self.accessor(FLOAT, 3, positions.len());
        let bound =
            |pick: fn(Vec3, Vec3) -> Vec3| json!(positions.iter().copied().reduce(pick).unwrap_or_default().to_array());
        (self.accessors[at]["min"], self.accessors[at]["max"]) = (bound(Vec3::min), bound(Vec3::max));
        json!({"POSITION": at, "NORMAL": self.accessor(FLOAT, 3, normals.len())})
    }
}

/// The file's vertices, each with its UV: the mesh's own in their order, then one more for each further UV of one.
fn split_at_seams(mesh: &Mesh) -> (IndexSet<(u32, Option<u32>)>, Vec<u32>) {
    let polygons = mesh.topology().polygons();
    let corner = |corner: usize| (polygons.faces.items()[corner], polygons.uvs.index(corner));
    let mut own: Vec<_> = (0..mesh.vertex_count() as u32).map(|vertex| (vertex, None)).collect();
    (0..polygons.faces.items().len()).rev().map(corner).for_each(|corner| own[corner.0 as usize] = corner);
    let mut vertices: IndexSet<_> = own.into_iter().collect();
    let triangles = mesh.topology().corner_triangles();
    let indices =
        triangles.as_flattened().iter().map(|&at| vertices.insert_full(corner(at as usize)).0 as u32).collect();
    (vertices, indices)
}

/// Every frame must have the faces of the first.
pub(crate) fn write_glb(out: &mut dyn Write, shot: &mut Shot) -> io::Result<()> {
    let first = (shot.sample)(shot.frames[0])?.mesh;
    let (polygons, (vertices, indices)) = (first.topology().polygons(), split_at_seams(&first));
    let shape_of = |mesh: &Mesh, base: Option<&[Vec<Vec3>; 2]>| -> [Vec<Vec3>; 2] {
        let at = |part: usize, vertex: usize| {
            [mesh.positions()[vertex], mesh.normals()[vertex].normalize_or(DVec3::Y)][part]
        };
        [0, 1].map(|part| {
            let values = vertices.iter().map(|vertex| at(part, vertex.0 as usize).as_vec3()).enumerate();
            values.map(|(index, value)| value - base.map_or(Vec3::ZERO, |base| base[part][index])).collect()
        })
    };
    let (base, mut layout, mut rest) = (shape_of(&first, None), Layout::default(), Vec::<u32>::new());
    let mut primitive = json!({"attributes": layout.shape(&base)});
    let (later, mut targets) = (&shot.frames[1..], Vec::new());
    for &frame in later {
        targets.push(layout.shape(&shape_of(&(shot.sample)(frame)?.mesh, Some(&base))));
    }

    let bits = |number: f64| (number as f32).to_bits();
    primitive["indices"] = layout.accessor(UNSIGNED, 1, indices.len()).into();
    rest.extend(indices);
    if !polygons.uvs.indices.is_empty() {
        primitive["attributes"]["TEXCOORD_0"] = layout.accessor(FLOAT, 2, vertices.len()).into();
        let uvs = vertices.iter().map(|vertex| vertex.1.map_or(DVec3::ZERO, |uv| polygons.uvs.values[uv as usize]));
        rest.extend(uvs.flat_map(|uv| [uv.x, 1.0 - uv.y].map(bits)));
    }
    if !polygons.colours.is_empty() {
        primitive["attributes"]["COLOR_0"] = layout.accessor(FLOAT, 4, vertices.len()).into();
        let colours = colours(first.topology(), true);
        let clamped = vertices.iter().map(|vertex| colours[vertex.0 as usize].clamp(DVec4::ZERO, DVec4::ONE));
        rest.extend(clamped.flat_map(|colour| colour.to_array().map(bits)));
    }
    let mut document = json!({
        "asset": {"version": "2.0", "generator": "Pliant"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": shot.name, "mesh": 0}],
    });
    if !later.is_empty() {
        primitive["targets"] = targets.into();
        document["animations"] = json!([clip(shot, &mut layout, &mut rest)?]);
    }
    document["meshes"] = json!([{"name": shot.name, "primitives": [primitive]}]);
    document["buffers"] = json!([{"byteLength": layout.length}]);
    (document["bufferViews"], document["accessors"]) = (layout.views.into(), layout.accessors.into());

    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let total = u32::try_from(28 + text.len() + layout.length).map_err(|_| too_large())?;
    let word = |tag: &[u8; 4]| u32::from_le_bytes(*tag);
    write_words(out, [word(b"glTF"), 2, total, text.len() as u32, word(b"JSON")])?;
    out.write_all(&text)?;
    write_words(out, [layout.length as u32, word(b"BIN\0")])?;
    let words =
        |shape: [Vec<Vec3>; 2]| shape.into_iter().flatten().flat_map(|vector| vector.to_array().map(f32::to_bits));
    write_words(out, words(base.clone()))?;
    for &frame in later {
        write_words(out, words(shape_of(&(shot.sample)(frame)?.mesh, Some(&base))))?;
    }
    write_words(out, rest)
}

/// Each key gives one target all the weight, so the weights are sparse.
fn clip(shot: &Shot, layout: &mut Layout, words: &mut Vec<u32>) -> io::Result<Value> {
    // The format has no time before 0, so a clip with pre-roll starts there.
    let start = shot.frames[0].exact().min(1.0);
    let times: Vec<f32> = shot.frames.iter().map(|frame| ((frame.exact() - start) / shot.fps) as f32).collect();
    if !times.is_sorted_by(|a, b| a < b) {
        return Err(io::Error::other("its times can't tell such close frames apart; take a longer step"));
    }
    let (keys, targets) = (times.len(), times.len() - 1);
    let count = u32::try_from(keys * targets).map_err(|_| too_large())?;
    let input = layout.accessor(FLOAT, 1, keys);
    (layout.accessors[input]["min"], layout.accessors[input]["max"]) = (json!([times[0]]), json!([times[targets]]));
    words.extend(times.iter().map(|time| time.to_bits()));
    words.extend((0..targets).map(|target| ((target + 1) * targets + target) as u32));
    words.extend(std::iter::repeat_n(1f32.to_bits(), targets));
    let sparse = json!({
        "count": targets,
        "indices": {"bufferView": layout.view(targets), "componentType": UNSIGNED},
        "values": {"bufferView": layout.view(targets)},
    });
    layout.accessors.push(json!({"componentType": FLOAT, "type": "SCALAR", "count": count, "sparse": sparse}));
    Ok(json!({
        "name": shot.name,
        "samplers": [{"input": input, "output": layout.accessors.len() - 1, "interpolation": "LINEAR"}],
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "weights"}}],
    }))
}

/// Fails if so many frames of so many vertices are sure not to fit.
pub(crate) fn check_glb_size(frames: usize, vertices: usize) -> io::Result<()> {
    if frames > 1 << 16 || 24 * frames as u64 * vertices as u64 > u32::MAX.into() { Err(too_large()) } else { Ok(()) }
}

fn too_large() -> io::Error {
    io::Error::other("a .glb file holds at most 4 GiB and 65,536 frames; write fewer frames, or another format")
}

fn write_words(out: &mut dyn Write, words: impl IntoIterator<Item = u32>) -> io::Result<()> {
    out.write_all(&words.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>())
}
