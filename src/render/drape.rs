//! Fields that are laid over a subject from other poses of its meshes: paint, and how far each vertex has moved.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DVec3;

use super::subject::{Drape, Part, surfaces};
use super::{Body, Bounds, Subject};
use crate::geometry::Mesh;
use crate::node::{Layer, Shown, VertexData};

/// What all poses of a body have in common, and the middle of this one.
fn shape_and_centre(body: &Body) -> ((usize, u64), DVec3) {
    let corners: Vec<u32> =
        body.corners().as_flattened().iter().map(|vertex| vertex - body.vertices.start as u32).collect();
    let bounds = Bounds::of(body.mesh.positions()[body.vertices.clone()].iter().copied());
    let hash = xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(&corners));
    ((body.vertices.len(), hash), bounds.map_or(DVec3::ZERO, |bounds| bounds.centre()))
}

impl Subject {
    /// Pairs each of its bodies with the nearest of these meshes' that has its vertices, since a collider may have the
    /// same shape. Gives that mesh's number and that body's first vertex.
    fn pair_with(&self, meshes: &[Mesh]) -> BTreeMap<usize, (usize, usize)> {
        let sources = meshes.iter().enumerate().flat_map(|(index, mesh)| {
            Body::all_of(mesh, &[]).map(move |own| (shape_and_centre(&own), (index, own.vertices.start)))
        });
        let (sources, bodies, mut pairs) = (sources.collect::<Vec<_>>(), self.bodies(), Vec::new());
        for (index, body) in bodies.iter().enumerate().filter(|(_, body)| self.parts[body.part].covered_by.is_empty()) {
            let (shape, centre) = shape_and_centre(body);
            let alike = sources.iter().filter(|((own, _), _)| *own == shape);
            pairs.extend(alike.map(|&((_, own), source)| (own.distance(centre), index, source)));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut paired, mut taken) = (BTreeMap::new(), BTreeSet::new());
        for (_, index, source) in pairs {
            if !paired.contains_key(&index) && taken.insert(source) {
                paired.insert(index, source);
            }
        }
        paired
    }

    /// Replaces its fields with one. `values` gives those of a body, from its number and positions, if it has any.
    fn lay(&mut self, name: &str, shown: Shown, values: impl Fn(usize, &[DVec3]) -> Option<Vec<f64>>) {
        let mut index = 0;
        for layer in self.parts.iter_mut().flat_map(|part| &mut part.view.layers) {
            let Layer::Surface(surface, fields) = layer else { continue };
            let mut laid = None;
            for body in surface.topology().body_ranges() {
                if let Some(values) = values(index, &surface.positions()[body.clone()]) {
                    laid.get_or_insert_with(|| vec![0.0; surface.vertex_count()])[body].copy_from_slice(&values);
                }
                index += 1;
            }
            *fields = laid.map(|laid| (name.into(), VertexData::Scalars(shown, Arc::new(laid)))).into_iter().collect();
        }
    }

    pub(super) fn drape_with(&mut self, field: &Part) {
        let Some((mesh, [(name, VertexData::Scalars(shown, values)), ..])) = surfaces(&field.view).next() else {
            return;
        };
        let paired = self.pair_with(std::slice::from_ref(mesh));
        let firsts: BTreeMap<_, _> = paired.into_iter().map(|(body, (_, first))| (body, first)).collect();
        self.lay(name, *shown, |body, points| Some(values[*firsts.get(&body)?..][..points.len()].to_vec()));
        self.drape = Some(Drape { port: field.name.clone(), mesh: mesh.clone(), values: values.clone(), firsts });
    }

    /// Gives each body the distances of its vertices from the ghost's.
    pub(super) fn measure_moves(&mut self) {
        let (paired, ghosts) = (self.pair_with(&self.ghosts), self.ghosts.clone());
        self.lay("moved", Shown::Unsigned, |body, points| {
            let &(ghost, first) = paired.get(&body)?;
            Some(points.iter().zip(&ghosts[ghost].positions()[first..]).map(|(a, b)| a.distance(*b)).collect())
        });
    }
}
