//! What a brush does to a field's values.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use crate::geometry::{Mesh, Topology};
use crate::node::Literal;
use crate::render::{Bounds, Drape, Proximity, short_number};

/// How much of the brush each vertex of the field's mesh gets, from 0 to 1.
pub type Cover = BTreeMap<usize, f64>;

#[derive(Clone, Copy)]
pub enum Effect {
    Towards(f64),
    Smooth,
    Erase,
}

/// For each vertex, the one across its body in the rest pose, so that paint is symmetric however the body is posed.
pub struct Mirror {
    topology: Arc<Topology>,
    axis: usize,
    twins: Vec<usize>,
}

impl Mirror {
    /// Each body is mirrored about the middle of its box.
    pub fn new(mesh: &Mesh, axis: usize) -> Self {
        let rest = mesh.with_positions(mesh.topology().rest_positions().to_vec());
        let (search, positions, mut twins) = (Proximity::new(&rest), rest.positions(), Vec::new());
        for (body, vertices) in mesh.topology().body_ranges().into_iter().enumerate() {
            let middle =
                Bounds::of(positions[vertices.clone()].iter().copied()).map_or(DVec3::ZERO, |all| all.centre());
            twins.extend(vertices.map(|vertex| {
                let mut image = positions[vertex];
                image[axis] = 2.0 * middle[axis] - image[axis];
                let corners =
                    search.nearest(image, f64::INFINITY, |other| other == body).into_iter().flat_map(|at| at.1);
                let distance = |&corner: &usize| positions[corner].distance(image);
                corners
                    .map(|corner| corner as usize)
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap_or(vertex)
            }));
        }
        Self { topology: mesh.topology().clone(), axis, twins }
    }

    pub fn suits(&self, mesh: &Mesh, axis: usize) -> bool {
        Arc::ptr_eq(&self.topology, mesh.topology()) && self.axis == axis
    }

    /// Each vertex looks across, so that none is missed where the two halves are meshed differently.
    pub fn spread(&self, cover: &Cover) -> Cover {
        let used =
            self.twins.iter().enumerate().filter(|(vertex, _)| !self.topology.triangles_at()[*vertex].is_empty());
        let shares = used.filter_map(|(vertex, twin)| {
            Some((vertex, [vertex, *twin].iter().filter_map(|at| cover.get(at).copied()).reduce(f64::max)?))
        });
        shares.collect()
    }
}

/// The painted values with an effect applied. Those of the field itself lag behind them during a stroke.
pub fn apply(effect: Effect, cover: &Cover, painted: &[[f64; 2]], field: &Drape) -> BTreeMap<usize, f64> {
    let old: BTreeMap<usize, f64> = painted.iter().map(|&[vertex, value]| (vertex as usize, value)).collect();
    let at = |vertex: usize| old.get(&vertex).or(field.values.get(vertex)).copied().filter(|value| value.is_finite());
    let mut new = old.clone();
    for (&vertex, &share) in cover {
        let goal = match effect {
            Effect::Towards(value) => value,
            Effect::Smooth => {
                let around = field.mesh.topology().neighbours()[vertex].iter().map(|&other| other as usize);
                let values: Vec<f64> = around.chain([vertex]).filter_map(at).collect();
                if values.iter().all(|&value| Some(value) == at(vertex)) {
                    continue;
                }
                values.iter().sum::<f64>() / values.len() as f64
            }
            Effect::Erase => {
                new.remove(&vertex);
                continue;
            }
        };
        // Four digits keep the file small.
        let value = goal + (at(vertex).unwrap_or(goal) - goal) * (1.0 - share);
        new.insert(vertex, short_number(value).parse().unwrap_or(value));
    }
    new
}

pub fn written(values: BTreeMap<usize, f64>) -> Literal {
    values.into_iter().map(|(vertex, value)| (vertex as f64, value)).collect::<Vec<_>>().into()
}
