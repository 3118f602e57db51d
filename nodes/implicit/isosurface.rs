//! Meshes of implicit surfaces, by surface nets (Gibson 1998) with each vertex drawn onto the surface.

use std::sync::Arc;

use glam::{DVec3, IVec3};
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::field::{Implicit, LEVEL, Sampler, Solid};
use crate::geometry::{CornerValues, Mesh, Polygons};
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Makes a closed mesh of quads that face outward, with normals, from an implicit field.
    ///
    /// Solids that touch without blending each become a body, in order.
    #[kind = "implicit.isosurface"]
    pub(super) struct Isosurface {
        /// The field.
        field: Arc<Implicit>,
        /// The one body of flesh to mesh, counted from 0, with all its pieces. Unless set, all.
        body: Option<u32>,
        /// The length of an edge. 0 is automatic.
        #[range(0.0..=1e30)]
        cell: f64 = 0.0,
        /// The field's value on the surface.
        #[range(0.01..=0.99)]
        level: f64 = LEVEL,
    }
    pub(super) struct Meshed {
        /// The surface.
        mesh: Mesh,
    }
}

impl Node for Isosurface {
    fn run(self, _: &Context) -> Result<Meshed> {
        let cell = |solid: &dyn Solid| if self.cell > 0.0 { self.cell } else { solid.detail() };
        let solids = self.field.0.iter().filter(|solid| self.body.is_none_or(|body| body as usize == solid.body()));
        let mut bodies =
            solids.map(|solid| mesh_of(&**solid, cell(&**solid), self.level)).collect::<Result<Vec<_>>>()?;
        if bodies.is_empty() {
            return Err(Error::at_port("body", format!("the field has no body {}", self.body.unwrap_or(0))));
        }
        Ok(Meshed { mesh: if bodies.len() == 1 { bodies.remove(0) } else { Mesh::merged(&bodies) } })
    }
}

/// Cells along the side of a block. Only blocks that the field reaches are sampled.
const BLOCK: i32 = 8;
const MOST_BLOCKS: f64 = 2e6;

/// A cell that the surface passes through.
struct Crossed {
    cell: IVec3,
    position: DVec3,
    normal: DVec3,
    /// A bit for each corner that is inside, with x in the lowest bit of a corner's number.
    inside: u8,
}

fn corner(number: i32) -> IVec3 {
    IVec3::new(number & 1, number >> 1 & 1, number >> 2)
}

fn points(counts: IVec3) -> impl Iterator<Item = IVec3> {
    (0..counts.element_product())
        .map(move |n| IVec3::new(n % counts.x, n / counts.x % counts.y, n / counts.x / counts.y))
}

pub(super) fn mesh_of(solid: &dyn Solid, cell: f64, level: f64) -> Result<Mesh> {
    // The lattice stays where it is as the solid moves, so a part that holds still does not shimmer.
    let bounds = solid.bounds().loosened(2.0 * cell);
    let origin = (bounds.mins / cell).floor() * cell;
    let counts = ((bounds.maxs - origin) / (cell * f64::from(BLOCK))).ceil();
    if !(..MOST_BLOCKS).contains(&counts.element_product()) {
        return Err(Error::at_port("cell", format!("{cell} is too fine for a field of size {}", bounds.extents())));
    }
    let place = |point: IVec3| origin + cell * point.as_dvec3();
    let in_block = |block: IVec3| {
        let sampler = solid.within(Aabb::new(place(block * BLOCK), place((block + 1) * BLOCK)).loosened(cell));
        sampler.map(|sampler| crossed_cells(&sampler, block * BLOCK, place, cell, level)).unwrap_or_default()
    };
    let crossed: Vec<Crossed> =
        points(counts.as_ivec3()).collect::<Vec<_>>().into_par_iter().flat_map_iter(in_block).collect();

    let numbers: FxHashMap<IVec3, u32> = crossed.iter().zip(0..).map(|(at, number)| (at.cell, number)).collect();
    let mut polygons = Polygons::default();
    for (at, axis) in crossed.iter().flat_map(|at| (0..3).map(move |axis| (at, axis))) {
        let is_inside = |corner: usize| at.inside >> corner & 1 == 1;
        let [u, v] = [1, 2].map(|turn| IVec3::AXES[(axis + turn) % 3]);
        let around = if is_inside(0) { [IVec3::ZERO, u, u + v, v] } else { [IVec3::ZERO, v, u + v, u] };
        if is_inside(0) != is_inside(1 << axis)
            && let Some(mut quad) =
                around.iter().map(|step| numbers.get(&(at.cell - step)).copied()).collect::<Option<Vec<_>>>()
        {
            // A quad is split from its first corner, which should be along its shorter diagonal.
            let diagonal =
                |from: usize| crossed[quad[from] as usize].position.distance(crossed[quad[from + 2] as usize].position);
            let turn = usize::from(diagonal(1) < diagonal(0));
            quad.rotate_left(turn);
            polygons.faces.push(quad);
        }
    }
    let indices = polygons.faces.items().iter().map(|&vertex| Some(vertex)).collect();
    polygons.normals = CornerValues { values: crossed.iter().map(|at| at.normal).collect(), indices };
    Ok(Mesh::new(crossed.iter().map(|at| at.position).collect(), polygons))
}

fn crossed_cells(
    sampler: &Sampler,
    first: IVec3,
    place: impl Fn(IVec3) -> DVec3,
    size: f64,
    level: f64,
) -> Vec<Crossed> {
    let values: Vec<f64> =
        points(IVec3::splat(BLOCK + 1)).map(|point| sampler(place(first + point)).value - level).collect();
    if values.iter().all(|&value| (value > 0.0) == (values[0] > 0.0)) {
        return Vec::new();
    }
    let cells = points(IVec3::splat(BLOCK)).filter_map(|cell| {
        let value =
            |number: i32| values[(cell + corner(number)).dot(IVec3::new(1, BLOCK + 1, (BLOCK + 1).pow(2))) as usize];
        let inside = (0..8).fold(0, |bits, number| bits | u8::from(value(number) > 0.0) << number);
        if inside == 0 || inside == u8::MAX {
            return None;
        }
        let edges = (0..24)
            .map(|k| (k / 3, (k / 3) | (1 << (k % 3))))
            .filter(|&(from, to)| (value(from) > 0.0) != (value(to) > 0.0));
        let (sum, count) = edges.fold((DVec3::ZERO, 0.0), |(sum, count), (from, to)| {
            (
                sum + corner(from).as_dvec3().lerp(corner(to).as_dvec3(), value(from) / (value(from) - value(to))),
                count + 1.0,
            )
        });
        let (mut position, mut normal) = (place(first + cell) + size * sum / count, DVec3::Y);
        for limit in [0.4, 0.15, 0.05] {
            let slope = sampler(position);
            (position, normal) =
                (position + slope.step_to(level, limit * size), (-slope.gradient).normalize_or(normal));
        }
        Some(Crossed { cell: first + cell, position, normal, inside })
    });
    cells.collect()
}
