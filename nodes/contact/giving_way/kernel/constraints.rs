//! What the vertices that are inside another body ask of the flow that parts them.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::flow::Plea;
use super::penetrations::{Sounder, Sunk};
use crate::geometry::normals::{clearance, vertex_normal};
use crate::geometry::smoothstep;

/// The width of the flow, in depths. A narrower one kinks a finger, and a wider one drags the hand along.
const WIDTH: f64 = 3.5;
/// Its least width, in edges, so that flat triangles can follow it.
const LEAST_WIDTH: f64 = 2.0;
/// How far beyond a vertex the other body is sounded for its middle, in depths.
const LOOK_AHEAD: f64 = 1.2;
/// An open surface counts as a hundred depths thick, so that two of them share a move and no sum is zero.
const OPEN_THINNESS: f64 = 0.01;
/// A side's flow narrows with its portion of the move, but only to this. With less, a firm body gets a sharp dimple.
const LEAST_PORTION: f64 = 0.5;
/// A vertex is trusted over these cosines between its normal and the way in, and as the depth grows by these shares of
/// a step further in. Narrower ranges make the flow jump; higher ones leave thin parts sunk.
const FACING: [f64; 2] = [-0.7, 0.6];
const DEEPENING: [f64; 2] = [-0.3, 0.9];

/// A depth for each vertex in each piece.
pub(crate) struct DepthTable(FxHashMap<(u32, usize), f64>);

impl DepthTable {
    pub fn of(sunk: &[Sunk], share: impl Fn(&Sunk) -> f64) -> Self {
        Self(sunk.iter().map(|sunk| ((sunk.vertex, sunk.pieces[1]), sunk.depth * share(sunk))).collect())
    }

    pub fn at(&self, sunk: &Sunk) -> f64 {
        self.0.get(&(sunk.vertex, sunk.pieces[1])).copied().unwrap_or(0.0)
    }
}

/// By body. A vertex may keep its `allowed` depth, and asks for a flow as wide as if it had its `seeming` one.
pub(crate) fn pleas(
    sounder: &Sounder,
    sunk: &[Sunk],
    allowed: &DepthTable,
    seeming: impl Fn(&Sunk) -> f64 + Sync,
) -> BTreeMap<usize, Vec<Plea>> {
    let too_deep = sunk.par_iter().filter(|sunk| sunk.depth > allowed.at(sunk));
    let all = too_deep.flat_map_iter(|sunk| pleas_of(sounder, sunk, sunk.depth - allowed.at(sunk), seeming(sunk)));
    let mut by_body = BTreeMap::<usize, Vec<Plea>>::new();
    all.collect::<Vec<_>>().into_iter().for_each(|(body, plea)| by_body.entry(body).or_default().push(plea));
    by_body
}

/// What a vertex asks of its own body, and of the corners of the other's nearest triangle.
fn pleas_of(sounder: &Sounder, sunk: &Sunk, excess: f64, seeming: f64) -> impl Iterator<Item = (usize, Plea)> {
    let (mesh, trust) = (&sounder.overlaps.mesh, trust(sounder, sunk));
    let &Sunk { vertex, nearest, outward, depth, pieces, sizes, shares } = sunk;
    // The thinner part gives more.
    let pliancy = [0, 1].map(|side| shares[side] * (sizes[side].thinness + OPEN_THINNESS / depth));
    let corners = mesh.triangles()[nearest.triangle as usize].into_iter().zip(nearest.weights);
    let places = std::iter::once((0, (vertex, 1.0))).chain(corners.map(|corner| (1, corner)));
    places.filter_map(move |(side, (corner, weight))| {
        let portion = pliancy[side] / (pliancy[0] + pliancy[1]);
        let finest = LEAST_WIDTH * sizes[side].edge_length * sounder.girth.grain(pieces[side]);
        let plea = Plea {
            patch: sounder.girth.patch_of(corner),
            weight: weight * trust,
            position: mesh.positions()[vertex as usize] + side as f64 * depth * outward,
            way: if side == 0 { outward } else { -outward },
            distance: excess * trust * portion,
            width: (WIDTH * depth.max(seeming) * portion.max(LEAST_PORTION)).max(finest),
        };
        (plea.weight > 0.0 && plea.distance > 0.0).then(|| (sounder.overlaps.trees.body_of(pieces[side]), plea))
    })
}

/// Falls to 0 before a vertex reaches the middle of the other body, where its way out turns round. It stays 0 beyond,
/// where the vertex faces the same way as the surface.
fn trust(sounder: &Sounder, sunk: &Sunk) -> f64 {
    let (topology, positions) = (sounder.overlaps.mesh.topology(), sounder.overlaps.mesh.positions());
    let facing = smoothstep(FACING[0], FACING[1], -vertex_normal(topology, positions, sunk.vertex).dot(sunk.outward));
    if facing == 0.0 {
        return 0.0;
    }
    let step = LOOK_AHEAD * sunk.depth;
    let deeper = positions[sunk.vertex as usize] - step * sunk.outward;
    let nearest = sounder.overlaps.trees.nearest(positions, sunk.pieces[1], deeper, Some(sunk.nearest.triangle));
    let gain = clearance(topology, positions, deeper, nearest).map_or(1.0, |out| (-out.distance - sunk.depth) / step);
    facing * smoothstep(DEEPENING[0], DEEPENING[1], gain)
}
