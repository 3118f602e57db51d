//! Writes text PLY files, in numbers that read back exactly.

use std::io::{self, Write};
use std::path::Path;

use super::Ply;
use crate::geometry::{CornerValues, DVec3};
use crate::io::text::Row;
use crate::io::{FileError, write_atomically};

/// Normals and UVs as Blender reads them: one for each vertex. MeshLab reads UVs from the faces, which also hold seams.
struct Shading {
    normals: Vec<DVec3>,
    uvs: Vec<DVec3>,
}

impl Shading {
    fn of(ply: &Ply) -> Self {
        let at_vertices = |of: &CornerValues, join: fn(DVec3, DVec3) -> DVec3| {
            let mut all = vec![None; if of.indices.is_empty() { 0 } else { ply.positions.len() }];
            for (&vertex, index) in ply.polygons.faces.items().iter().zip(&of.indices) {
                let Some(value) = index.map(|index| of.values[index as usize]) else { continue };
                all[vertex as usize] = Some(all[vertex as usize].map_or(value, |known| join(known, value)));
            }
            all.into_iter().map(Option::unwrap_or_default)
        };
        Self {
            normals: at_vertices(&ply.polygons.normals, |a, b| a + b).map(DVec3::normalize_or_zero).collect(),
            uvs: at_vertices(&ply.polygons.uvs, |first, _| first).collect(),
        }
    }
}

type Properties = (Vec<(String, Vec<f64>)>, Shading);

pub(crate) fn write_ply(path: &Path, ply: &Ply) -> Result<(), FileError> {
    let properties = (ply.properties(), Shading::of(ply));
    write_atomically(path, |out| {
        write_header(out, ply, &properties)?;
        write_rows(out, ply, &properties)
    })
}

fn write_header(out: &mut dyn Write, ply: &Ply, (properties, shading): &Properties) -> io::Result<()> {
    let faces = &ply.polygons.faces;
    writeln!(out, "ply\nformat ascii 1.0\nelement vertex {}", ply.positions.len())?;
    let names = ["x", "y", "z"].into_iter().chain(properties.iter().map(|property| property.0.as_str()));
    names.into_iter().try_for_each(|name| writeln!(out, "property double {name}"))?;
    for (names, values) in [(&["nx", "ny", "nz"][..], &shading.normals), (&["s", "t"], &shading.uvs)] {
        names.iter().filter(|_| !values.is_empty()).try_for_each(|name| writeln!(out, "property float {name}"))?;
    }
    if !ply.polygons.colours.is_empty() {
        ["red", "green", "blue", "alpha"].iter().try_for_each(|name| writeln!(out, "property uchar {name}"))?;
    }
    if !faces.is_empty() {
        let size = if faces.iter().all(|face| face.len() < 128) { "uchar" } else { "int" };
        writeln!(out, "element face {}\nproperty list {size} int vertex_indices", faces.len())?;
        if !ply.polygons.uvs.indices.is_empty() {
            writeln!(out, "property list {size} float texcoord")?;
        }
    }
    if !ply.segments.is_empty() {
        writeln!(out, "element edge {}\nproperty int vertex1\nproperty int vertex2", ply.segments.len())?;
    }
    writeln!(out, "end_header")
}

fn write_rows(out: &mut dyn Write, ply: &Ply, (properties, shading): &Properties) -> io::Result<()> {
    let (mut row, faces, uvs) = (Row::default(), &ply.polygons.faces, &ply.polygons.uvs);
    for (vertex, position) in ply.positions.iter().enumerate() {
        row.numbers(&position.to_array());
        properties.iter().for_each(|(_, values)| _ = row.numbers(&[values[vertex]]));
        shading.normals.get(vertex).into_iter().for_each(|normal| _ = row.numbers(&normal.to_array()));
        shading.uvs.get(vertex).into_iter().for_each(|uv| _ = row.numbers(&[uv.x, uv.y]));
        let channels = ply.polygons.colours.get(vertex).into_iter().flat_map(|colour| colour.to_array());
        channels.for_each(|channel| _ = row.space().integer((channel * 255.0).round() as u8));
        row.end(out)?;
    }
    for (index, face) in faces.iter().enumerate() {
        face.iter().fold(row.integer(face.len()), |row, &vertex| row.space().integer(vertex));
        if !uvs.indices.is_empty() {
            row.space().integer(2 * face.len());
            for corner in faces.span(index) {
                let uv = uvs.index(corner).map(|index| uvs.values[index as usize]).unwrap_or_default();
                row.numbers(&[uv.x, uv.y]);
            }
        }
        row.end(out)?;
    }
    ply.segments.iter().try_for_each(|&[a, b]| row.integer(a).space().integer(b).end(out))
}
