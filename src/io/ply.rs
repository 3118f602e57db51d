//! Writes text PLY files, for looking at intermediate results.

use std::io::{self, Write};
use std::path::Path;

use glam::DVec3;

use super::text::Row;
use super::{FileError, write_atomically};
use crate::geometry::Lists;

/// What connects the vertices of a PLY file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum PlyElements<'a> {
    /// Nothing.
    Points,
    /// Line segments.
    Segments(&'a [[u32; 2]]),
    /// Polygons.
    Faces(&'a Lists),
}

/// A name, and a value for each vertex.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum PlyField<'a> {
    /// Becomes one property.
    Scalars(&'a str, &'a [f64]),
    /// Becomes the properties `NAME_x`, `NAME_y` and `NAME_z`.
    Vectors(&'a str, &'a [DVec3]),
}

/// Writes vertices with their fields, and what connects them.
pub fn write_ply(
    path: &Path,
    positions: &[DVec3],
    elements: PlyElements,
    fields: &[PlyField],
) -> Result<(), FileError> {
    let mut properties = ["x", "y", "z"].map(String::from).to_vec();
    for field in fields {
        let (name, count, suffixes) = match *field {
            PlyField::Scalars(name, values) => (name, values.len(), &[""][..]),
            PlyField::Vectors(name, values) => (name, values.len(), &["_x", "_y", "_z"][..]),
        };
        if count != positions.len() {
            let cause = format!("the field `{name}` has {count} values for {} vertices", positions.len());
            return Err(FileError::unwritable(path, cause));
        }
        for suffix in suffixes {
            // A property's name is one ASCII word, and unique.
            let mut property = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_") + suffix;
            while property.is_empty() || properties.contains(&property) {
                property.push('_');
            }
            properties.push(property);
        }
    }
    write_atomically(path, |out| {
        write_header(out, positions.len(), &properties, elements)?;
        write_rows(out, positions, elements, fields)
    })
}

fn write_header(
    out: &mut dyn Write,
    vertex_count: usize,
    properties: &[String],
    elements: PlyElements,
) -> io::Result<()> {
    writeln!(out, "ply\nformat ascii 1.0\nelement vertex {vertex_count}")?;
    properties.iter().try_for_each(|name| writeln!(out, "property double {name}"))?;
    match elements {
        PlyElements::Points => {}
        PlyElements::Segments(segments) => {
            writeln!(out, "element edge {}\nproperty int vertex1\nproperty int vertex2", segments.len())?;
        }
        PlyElements::Faces(faces) => {
            let size = if faces.iter().all(|face| face.len() < 256) { "uchar" } else { "int" };
            writeln!(out, "element face {}\nproperty list {size} int vertex_indices", faces.len())?;
        }
    }
    writeln!(out, "end_header")
}

fn write_rows(out: &mut dyn Write, positions: &[DVec3], elements: PlyElements, fields: &[PlyField]) -> io::Result<()> {
    let mut row = Row::default();
    for (vertex, position) in positions.iter().enumerate() {
        row.numbers(&position.to_array());
        for field in fields {
            match field {
                PlyField::Scalars(_, values) => row.numbers(&[values[vertex]]),
                PlyField::Vectors(_, values) => row.numbers(&values[vertex].to_array()),
            };
        }
        row.end(out)?;
    }
    match elements {
        PlyElements::Points => Ok(()),
        PlyElements::Segments(segments) => {
            segments.iter().try_for_each(|&[a, b]| row.integer(a).space().integer(b).end(out))
        }
        PlyElements::Faces(faces) => faces.iter().try_for_each(|face| {
            face.iter().fold(row.integer(face.len()), |row, &vertex| row.space().integer(vertex)).end(out)
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_become_properties() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.ply");
        let text = |elements, fields: &[PlyField]| {
            write_ply(&path, &DVec3::AXES, elements, fields).map(|()| std::fs::read_to_string(&path).unwrap())
        };
        let mut faces = Lists::default();
        faces.push([0, 1, 2]);
        let fields = [PlyField::Scalars("x", &[0.5, 1.5, 2.5]), PlyField::Vectors("push dir", &DVec3::AXES)];
        let mesh = text(PlyElements::Faces(&faces), &fields).unwrap();
        assert!(mesh.contains("double z\nproperty double x_\nproperty double push_dir_x\n"), "{mesh}");
        assert!(mesh.ends_with("\n0.0 0.0 1.0 2.5 0.0 0.0 1.0\n3 0 1 2\n"), "{mesh}");
        let curve = text(PlyElements::Segments(&[[0, 2]]), &[]).unwrap();
        assert!(curve.contains("element edge 1\n") && curve.ends_with("\n0 2\n"), "{curve}");
        let short = text(PlyElements::Points, &[PlyField::Scalars("u", &[1.0])]);
        assert!(short.unwrap_err().message.contains("`u` has 1 values for 3"));
    }
}
