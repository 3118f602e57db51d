//! Writes binary PLY under gzip, with only the positions, faces and properties.

use std::io::{BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::Ply;
use crate::io::{FileError, write_atomically};

/// A number is off by less than this share of its size: the bounding diagonal, or a property's largest value.
pub(crate) const COMPACT_PRECISION: f64 = 1e-9;

/// Rounds to a power of two, which leaves bytes of zeros for gzip to take out.
fn rounding(size: f64) -> impl Fn(f64) -> f64 {
    let step = (COMPACT_PRECISION * size).log2().floor().exp2();
    move |number| Some((number / step).round() * step).filter(|rounded| rounded.is_finite()).unwrap_or(number)
}

pub(crate) fn write_compact_ply(path: &Path, ply: &Ply) -> Result<(), FileError> {
    let (properties, faces) = (ply.properties(), &ply.polygons.faces);
    let round_position = rounding(ply.diagonal());
    let roundings: Vec<_> = properties.iter().map(|(_, values)| rounding(Ply::size_of(values))).collect();
    write_atomically(path, |file| {
        let mut out = BufWriter::new(GzEncoder::new(file, Compression::default()));
        writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", ply.positions.len())?;
        let names = ["x", "y", "z"].into_iter().chain(properties.iter().map(|property| property.0.as_str()));
        names.into_iter().try_for_each(|name| writeln!(out, "property double {name}"))?;
        writeln!(out, "element face {}\nproperty list ushort uint vertex_indices\nend_header", faces.len())?;
        for (vertex, position) in ply.positions.iter().enumerate() {
            let others = properties.iter().zip(&roundings).map(|((_, values), round)| round(values[vertex]));
            let mut numbers = position.to_array().map(&round_position).into_iter().chain(others);
            numbers.try_for_each(|number| out.write_all(&number.to_le_bytes()))?;
        }
        for face in faces.iter() {
            out.write_all(&(face.len() as u16).to_le_bytes())?;
            face.iter().try_for_each(|vertex| out.write_all(&vertex.to_le_bytes()))?;
        }
        out.into_inner()?.finish().map(drop)
    })
}
