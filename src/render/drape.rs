//! A scalar field laid over other poses of its mesh, such as paint over the result that it shapes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DVec3;

use super::subject::{Drape, Part, surfaces};
use super::{Body, Bounds, Subject};
use crate::node::{Layer, VertexData};

/// What all poses of a body have in common, and the middle of this one.
fn shape_and_centre(body: &Body) -> ((usize, u64), DVec3) {
    let corners: Vec<u32> =
        body.corners().as_flattened().iter().map(|vertex| vertex - body.vertices.start as u32).collect();
    let bounds = Bounds::of(body.mesh.positions()[body.vertices.clone()].iter().copied());
    let hash = xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(&corners));
    ((body.vertices.len(), hash), bounds.map_or(DVec3::ZERO, |bounds| bounds.centre()))
}

impl Subject {
    /// Each body of the field goes to the nearest that has its vertices, since a collider may have the same shape.
    pub(super) fn drape_with(&mut self, field: &Part) {
        let Some((mesh, [(name, VertexData::Scalars(shown, values)), ..])) = surfaces(&field.view).next() else {
            return;
        };
        let sources: Vec<_> = Body::all_of(mesh, &[]).map(|own| (shape_and_centre(&own), own.vertices.start)).collect();
        let (bodies, mut pairs) = (self.bodies(), Vec::new());
        for (index, body) in bodies.iter().enumerate().filter(|(_, body)| self.parts[body.part].covered_by.is_empty()) {
            let (shape, centre) = shape_and_centre(body);
            let alike = sources.iter().filter(|((own, _), _)| *own == shape);
            pairs.extend(alike.map(|&((_, own), first)| (own.distance(centre), index, first)));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut firsts, mut taken) = (BTreeMap::new(), BTreeSet::new());
        for (_, index, first) in pairs {
            if !firsts.contains_key(&index) && taken.insert(first) {
                firsts.insert(index, first);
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
