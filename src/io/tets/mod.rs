//! Reads tetrahedra from Gmsh (.msh) and MEDIT (.mesh) files.

mod gmsh;
mod medit;
#[cfg(test)]
mod tests;
mod words;

use std::path::Path;

use glam::DVec3;

use self::words::Words;
use super::{FileError, files, text};

#[derive(Debug, Default, PartialEq)]
pub(crate) struct TetFile {
    /// In the file's order.
    pub points: Vec<DVec3>,
    /// Each has a positive volume.
    pub tets: Vec<[u32; 4]>,
}

/// Six times a tetrahedron's signed volume.
pub(crate) fn six_volumes([a, b, c, d]: [DVec3; 4]) -> f64 {
    (b - a).cross(c - a).dot(d - a)
}

pub(crate) fn read_tets(path: &Path) -> Result<TetFile, FileError> {
    parse(path, files::read(path)?)
}

fn parse(path: &Path, mut bytes: Vec<u8>) -> Result<TetFile, FileError> {
    if !bytes.starts_with(b"$") {
        bytes = text::decode(bytes).0.into_bytes();
    }
    let mut words = Words::new(path, &bytes);
    let (mut file, labels) = match words.next() {
        Some("$MeshFormat") => gmsh::read(&mut words)?,
        Some("MeshVersionFormatted") => medit::read(&mut words)?,
        _ => return Err(FileError::new(path, "starts with neither `$MeshFormat` nor `MeshVersionFormatted`")),
    };
    if file.tets.is_empty() {
        return Err(FileError::new(path, "has no tetrahedra"));
    }
    let corners = |tet: &[u32; 4]| tet.map(|corner| file.points[corner as usize]);
    // Programs differ in which way round they list the corners.
    let is_mirrored = file.tets.iter().filter(|tet| six_volumes(corners(tet)) < 0.0).count() > file.tets.len() / 2;
    for (tet, label) in file.tets.iter_mut().zip(labels) {
        if is_mirrored {
            tet.swap(0, 1);
        }
        let places = corners(tet);
        let size = places.iter().map(|place| place.distance(places[0])).fold(0.0, f64::max);
        let (volume, least) = (six_volumes(places), 1e-10 * size.powi(3));
        if volume <= least {
            let fault = if volume < -least { "inverted" } else { "flat" };
            return Err(FileError::new(path, format!("tetrahedron {label} is {fault}")));
        }
    }
    Ok(file)
}
