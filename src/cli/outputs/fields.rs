//! Gives each output mesh its part of the fields that `--field` names.

use std::ops::Range;
use std::sync::Arc;

use crate::cli::Failure;
use crate::geometry::Mesh;
use crate::graph::{Graph, Target};
use crate::io::{Column, Sample};
use crate::node::{Port, Scalars, Value, Vectors};

/// The name and the port of `[NAME=]NODE.PORT`.
pub(super) fn find(graph: &Graph, text: &str) -> Result<(String, Target), Failure> {
    let (name, port) = text.rsplit_once('=').unwrap_or((text.rsplit('.').next().unwrap_or(text), text));
    let target = graph.target(port)?;
    if ![Scalars::port_type(), Vectors::port_type()].iter().any(|field| field.accepts(target.port_type())) {
        return Err(Failure::new(format!("`{port}` carries {}, not a field; use --dump for it", target.port_type())));
    }
    Ok((name.into(), target))
}

pub(super) fn attach(meshes: Vec<Mesh>, names: &[String], fields: &[Value]) -> Result<Vec<Sample>, Failure> {
    let mut samples: Vec<Sample> = meshes.into_iter().map(|mesh| Sample { mesh, columns: Vec::new() }).collect();
    for (name, field) in names.iter().zip(fields) {
        let (scalars, vectors) = (field.get::<Scalars>(), field.get::<Vectors>());
        let home = scalars.as_ref().and_then(Scalars::mesh).or(vectors.as_ref().and_then(Vectors::mesh));
        let mut is_used = false;
        for Sample { mesh, columns } in &mut samples {
            let Some(range) = home.map_or(Some(0..mesh.vertex_count()), |home| place_in(home, mesh)) else { continue };
            let (width, values) = match (&scalars, &vectors) {
                (Some(field), _) => (1, range.map(|vertex| field.at(vertex)).collect()),
                (_, Some(field)) => (3, range.flat_map(|vertex| field.at(vertex).to_array()).collect()),
                _ => continue,
            };
            columns.push(Column { name: name.clone(), width, values });
            is_used = true;
        }
        if !is_used {
            return Err(Failure::new(format!(
                "the field `{name}` lies on none of the output meshes; use --dump for it"
            )));
        }
    }
    Ok(samples)
}

/// Which vertices of `whole` are those of `mesh`. Of several bodies with its topology, the nearest counts.
fn place_in(whole: &Mesh, mesh: &Mesh) -> Option<Range<usize>> {
    if Arc::ptr_eq(whole.topology(), mesh.topology()) {
        return Some(0..mesh.vertex_count());
    }
    let bodies = whole.topology().body_ranges().into_iter().enumerate().filter(|_| whole.body_count() > 1);
    let places = bodies.filter_map(|(index, range)| {
        place_in(&whole.body(index)?, mesh).map(|within| range.start + within.start..range.start + within.end)
    });
    let distance = |range: &Range<usize>| -> f64 {
        whole.positions()[range.clone()].iter().zip(mesh.positions()).map(|(a, b)| a.distance(*b)).sum()
    };
    places.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
