//! Manifold meshes of implicit surfaces, by dual marching cubes (Nielson 2004) with each vertex drawn onto the surface.

use std::sync::LazyLock;

use glam::{DVec3, IVec3};
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::field::{Sampler, Solid};
use crate::geometry::{CornerValues, Mesh, Polygons};
use crate::node::{Error, Result};

/// Cells along the side of a block. Only blocks that the field reaches are sampled.
const BLOCK: i32 = 8;
const MOST_BLOCKS: f64 = 2e6;

/// A sheet of the surface within one cell, and its vertex. Sets of corners have a bit for each, and a corner's number
/// has x in its lowest bit.
#[derive(Clone, Copy)]
struct Patch {
    cell: IVec3,
    /// The corners behind it, and those in front.
    sides: [u8; 2],
    position: DVec3,
    normal: DVec3,
}

impl Patch {
    /// Whether it cuts the edge from a corner that is inside to one that is not.
    fn cuts(&self, [inner, outer]: [i32; 2]) -> bool {
        self.sides[0] >> inner & self.sides[1] >> outer & 1 == 1
    }
}

struct Lattice {
    origin: DVec3,
    cell: f64,
    level: f64,
}

fn corner(number: i32) -> IVec3 {
    IVec3::new(number & 1, number >> 1 & 1, number >> 2)
}

fn points(counts: IVec3) -> impl Iterator<Item = IVec3> {
    (0..counts.element_product())
        .map(move |n| IVec3::new(n % counts.x, n / counts.x % counts.y, n / counts.x / counts.y))
}

/// The connected parts of a set of corners, where a step changes at most `reach` coordinates.
fn parts(mut left: u8, reach: u32) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let is_beside =
            |part: u8, to: u32| (0..8).any(|from: u32| part >> from & 1 == 1 && (from ^ to).count_ones() <= reach);
        let grow = |&part: &u8| {
            (0..8).find(|&to| (left & !part) >> to & 1 == 1 && is_beside(part, to)).map(|to| part | 1 << to)
        };
        let part = std::iter::successors((left != 0).then(|| 1 << left.trailing_zeros()), grow).last()?;
        left &= !part;
        Some(part)
    })
}

/// For each set of corners that are inside, each part of it with each part of the others. Across a face's diagonal the
/// outside is joined and the inside is not, so that neighbours agree.
static SIDES: LazyLock<Vec<Vec<[u8; 2]>>> = LazyLock::new(|| {
    let pairs =
        |inside: u8| parts(inside, 1).flat_map(|inner| parts(!inside, 2).map(move |outer| [inner, outer])).collect();
    (0..=u8::MAX).map(pairs).collect()
});

pub(crate) fn mesh_of(solid: &dyn Solid, cell: f64, level: f64) -> Result<Mesh> {
    // The lattice stays where it is as the solid moves, so a part that holds still does not shimmer.
    let bounds = solid.bounds().loosened(2.0 * cell);
    let lattice = Lattice { origin: (bounds.mins / cell).floor() * cell, cell, level };
    let counts = ((bounds.maxs - lattice.origin) / (cell * f64::from(BLOCK))).ceil();
    if !(..MOST_BLOCKS).contains(&counts.element_product()) {
        return Err(Error::at_port("cell", format!("{cell} is too fine for a field of size {}", bounds.extents())));
    }
    let in_block = |block: IVec3| {
        let sampler =
            solid.within(Aabb::new(lattice.place(block * BLOCK), lattice.place((block + 1) * BLOCK)).loosened(cell));
        sampler.map(|sampler| lattice.patches(&sampler, block * BLOCK)).unwrap_or_default()
    };
    let mut patches: Vec<Patch> =
        points(counts.as_ivec3()).collect::<Vec<_>>().into_par_iter().flat_map_iter(in_block).collect();
    let mut polygons = lattice.faces(&quads(&patches), &mut patches);
    let indices = polygons.faces.items().iter().map(|&vertex| Some(vertex)).collect();
    polygons.normals = CornerValues { values: patches.iter().map(|patch| patch.normal).collect(), indices };
    Ok(Mesh::new(patches.iter().map(|patch| patch.position).collect(), polygons))
}

