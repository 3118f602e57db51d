//! Reads STL files, as text or binary.

use std::path::Path;

use glam::{DVec3, Vec3};
use indexmap::IndexSet;

use super::parsed::ParsedMesh;
use super::text::{decode, lines, quoted};
use super::{FileError, MAX_COORDINATE, MAX_VERTICES, files};
use crate::geometry::Polygons;

/// Corners at the same place become one vertex, in the order in which they first come.
pub(super) fn parse_stl(path: &Path) -> Result<ParsedMesh, FileError> {
    let bytes = files::read(path)?;
    let count = bytes.get(80..).and_then(<[u8]>::first_chunk).map(|word| u64::from(u32::from_le_bytes(*word)));
    // Binary files may begin with `solid` too, so the length tells them apart: text there would count as gigabytes.
    let (binary, mut warnings) =
        (count.and_then(|count| bytes[84..].split_at_checked(usize::try_from(50 * count).ok()?)), Vec::new());
    let corners = if let Some((facets, spare)) = binary {
        // Padding is harmless, but what could be more facets should not go unsaid.
        if spare.len() >= 50 && spare.iter().any(|&byte| byte != spare[0]) {
            warnings.push(format!("{} bytes after its {} facets are passed over", spare.len(), facets.len() / 50));
        }
        let floats = facets.chunks(50).flat_map(|facet| facet[12..48].as_chunks().0).copied().map(f32::from_le_bytes);
        floats.collect::<Vec<_>>().chunks(3).map(|corner| Vec3::from_slice(corner).as_dvec3()).collect()
    } else {
        corners_of_text(path, &decode(bytes).0)?
    };
    if let Some(at) = corners.iter().position(|corner| !corner.abs().cmple(DVec3::splat(MAX_COORDINATE)).all()) {
        return Err(FileError::new(path, format!("facet {} has a corner at {:?}", at / 3 + 1, corners[at])));
    }
    let (mut places, mut polygons) = (IndexSet::new(), Polygons::default());
    for facet in corners.chunks(3) {
        polygons
            .faces
            .push(facet.iter().map(|corner| places.insert_full((corner + 0.0).to_array().map(f64::to_bits)).0 as u32));
    }
    match places.len() {
        0 => Err(FileError::new(path, "has no facets")),
        1..=MAX_VERTICES => Ok(ParsedMesh {
            positions: places.iter().map(|place| place.map(f64::from_bits).into()).collect(),
            polygons,
            warnings,
        }),
        count => Err(FileError::new(path, format!("has {count} vertices; the limit is {MAX_VERTICES}"))),
    }
}

fn corners_of_text(path: &Path, text: &str) -> Result<Vec<DVec3>, FileError> {
    if !text.trim_start().get(..5).is_some_and(|start| start.eq_ignore_ascii_case("solid")) || text.contains('\0') {
        return Err(FileError::new(path, "is not STL text, and has not the length of binary STL; is it cut short?"));
    }
    let (mut corners, mut facet, mut is_open) = (Vec::new(), Vec::new(), false);
    for (line, number) in lines(text).zip(1..) {
        let fault = |message: String| FileError { line: Some(number), ..FileError::new(path, message) };
        let mut words = line.split_whitespace();
        match words.next().unwrap_or_default().to_ascii_lowercase().as_str() {
            "vertex" => {
                let number = |word: &str| word.parse().map_err(|_| fault(format!("{} is not a number", quoted(word))));
                let numbers: [f64; 3] = (words.map(number).collect::<Result<Vec<_>, _>>()?.try_into())
                    .map_err(|_| fault("a vertex has 3 numbers".into()))?;
                facet.push(numbers.into());
            }
            "endfacet" if facet.len() == 3 => corners.append(&mut facet),
            "endfacet" => return Err(fault(format!("a facet has 3 corners, but this one has {}", facet.len()))),
            word @ ("solid" | "endsolid") => is_open = word == "solid",
            "facet" | "outer" | "endloop" | "color" | "" => {}
            word => return Err(fault(format!("{} is not an STL statement", quoted(word)))),
        }
    }
    if is_open || !facet.is_empty() {
        Err(FileError::new(path, "is cut short: `endsolid` is missing"))
    } else {
        Ok(corners)
    }
}
