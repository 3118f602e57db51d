//! PLY: read as text or binary, perhaps under gzip, and written as text or compactly.

mod compact;
mod header;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use compact::{COMPACT_PRECISION, write_compact_ply};
pub(crate) use read::read_ply;
pub(crate) use write::write_ply;

use super::{Column, colours};
use crate::geometry::{DVec3, Mesh, Polygons};

/// The contents of a PLY file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Ply {
    pub positions: Vec<DVec3>,
    pub polygons: Polygons,
    /// Not read.
    pub segments: Vec<[u32; 2]>,
    /// The vertices' other properties.
    pub columns: Vec<Column>,
}

impl Ply {
    pub fn of(mesh: &Mesh, columns: Vec<Column>) -> Self {
        let (normals, colours) = (mesh.shading_normals(), colours(mesh.topology(), false));
        let polygons = Polygons { normals, colours, linear_colours: Vec::new(), ..mesh.topology().polygons().clone() };
        Self { positions: mesh.positions().to_vec(), polygons, columns, ..Self::default() }
    }

    /// That of the box around the vertices.
    pub fn diagonal(&self) -> f64 {
        crate::geometry::diagonal(&self.positions)
    }

    /// The largest finite magnitude among a property's values.
    pub fn size_of(values: &[f64]) -> f64 {
        values.iter().filter(|value| value.is_finite()).fold(0.0, |size, value| value.abs().max(size))
    }

    /// Each property that the columns are written as, with its values. A name is one ASCII word, and unique.
    pub fn properties(&self) -> Vec<(String, Vec<f64>)> {
        let mut all: Vec<(String, Vec<f64>)> = Vec::new();
        for column in &self.columns {
            for (axis, suffix) in (if column.width == 1 { &[""][..] } else { &["_x", "_y", "_z"] }).iter().enumerate() {
                let mut name = column.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_") + suffix;
                while name.is_empty()
                    || read::KNOWN.as_flattened().contains(&name.as_str())
                    || all.iter().any(|known| known.0 == name)
                {
                    name.push('_');
                }
                all.push((name, column.values.iter().skip(axis).step_by(column.width).copied().collect()));
            }
        }
        all
    }
}