/// The four patches around each edge that the surface cuts, and that edge's inner end.
fn quads(patches: &[Patch]) -> Vec<([u32; 4], IVec3)> {
    let firsts: FxHashMap<IVec3, usize> =
        patches.iter().enumerate().rev().map(|(number, patch)| (patch.cell, number)).collect();
    let quad = |patch: &Patch, axis: usize, ends: [i32; 2]| {
        let [u, v] = [1, 2].map(|turn| 1 << ((axis + turn) % 3));
        let [a, b, c, d] = (if ends[0] == 0 { [0, u, u + v, v] } else { [0, v, u + v, u] }).map(|step| {
            let cell = patch.cell - corner(step);
            let mut own = (*firsts.get(&cell)?..patches.len()).take_while(|&number| patches[number].cell == cell);
            own.find(|&number| patches[number].cuts(ends.map(|end| end + step))).map(|number| number as u32)
        });
        Some(([a?, b?, c?, d?], patch.cell + corner(ends[0])))
    };
    let edges = (0..3).flat_map(|axis| [(axis, [0, 1 << axis]), (axis, [1 << axis, 0])]);
    let around = |patch| {
        edges
            .clone()
            .filter(move |&(_, ends)| Patch::cuts(patch, ends))
            .filter_map(move |(axis, ends)| quad(patch, axis, ends))
    };
    patches.iter().flat_map(around).collect()
}

impl Lattice {
    fn place(&self, point: IVec3) -> DVec3 {
        self.origin + self.cell * point.as_dvec3()
    }

    /// The field less the level, at the points of a block. Well outside the surface only every second one is sampled.
    fn values(&self, sampler: &Sampler, first: IVec3) -> Vec<f64> {
        const SIDE: i32 = BLOCK / 2 + 1;
        let at = |point: IVec3| sampler(self.place(first + point));
        let coarse: Vec<(f64, bool)> = points(IVec3::splat(SIDE))
            .map(|point| at(2 * point))
            .map(|slope| {
                (slope.value - self.level, self.level - slope.value > 2.0 * self.cell * slope.gradient.length())
            })
            .collect();
        let value = |point: IVec3| {
            let (low, odd) = (point >> 1i32, point & 1);
            let near = |step: IVec3| coarse[(low + step * odd).dot(IVec3::new(1, SIDE, SIDE * SIDE)) as usize];
            if odd == IVec3::ZERO || (0..8).all(|number| near(corner(number)).1) {
                near(IVec3::ZERO).0
            } else {
                at(point).value - self.level
            }
        };
        if coarse.iter().all(|sample| sample.1) {
            Vec::new()
        } else {
            points(IVec3::splat(BLOCK + 1)).map(value).collect()
        }
    }

    fn patches(&self, sampler: &Sampler, first: IVec3) -> Vec<Patch> {
        let (values, mut patches) = (self.values(sampler, first), Vec::new());
        if values.iter().all(|&value| (value > 0.0) == (values[0] > 0.0)) {
            return patches;
        }
        for cell in points(IVec3::splat(BLOCK)) {
            let value = |number: i32| {
                values[(cell + corner(number)).dot(IVec3::new(1, BLOCK + 1, (BLOCK + 1).pow(2))) as usize]
            };
            let inside = (0..8).fold(0, |bits, number| bits | u8::from(value(number) > 0.0) << number);
            if inside == 0 || inside == u8::MAX {
                continue;
            }
            for &sides in &SIDES[usize::from(inside)] {
                let mut patch = Patch { cell: first + cell, sides, position: DVec3::ZERO, normal: DVec3::Y };
                let edges = (0..24).map(|k| [k / 3, (k / 3) ^ (1 << (k % 3))]).filter(|&ends| patch.cuts(ends));
                let cuts = edges.map(|[from, to]| {
                    corner(from).as_dvec3().lerp(corner(to).as_dvec3(), value(from) / (value(from) - value(to)))
                });
                let (sum, count) = cuts.fold((DVec3::ZERO, 0.0), |(sum, count), cut| (sum + cut, count + 1.0));
                if count > 0.0 {
                    patch.position = self.place(patch.cell) + self.cell * sum / count;
                    self.draw_to_surface(&mut patch, sampler);
                    patches.push(patch);
                }
            }
        }
        patches
    }

