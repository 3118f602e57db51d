//! Writes any value as PLY, through its view.

use std::path::Path;

use super::Failure;
use crate::geometry::DVec3;
use crate::graph::Target;
use crate::io::{FileError, PlyElements, PlyField, write_ply};
use crate::node::{Layer, Scalars, Value, Vectors, VertexData};

/// Writes the first layer as `NAME.FRAME.ply`, and each further one as `NAME.LAYER.FRAME.ply`.
pub(super) fn write(folder: &Path, target: &Target, value: &Value, frame: i32) -> Result<(), Failure> {
    let path = |layer: &str| folder.join(format!("{}{layer}.{frame:04}.ply", target.name().replace('/', ".")));
    let layers = target.view(value).layers;
    if layers.is_empty() {
        return Ok(write_constant(&path(""), value)?);
    }
    let mut suffixes: Vec<String> = Vec::new();
    for (index, layer) in layers.iter().enumerate() {
        let name = match layer {
            Layer::Surface(..) => "surface",
            Layer::Segments(name, _) | Layer::Points(name, _) => name,
        };
        let mut suffix = format!(".{}", name.replace(|c: char| !c.is_alphanumeric(), "_"));
        if index == 0 {
            suffix.clear();
        } else if suffixes.contains(&suffix) {
            suffix += &format!("-{index}");
        }
        write_layer(&path(&suffix), layer)?;
        suffixes.push(suffix);
    }
    Ok(())
}

/// A number or vector that lies on no mesh is one point with the property `value`. Anything else has no points.
fn write_constant(path: &Path, value: &Value) -> Result<(), FileError> {
    let one_point = |field| write_ply(path, &[DVec3::ZERO], PlyElements::Points, &[field]);
    let number = value.get::<Scalars>().and_then(|field| field.as_constant());
    let vector = value.get::<Vectors>().and_then(|field| field.as_constant());
    match (&number, &vector) {
        (Some(number), _) => one_point(PlyField::Scalars("value", std::slice::from_ref(number))),
        (_, Some(vector)) => one_point(PlyField::Vectors("value", std::slice::from_ref(vector))),
        _ => write_ply(path, &[], PlyElements::Points, &[]),
    }
}

fn write_layer(path: &Path, layer: &Layer) -> Result<(), FileError> {
    match layer {
        Layer::Surface(mesh, fields) => {
            let fields = fields.iter().map(|(name, data)| match data {
                VertexData::Scalars(_, values) => PlyField::Scalars(name, values),
                VertexData::Vectors(values) => PlyField::Vectors(name, values),
            });
            let faces = PlyElements::Faces(&mesh.topology().polygons().faces);
            write_ply(path, mesh.positions(), faces, &fields.collect::<Vec<_>>())
        }
        Layer::Segments(_, segments) => {
            let ends: Vec<[u32; 2]> = (0..segments.len() as u32).map(|index| [2 * index, 2 * index + 1]).collect();
            write_ply(path, segments.as_flattened(), PlyElements::Segments(&ends), &[])
        }
        Layer::Points(_, points) => write_ply(path, points, PlyElements::Points, &[]),
    }
}
