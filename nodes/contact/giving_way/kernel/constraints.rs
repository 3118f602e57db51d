//! Turns each penetrating vertex into constraints on the flows of both bodies.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::flow::Constraint;
use super::parameters::FLOW;
use super::penetrations::{Penetration, PenetrationQuery};
use crate::geometry::normals::{clearance, vertex_normal};
use crate::geometry::smoothstep;

/// A depth for each vertex in each piece.
pub(crate) struct DepthTable(FxHashMap<(u32, usize), f64>);

impl DepthTable {
    pub fn of(penetrations: &[Penetration], share: impl Fn(&Penetration) -> f64) -> Self {
        Self(
            penetrations
                .iter()
                .map(|inside| ((inside.vertex, inside.pieces[1]), inside.depth * share(inside)))
                .collect(),
        )
    }

    pub fn at(&self, inside: &Penetration) -> f64 {
        self.0.get(&(inside.vertex, inside.pieces[1])).copied().unwrap_or(0.0)
    }
}

/// By body. A vertex is to lose its `excess` depth, and its kernel's width follows its `nominal_depth`.
pub(crate) fn constraints(
    query: &PenetrationQuery,
    penetrations: &[Penetration],
    excess: impl Fn(&Penetration) -> f64 + Sync,
    nominal_depth: impl Fn(&Penetration) -> f64 + Sync,
) -> BTreeMap<usize, Vec<Constraint>> {
    let too_deep = penetrations.par_iter().filter(|inside| excess(inside) > 0.0);
    let all = too_deep.flat_map_iter(|inside| constraints_of(query, inside, excess(inside), nominal_depth(inside)));
    let mut by_body = BTreeMap::<usize, Vec<Constraint>>::new();
    all.collect::<Vec<_>>()
        .into_iter()
        .for_each(|(body, constraint)| by_body.entry(body).or_default().push(constraint));
    by_body
}

/// The constraints on a vertex's own body, and on the corners of the other's nearest triangle.
fn constraints_of(
    query: &PenetrationQuery,
    inside: &Penetration,
    excess: f64,
    nominal_depth: f64,
) -> impl Iterator<Item = (usize, Constraint)> {
    let (mesh, trust) = (&query.overlaps.mesh, trust(query, inside));
    let &Penetration { vertex, nearest, outward, depth, pieces, sizes, shares } = inside;
    // The thinner part gives more.
    let compliances =
        [0, 1].map(|side| shares[side] * (sizes[side].inverse_thickness + FLOW.open_inverse_thickness / depth));
    let corners = mesh.triangles()[nearest.triangle as usize].into_iter().zip(nearest.weights);
    let places = std::iter::once((0, (vertex, 1.0))).chain(corners.map(|corner| (1, corner)));
    places.filter_map(move |(side, (corner, weight))| {
        let portion = compliances[side] / (compliances[0] + compliances[1]);
        let finest = FLOW.min_width_in_edges * sizes[side].edge_length * query.feature_sizes.patch_width(pieces[side]);
        let constraint = Constraint {
            patch: query.feature_sizes.patch_of(corner),
            weight: weight * trust,
            position: mesh.positions()[vertex as usize] + side as f64 * depth * outward,
            direction: if side == 0 { outward } else { -outward },
            distance: excess * trust * portion,
            width: (FLOW.width_in_depths * depth.max(nominal_depth) * portion.max(FLOW.min_width_share)).max(finest),
        };
        (constraint.weight > 0.0 && constraint.distance > 0.0)
            .then(|| (query.overlaps.trees.body_of(pieces[side]), constraint))
    })
}

/// Falls to 0 before a vertex reaches the middle of the other body, where its way out turns round. It stays 0 beyond,
/// where the vertex faces the same way as the surface.
fn trust(query: &PenetrationQuery, inside: &Penetration) -> f64 {
    let (topology, positions) = (query.overlaps.mesh.topology(), query.overlaps.mesh.positions());
    let facing = smoothstep(
        FLOW.trusted_cosines[0],
        FLOW.trusted_cosines[1],
        -vertex_normal(topology, positions, inside.vertex).dot(inside.outward),
    );
    if facing == 0.0 {
        return 0.0;
    }
    let step = FLOW.look_ahead * inside.depth;
    let deeper = positions[inside.vertex as usize] - step * inside.outward;
    let nearest = query.overlaps.trees.nearest(positions, inside.pieces[1], deeper, Some(inside.nearest.triangle));
    let gain = clearance(topology, positions, deeper, nearest).map_or(1.0, |out| (-out.distance - inside.depth) / step);
    facing * smoothstep(FLOW.trusted_depth_gains[0], FLOW.trusted_depth_gains[1], gain)
}
