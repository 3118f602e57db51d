//! Writes any value as PLY, through its view.

use std::path::{Path, PathBuf};

use super::Failure;
use crate::frame::Frame;
use crate::geometry::DVec3;
use crate::graph::Target;
use crate::io::Column;
use crate::io::ply::{Ply, write_ply};
use crate::node::{Layer, Scalars, Value, Vectors, VertexData};

/// How the names of a target's files begin.
pub(super) fn stem(target: &Target) -> String {
    target.name().replace('/', ".")
}

/// Gives the files that it wrote.
pub(super) fn write(folder: &Path, target: &Target, value: &Value, frame: Frame) -> Result<Vec<PathBuf>, Failure> {
    let files = files(target, value, frame).into_iter().map(|(name, ply)| (folder.join(name), ply));
    files.map(|(path, ply)| Ok(write_ply(&path, &ply).map(|()| path)?)).collect()
}

/// The first layer as `NAME.FRAME.ply`, and each further one as `NAME.LAYER.FRAME.ply`.
pub(super) fn files(target: &Target, value: &Value, frame: Frame) -> Vec<(String, Ply)> {
    let file = |layer: &str| format!("{}{layer}.{}.ply", stem(target), frame.padded(4));
    let layers = target.view(value).layers;
    if layers.is_empty() {
        return vec![(file(""), constant(value))];
    }
    let mut files: Vec<(String, Ply)> = Vec::new();
    for (index, layer) in layers.iter().enumerate() {
        let name = match layer {
            Layer::Surface(..) => "surface",
            Layer::Segments(name, _) | Layer::Points(name, _) => name,
        };
        let mut suffix = format!(".{}", name.replace(|c: char| !c.is_alphanumeric(), "_"));
        if index == 0 {
            suffix.clear();
        } else if files.iter().any(|known| known.0 == file(&suffix)) {
            suffix += &format!("-{index}");
        }
        files.push((file(&suffix), of_layer(layer)));
    }
    files
}

/// A number or vector that lies on no mesh is one point with the property `value`. Anything else has no points.
fn constant(value: &Value) -> Ply {
    let number = value.get::<Scalars>().and_then(|field| field.as_constant()).map(|number| vec![number]);
    let vector = || value.get::<Vectors>().and_then(|field| field.as_constant()).map(|vector| vector.to_array().into());
    number.or_else(vector).map_or_else(Ply::default, |values| Ply {
        positions: vec![DVec3::ZERO],
        columns: vec![Column { name: "value".into(), width: values.len(), values }],
        ..Ply::default()
    })
}

fn of_layer(layer: &Layer) -> Ply {
    match layer {
        Layer::Surface(mesh, fields) => {
            let columns = fields.iter().map(|(name, data)| match data {
                VertexData::Scalars(_, values) => Column { name: name.clone(), width: 1, values: values.to_vec() },
                VertexData::Vectors(values) => {
                    Column { name: name.clone(), width: 3, values: bytemuck::cast_slice(values).into() }
                }
            });
            Ply::of(mesh, columns.collect())
        }
        Layer::Segments(_, segments) => Ply {
            positions: segments.as_flattened().into(),
            segments: (0..segments.len() as u32).map(|index| [2 * index, 2 * index + 1]).collect(),
            ..Ply::default()
        },
        Layer::Points(_, points) => Ply { positions: points.clone(), ..Ply::default() },
    }
}
