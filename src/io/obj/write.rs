//! Writes OBJ files.

use std::io::{self, Write};
use std::path::Path;

use encoding_rs::WINDOWS_1252;

use super::material_paths;
use crate::geometry::{Mesh, Statement};
use crate::io::text::Row;
use crate::io::{FileError, colours, files, write_atomically};

/// Writes a mesh with all that it came with, in numbers that read back exactly.
pub fn write_obj(path: &Path, mesh: &Mesh) -> Result<(), FileError> {
    files::require_finite(path, mesh.positions())?;
    write_atomically(path, |out| write_mesh(out, mesh, files::folder_of(path)))
}

fn write_mesh(out: &mut dyn Write, mesh: &Mesh, folder: &Path) -> io::Result<()> {
    let polygons = mesh.topology().polygons();
    let normals = mesh.shading_normals();
    let mut row = Row::default();
    for file in &polygons.material_files {
        row.bytes("mtllib ").bytes(material_paths::written_in(folder, file)).end(out)?;
    }

    // One file's own colours stay as they were written, up to 1 or to 255.
    let is_own = polygons.linear_colours.is_empty() && mesh.body_count() == 1;
    let colours = if is_own { polygons.colours.clone() } else { colours(mesh.topology(), false) };
    let channels = if colours.iter().all(|colour| colour.w == 1.0) { 3 } else { 4 };
    for (vertex, position) in mesh.positions().iter().enumerate() {
        row.bytes("v").numbers(&position.to_array());
        if let Some(colour) = colours.get(vertex) {
            row.numbers(&colour.to_array()[..channels]);
        }
        row.end(out)?;
    }
    let dimensions = if polygons.uvs.values.iter().all(|uv| uv.z == 0.0) { 2 } else { 3 };
    for uv in &polygons.uvs.values {
        row.bytes("vt").numbers(&uv.to_array()[..dimensions]).end(out)?;
    }
    for normal in &normals.values {
        row.bytes("vn").numbers(&normal.to_array()).end(out)?;
    }

    let mut statements = polygons.statements.iter().peekable();
    for face in 0..=polygons.faces.len() {
        while let Some((_, statement)) = statements.next_if(|(faces_before, _)| *faces_before == face) {
            add_statement(&mut row, statement, polygons.legacy_names);
            row.end(out)?;
        }
        if face < polygons.faces.len() {
            row.bytes("f");
            for corner in polygons.faces.span(face) {
                add_corner(&mut row, polygons.faces.items()[corner], polygons.uvs.index(corner), normals.index(corner));
            }
            row.end(out)?;
        }
    }
    Ok(())
}

fn add_statement(row: &mut Row, statement: &Statement, legacy_names: bool) {
    let (keyword, text) = match statement {
        Statement::Object(name) => ("o", name),
        Statement::Groups(names) => ("g", names),
        Statement::Material(name) => ("usemtl", name),
        Statement::Smoothing(group) => ("s", group),
        Statement::Attribute(whole) => ("", whole),
        Statement::Line(line) => {
            row.bytes("l");
            return line.iter().for_each(|&(vertex, uv)| add_corner(row, vertex, uv, None));
        }
        Statement::Points(points) => {
            row.bytes("p");
            return points.iter().for_each(|&vertex| add_corner(row, vertex, None, None));
        }
    };
    row.bytes(keyword);
    if !text.is_empty() {
        let text = text.replace(['\r', '\n'], " ");
        match WINDOWS_1252.encode(&text) {
            (bytes, _, false) if legacy_names => row.space().bytes(bytes),
            _ => row.space().bytes(&text),
        };
    }
}

fn add_corner(row: &mut Row, vertex: u32, uv: Option<u32>, normal: Option<u32>) {
    row.space().integer(vertex + 1);
    if let Some(uv) = uv {
        row.bytes("/").integer(uv + 1);
    }
    if let Some(normal) = normal {
        row.bytes(if uv.is_some() { "/" } else { "//" }).integer(normal + 1);
    }
}