    fn draw_to_surface(&self, patch: &mut Patch, sampler: &Sampler) {
        for limit in [0.4, 0.15, 0.05] {
            let slope = sampler(patch.position);
            let step = slope.step_to(self.level, limit * self.cell);
            (patch.position, patch.normal) = (patch.position + step, (-slope.gradient).normalize_or(patch.normal));
            if step.length() < 0.01 * self.cell {
                break;
            }
        }
    }

    /// Where a tunnel goes through a cell's face, two patches meet twice. Each meeting then gets a vertex of its own.
    fn faces(&self, quads: &[([u32; 4], IVec3)], patches: &mut Vec<Patch>) -> Polygons {
        let sides = |quad: [u32; 4]| (0..4).map(move |k| [quad[k], quad[(k + 1) % 4]]);
        let (mut uses, mut middles, mut polygons) =
            (FxHashMap::<[u32; 2], u8>::default(), FxHashMap::default(), Polygons::default());
        quads.iter().flat_map(|quad| sides(quad.0)).for_each(|side| *uses.entry(side).or_default() += 1);
        for &(quad, inner) in quads {
            let (mut ring, mut hub) = (Vec::with_capacity(4), None);
            for [from, to] in sides(quad) {
                ring.push(from);
                if uses[&[from, to]] > 1 {
                    hub = Some(ring.len());
                    ring.push(*middles.entry((from.min(to), from.max(to), inner)).or_insert_with(|| {
                        let middle = patches[from as usize].position.midpoint(patches[to as usize].position);
                        patches.push(Patch { position: middle.lerp(self.place(inner), 0.5), ..patches[from as usize] });
                        patches.len() as u32 - 1
                    }));
                }
            }
            // A quad is split from its first corner, which should be along its shorter diagonal.
            let diagonal =
                |from: usize| patches[quad[from] as usize].position.distance(patches[quad[from + 2] as usize].position);
            ring.rotate_left(hub.unwrap_or(usize::from(diagonal(1) < diagonal(0))));
            match hub {
                Some(_) => ring[1..].array_windows().for_each(|&[b, c]| polygons.faces.push([ring[0], b, c])),
                None => polygons.faces.push(ring),
            }
        }
        polygons
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nodes::implicit::kernel::field::FieldSample;

    /// A random value at each point of the lattice, which makes every case of a cell.
    struct Noise(Vec<f64>);

    impl Solid for Noise {
        fn bounds(&self) -> Aabb {
            Aabb::new(DVec3::ZERO, DVec3::splat(11.0))
        }

        fn detail(&self) -> f64 {
            1.0
        }

        fn within(&self, _: Aabb) -> Option<Sampler<'_>> {
            let value = |point: DVec3| self.0[point.round().dot(DVec3::new(1.0, 12.0, 144.0)) as usize];
            Some(Box::new(move |point| FieldSample {
                value: if self.bounds().contains_local_point(point) { value(point) } else { 0.0 },
                gradient: DVec3::ZERO,
            }))
        }
    }

    #[test]
    fn any_field_gives_a_closed_manifold_that_faces_outward() {
        let mut random = fastrand::Rng::with_seed(2);
        let mesh = mesh_of(&Noise((0..12 * 12 * 12).map(|_| random.f64()).collect()), 1.0, 0.4).unwrap();
        let faces = &mesh.topology().polygons().faces;
        let mut sides: Vec<_> =
            faces.iter().flat_map(|face| (0..face.len()).map(|k| [face[k], face[(k + 1) % face.len()]])).collect();
        sides.sort_unstable();
        assert!(
            sides.array_windows().all(|[a, b]| a != b)
                && sides.iter().all(|&[from, to]| sides.binary_search(&[to, from]).is_ok())
        );
        assert!(faces.iter().any(|face| face.len() == 3) && mesh.volume() > 500.0);
    }
}
