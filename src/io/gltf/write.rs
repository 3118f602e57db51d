//! Writes a mesh over time as binary glTF: a morph target for each frame, and a clip that plays them in turn.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use glam::Vec3;
use serde_json::{Value, json};

use super::FLOAT;
use super::glb::{Glb, accessor, too_large, vector_bytes, with_bounds};
use super::materials::Materials;
use super::split::{Split, corner_materials};
use crate::io::{Shot, colours};

/// Every frame must have the faces of the first. `materials_of` reads a file that the mesh has its materials from.
pub(crate) fn write_glb(
    out: &mut dyn Write,
    shot: &mut Shot,
    materials_of: &mut dyn FnMut(&Path) -> Materials,
) -> io::Result<()> {
    let (first, mut glb) = ((shot.sample)(shot.frames[0])?.mesh, Glb::new());
    let (topology, polygons) = (first.topology(), first.topology().polygons());
    let split =
        Split::new(polygons, &topology.corner_triangles(), 0..first.vertex_count(), 0..polygons.faces.items().len());
    let base = split.shape(&first);
    let attributes = split.attributes(&mut glb, &base, &polygons.uvs, &colours(topology, true));

    let (labels, mut files, mut known) = (corner_materials(polygons), BTreeMap::new(), BTreeMap::new());
    let mut primitives = split.primitives(&mut glb, &attributes, false, |corner, glb| {
        let (sources, name) = (polygons.material_files_at(labels[corner].0), labels[corner].1?);
        let mut sources = sources.peekable();
        *known.entry((sources.peek().copied(), name)).or_insert_with(|| {
            let copy = sources.find_map(|file| {
                let materials = files.entry(file).or_insert_with(|| materials_of(file));
                materials.copy(name, attributes.get("TEXCOORD_0").is_some(), glb)
            });
            let plain = json!({"name": name, "pbrMetallicRoughness": {"metallicFactor": 0}});
            copy.or_else(|| (name != "default").then(|| glb.push("materials", plain)))
        })
    });

    let later = &shot.frames[1..];
    if !later.is_empty() {
        let clip = clip(shot, &mut glb)?;
        glb.push("animations", clip);
    }
    // The frames are fetched twice, so that only one is in memory: for their bounds, and for their bytes.
    let mut offsets = |frame| -> io::Result<[Vec<Vec3>; 2]> {
        let shape = split.shape(&(shot.sample)(frame)?.mesh);
        Ok([0, 1].map(|part| shape[part].iter().zip(&base[part]).map(|(posed, base)| posed - base).collect()))
    };
    let mut targets = Vec::new();
    for &frame in later {
        let [positions, normals] = offsets(frame)?.map(|vectors| {
            let view = glb.promised_view(size_of_val(&vectors[..]));
            glb.push("accessors", with_bounds(accessor(view, FLOAT, 3, vectors.len()), vectors.iter().copied()))
        });
        targets.push(json!({"POSITION": positions, "NORMAL": normals}));
    }
    primitives.iter_mut().filter(|_| !later.is_empty()).for_each(|primitive| primitive["targets"] = json!(targets));
    glb.push("meshes", json!({"name": shot.name, "primitives": primitives}));
    glb.push("nodes", json!({"name": shot.name, "mesh": 0}));
    glb.json["scene"] = glb.push("scenes", json!({"nodes": [0]})).into();
    glb.write(out)?;
    later.iter().try_for_each(|&frame| out.write_all(&vector_bytes(&offsets(frame)?.concat())))
}

/// Each key gives one target all the weight, so the weights are sparse.
fn clip(shot: &Shot, glb: &mut Glb) -> io::Result<Value> {
    // The format has no time before 0, so a clip with pre-roll starts there.
    let start = shot.frames[0].exact().min(1.0);
    let times: Vec<f64> = shot.frames.iter().map(|frame| (frame.exact() - start) / shot.fps).collect();
    if !times.is_sorted_by(|a, b| (*a as f32) < *b as f32) {
        return Err(io::Error::other("its times can't tell such close frames apart; take a longer step"));
    }
    let targets = times.len() - 1;
    let count = u32::try_from(times.len() * targets).map_err(|_| too_large())?;
    let indices: Vec<u32> = (0..targets).map(|target| ((target + 1) * targets + target) as u32).collect();
    let (indices, component) = glb.integers(&indices, None);
    let sparse = json!({
        "count": targets,
        "indices": {"bufferView": indices, "componentType": component},
        "values": {"bufferView": glb.view(&1f32.to_le_bytes().repeat(targets), None)},
    });
    let output =
        glb.push("accessors", json!({"componentType": FLOAT, "type": "SCALAR", "count": count, "sparse": sparse}));
    Ok(json!({
        "name": shot.name,
        "samplers": [{"input": glb.times(&times), "output": output, "interpolation": "LINEAR"}],
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "weights"}}],
    }))
}

/// Fails if so many frames of so many vertices are sure not to fit.
pub(crate) fn check_glb_size(frames: usize, vertices: usize) -> io::Result<()> {
    if frames > 1 << 16 || 24 * frames as u64 * vertices as u64 > u32::MAX.into() { Err(too_large()) } else { Ok(()) }
}
