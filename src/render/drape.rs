//! A scalar field laid over other poses of its mesh, such as paint over the result that it shapes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::subject::{Part, surfaces};
use super::{Body, Bounds, Subject};
use crate::geometry::Mesh;
use crate::node::{Layer, VertexData};

pub struct Drape {
    /// The port that the field comes from.
    pub port: String,
    /// The field's own mesh.
    pub mesh: Mesh,
    pub values: Arc<Vec<f64>>,
    /// For each body of the subject that it lies on, the first vertex of that body in `mesh`.
    firsts: BTreeMap<usize, usize>,
}

impl Drape {
    pub fn first_vertex_under(&self, body: usize) -> Option<usize> {
        self.firsts.get(&body).copied()
    }

    pub fn lies_on_nothing(&self) -> bool {
        self.firsts.is_empty()
    }
}

/// How far apart two bodies are, if they are poses of one mesh.
fn distance_between(a: &Body, b: &Body) -> Option<f64> {
    let corners = |body: &Body| -> Vec<usize> {
        body.corners().as_flattened().iter().map(|&vertex| vertex as usize - body.vertices.start).collect()
    };
    let centre = |body: &Body| Some(Bounds::of(body.mesh.positions()[body.vertices.clone()].iter().copied())?.centre());
    (a.vertices.len() == b.vertices.len() && corners(a) == corners(b)).then(|| Some(centre(a)?.distance(centre(b)?)))?
}

impl Subject {
    /// Each body of the field goes to the nearest that has its vertices, since a collider may have the same shape.
    pub(super) fn drape_with(&mut self, field: &Part) {
        let Some((mesh, [(name, VertexData::Scalars(shown, values)), ..])) = surfaces(&field.view).next() else {
            return;
        };
        let (bodies, sources) = (self.bodies(), Body::all_of(mesh, &[]).collect::<Vec<_>>());
        let mut pairs = Vec::new();
        for (index, body) in bodies.iter().enumerate().filter(|(_, body)| self.parts[body.part].covered_by.is_empty()) {
            pairs.extend(
                sources.iter().filter_map(|own| Some((distance_between(body, own)?, index, own.vertices.start))),
            );
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut firsts = BTreeMap::new();
        for (_, index, first) in pairs {
            if !firsts.values().any(|&taken| taken == first) {
                firsts.entry(index).or_insert(first);
            }
        }
        let mut index = 0;
        for layer in self.parts.iter_mut().flat_map(|part| &mut part.view.layers) {
            let Layer::Surface(surface, fields) = layer else { continue };
            let mut laid = None;
            for body in surface.topology().body_ranges() {
                if let Some(&first) = firsts.get(&index) {
                    let laid = laid.get_or_insert_with(|| vec![0.0; surface.vertex_count()]);
                    laid[body.clone()].copy_from_slice(&values[first..first + body.len()]);
                }
                index += 1;
            }
            *fields =
                laid.map(|laid| (name.clone(), VertexData::Scalars(*shown, Arc::new(laid)))).into_iter().collect();
        }
        self.drape = Some(Drape { port: field.name.clone(), mesh: mesh.clone(), values: values.clone(), firsts });
    }
}
