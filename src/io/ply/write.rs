//! Writes text PLY files, in numbers that read back exactly.

use std::io::{self, Write};
use std::path::Path;

use super::Ply;
use crate::io::text::Row;
use crate::io::{FileError, write_atomically};

pub(crate) fn write_ply(path: &Path, ply: &Ply) -> Result<(), FileError> {
    let properties = ply.properties();
    write_atomically(path, |out| {
        write_header(out, ply, &properties)?;
        write_rows(out, ply, &properties)
    })
}

fn write_header(out: &mut dyn Write, ply: &Ply, properties: &[(String, Vec<f64>)]) -> io::Result<()> {
    let faces = &ply.polygons.faces;
    writeln!(out, "ply\nformat ascii 1.0\nelement vertex {}", ply.positions.len())?;
    let names = ["x", "y", "z"].into_iter().chain(properties.iter().map(|property| property.0.as_str()));
    names.into_iter().try_for_each(|name| writeln!(out, "property double {name}"))?;
    if !ply.polygons.colours.is_empty() {
        ["red", "green", "blue", "alpha"].iter().try_for_each(|name| writeln!(out, "property uchar {name}"))?;
    }
    if !faces.is_empty() {
        let size = if faces.iter().all(|face| face.len() < 128) { "uchar" } else { "int" };
        writeln!(out, "element face {}\nproperty list {size} int vertex_indices", faces.len())?;
        if !ply.polygons.uvs.indices.is_empty() {
            writeln!(out, "property list {size} double texcoord")?;
        }
    }
    if !ply.segments.is_empty() {
        writeln!(out, "element edge {}\nproperty int vertex1\nproperty int vertex2", ply.segments.len())?;
    }
    writeln!(out, "end_header")
}

fn write_rows(out: &mut dyn Write, ply: &Ply, properties: &[(String, Vec<f64>)]) -> io::Result<()> {
    let (mut row, faces, uvs) = (Row::default(), &ply.polygons.faces, &ply.polygons.uvs);
    for (vertex, position) in ply.positions.iter().enumerate() {
        row.numbers(&position.to_array());
        properties.iter().for_each(|(_, values)| _ = row.numbers(&[values[vertex]]));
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
