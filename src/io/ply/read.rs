//! Reads PLY files.

use std::io::Read;
use std::path::Path;

use flate2::read::GzDecoder;
use glam::{DVec3, DVec4};

use super::Ply;
use super::header::{Body, Element, Kind, Property, Scalar, split};
use crate::geometry::CornerValues;
use crate::io::text::decode;
use crate::io::{Column, FileError, MAX_COORDINATE, MAX_FACE_CORNERS, MAX_VERTICES, files};

/// The properties of a vertex that have a meaning: its position, normal, colour and texture coordinates.
pub(super) const KNOWN: [[&str; 3]; 5] = [
    ["x", "y", "z"],
    ["nx", "ny", "nz"],
    ["red", "green", "blue"],
    ["s", "t", "alpha"],
    ["texture_u", "texture_v", "alpha"],
];

pub(crate) fn read_ply(path: &Path) -> Result<Ply, FileError> {
    let mut bytes = files::read(path)?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        GzDecoder::new(&packed[..])
            .take(files::MAX_BYTES)
            .read_to_end(&mut bytes)
            .map_err(|cause| FileError::unreadable(path, cause))?;
    }
    if !bytes.starts_with(b"ply") || bytes.get(1) == Some(&0) {
        bytes = decode(bytes).0.into_bytes();
    }
    parse(&bytes).map_err(|cause| FileError::new(path, cause))
}

fn parse(bytes: &[u8]) -> Result<Ply, String> {
    let (elements, mut body) = split(bytes)?;
    let vertices = elements.iter().find(|element| element.name == "vertex").ok_or("has no element `vertex`")?;
    if vertices.count > MAX_VERTICES {
        return Err(format!("has {} vertices; the limit is {MAX_VERTICES}", vertices.count));
    }
    let (mut ply, mut columns) = (Ply::default(), vec![Vec::new(); vertices.properties.len()]);
    let mut numbers = Vec::new();
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        for index in 0..element.count {
            let at = |cause: String| format!("{} {index}: {cause}", element.name.escape_debug());
            let first_corner = ply.polygons.faces.items().len();
            for (number, property) in element.properties.iter().enumerate() {
                read_property(&mut body, property, &mut numbers).map_err(at)?;
                match (element.name.as_str(), property.name.as_str()) {
                    ("vertex", _) => columns[number].push(numbers.first().copied().unwrap_or(0.0)),
                    ("face", "vertex_indices" | "vertex_index") => {
                        add_face(&mut ply, &numbers, vertices.count).map_err(at)?
                    }
                    ("face", "texcoord") => add_uvs(&mut ply.polygons.uvs, first_corner, &numbers).map_err(at)?,
                    _ => {}
                }
            }
            ply.polygons.uvs.indices.truncate(ply.polygons.faces.items().len());
        }
    }
    if !body.is_spent() {
        return Err("holds more than its header states".into());
    }
    add_vertices(&mut ply, vertices, columns)?;
    Ok(ply)
}

fn read_property(body: &mut Body, property: &Property, numbers: &mut Vec<f64>) -> Result<(), String> {
    let length = property.length.map_or(Ok(1.0), |length| body.number(length))?;
    if length < 0.0 || length.fract() != 0.0 {
        return Err(format!("a list can't have {length} items"));
    }
    numbers.clear();
    (0..length as usize).try_for_each(|_| body.number(property.item).map(|number| numbers.push(number)))
}

fn add_face(ply: &mut Ply, corners: &[f64], vertex_count: usize) -> Result<(), String> {
    if !(3..=MAX_FACE_CORNERS).contains(&corners.len()) {
        return Err(format!("it has {} corners, but needs 3 to {MAX_FACE_CORNERS}", corners.len()));
    }
    if let Some(wrong) =
        corners.iter().find(|corner| corner.fract() != 0.0 || !(0.0..vertex_count as f64).contains(corner))
    {
        return Err(format!("there is no vertex {wrong}: the file has {vertex_count}"));
    }
    ply.polygons.faces.push(corners.iter().map(|&corner| corner as u32));
    Ok(())
}

fn add_uvs(uvs: &mut CornerValues, first_corner: usize, numbers: &[f64]) -> Result<(), String> {
    for (corner, &[u, v]) in (first_corner..).zip(numbers.as_chunks().0) {
        uvs.set(corner, uvs.values.len() as u32);
        uvs.values.push(within_range(DVec3::new(u, v, 0.0))?);
    }
    Ok(())
}

fn within_range(vector: DVec3) -> Result<DVec3, String> {
    let is_within = vector.abs().cmple(DVec3::splat(MAX_COORDINATE)).all();
    is_within.then_some(vector).ok_or_else(|| format!("{vector:?} is not within ±{MAX_COORDINATE:e}"))
}

fn add_vertices(ply: &mut Ply, vertices: &Element, columns: Vec<Vec<f64>>) -> Result<(), String> {
    let find =
        |name: &str| vertices.properties.iter().position(|property| property.name == name && property.length.is_none());
    let vectors = |names: &[&str]| -> Result<Option<Vec<DVec3>>, String> {
        let Some(axes) = names.iter().map(|name| find(name)).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let vector = |vertex: usize| {
            DVec3::from([0, 1, 2].map(|axis| axes.get(axis).map_or(0.0, |&axis| columns[axis][vertex])))
        };
        let all = (0..vertices.count).map(|v| within_range(vector(v)).map_err(|cause| format!("vertex {v}: {cause}")));
        all.collect::<Result<_, _>>().map(Some)
    };
    let at_corners =
        |values| CornerValues { values, indices: ply.polygons.faces.items().iter().map(|&v| Some(v)).collect() };
    ply.positions = vectors(&KNOWN[0])?.ok_or("its vertices lack `x`, `y` or `z`")?;
    ply.polygons.normals = vectors(&KNOWN[1])?.map(at_corners).unwrap_or_default();
    // `u` and `v` are also names of fields, so they stay among the columns too.
    let uvs = [&KNOWN[3][..2], &KNOWN[4][..2], &["u", "v"]].into_iter().find_map(|names| vectors(names).transpose());
    if let Some(uvs) = uvs.transpose()?.filter(|_| ply.polygons.uvs.indices.is_empty()) {
        ply.polygons.uvs = at_corners(uvs);
    }
    let full = |name: &str| match find(name).map(|number| vertices.properties[number].item) {
        Some(Scalar(Kind::Unsigned, 2)) => 65535.0,
        Some(Scalar(Kind::Float, _)) | None => 1.0,
        _ => 255.0,
    };
    let (opacities, scale) = (vectors(&["alpha"])?, DVec4::from(["red", "green", "blue", "alpha"].map(full)));
    let colours = vectors(&KNOWN[2])?.unwrap_or_default().into_iter().enumerate();
    ply.polygons.colours =
        colours.map(|(v, colour)| colour.extend(opacities.as_ref().map_or(1.0, |all| all[v].x)) / scale).collect();
    let others = vertices
        .properties
        .iter()
        .zip(columns)
        .filter(|(property, _)| !KNOWN.as_flattened().contains(&property.name.as_str()));
    ply.columns = others.map(|(property, values)| Column { name: property.name.clone(), width: 1, values }).collect();
    Ok(())
}
