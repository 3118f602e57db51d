//! A [`Blur`](super::blur::Blur) on a part of a mesh, for values that fade out within it. It costs by that part alone.
//!
//! Values are 0 beyond the part, and stay as they are on the mesh's open borders.

use std::sync::Arc;

use glam::Vec4;

use super::blur::{CLAMPS, HELD, STEPS};
use super::dissection::Dissection;
use super::frontal::{Factor, Fronts};
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;

/// The least mass, which keeps a part with no edge to the outside from being singular.
const LIGHTEST: f64 = 1e-12;

/// A part of a mesh in one pose. Values on it are in the order of `vertices`.
pub(crate) struct Region {
    pub vertices: Vec<u32>,
    fronts: Arc<Fronts>,
    weights: Vec<f32>,
    /// For each vertex, the weight of its edges that leave the part.
    leaks: Vec<f32>,
    /// Infinite where the value stays.
    areas: Vec<f64>,
}

pub(crate) struct LocalBlur {
    factor: Factor,
    masses: Vec<f32>,
}

impl Region {
    /// Each of the `vertices` must be in a triangle, and come once.
    pub fn new(mesh: &Mesh, mut vertices: Vec<u32>) -> Self {
        const OUTSIDE: u32 = u32::MAX;
        let (topology, order) = (mesh.topology(), Dissection::of(mesh.topology()));
        vertices.sort_unstable_by_key(|&vertex| order.rank_of[vertex as usize]);
        let mut local = vec![OUTSIDE; mesh.vertex_count()];
        vertices.iter().zip(0..).for_each(|(&vertex, index)| local[vertex as usize] = index);

        let (mut sums, mut areas) = (vec![0.0f32; order.edges.len()], vec![0.0; vertices.len()]);
        for (&vertex, index) in vertices.iter().zip(0..) {
            for &triangle in &topology.triangles_at()[vertex as usize] {
                let corners @ [a, b, c] = mesh.triangles()[triangle as usize];
                let inside = [local[a as usize], local[b as usize], local[c as usize]];
                // A triangle is counted by its first corner.
                if inside.iter().all(|&other| other >= index) {
                    let [a, b, c] = [a, b, c].map(|corner| mesh.positions()[corner as usize]);
                    let twice_area = area_normal(mesh.positions(), corners).length();
                    let halves = CLAMPS.half_cotangents([c - b, a - c, b - a], twice_area);
                    for corner in (0..3).filter(|_| twice_area > 0.0) {
                        sums[order.edges_of[triangle as usize][corner] as usize] += halves[corner] as f32;
                        areas.get_mut(inside[corner] as usize).into_iter().for_each(|own| *own += twice_area / 6.0);
                    }
                }
            }
        }

        let weight = |edge: usize| CLAMPS.weight(sums[edge].into()) as f32;
        let (mut edges, mut weights, mut leaks, mut blocks) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for ((&vertex, area), index) in vertices.iter().zip(&mut areas).zip(0..) {
            let rank = order.rank_of[vertex as usize] as usize;
            for (edge, &later) in order.later.span(rank).zip(&order.later[rank]) {
                let other = local[order.vertex_at[later as usize] as usize];
                if other != OUTSIDE {
                    edges.push([index, other]);
                    weights.push(weight(edge));
                }
            }
            let outside =
                topology.neighbours()[vertex as usize].iter().filter(|&&other| local[other as usize] == OUTSIDE);
            leaks.push(outside.map(|&other| weight(order.edge([vertex, other]))).sum());
            blocks.push(order.block_at[rank]);
            if *area == 0.0 || topology.on_border()[vertex as usize] {
                *area = f64::INFINITY;
            }
        }
        Self { fronts: Fronts::new(edges.into(), &blocks), vertices, weights, leaks, areas }
    }

    /// With a standard deviation for each of the part's vertices.
    pub fn blur(&self, radius: impl Fn(usize) -> f64) -> Option<LocalBlur> {
        let mass = |(index, area): (usize, &f64)| {
            let time = 0.5 * radius(index).powi(2) / STEPS as f64;
            (area / time.clamp(f64::MIN_POSITIVE, f64::MAX)).clamp(LIGHTEST, HELD) as f32
        };
        let masses: Vec<f32> = self.areas.iter().enumerate().map(mass).collect();
        let grounds: Vec<f32> = masses.iter().zip(&self.leaks).map(|(mass, leak)| mass + leak).collect();
        let [factor] = self.fronts.factorize(&self.weights, [&grounds])?;
        Some(LocalBlur { factor, masses })
    }
}

impl LocalBlur {
    /// Blurs four values at each vertex, which should be about 1 or less.
    pub fn of(&self, value: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
        (0..STEPS).fold((0..self.masses.len()).map(value).collect(), |mut values: Vec<Vec4>, _| {
            values.iter_mut().zip(&self.masses).for_each(|(value, mass)| *value *= mass);
            self.factor.solve(values)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Blur, shapes};

    #[test]
    fn it_is_the_blur_of_the_whole_mesh_where_the_values_fade_out() {
        let sheet = shapes::grid([4.0; 2], [40; 2]);
        let from_middle = |vertex: usize| sheet.positions()[vertex].length();
        let (radius, spot) = (|v: usize| 0.2 + 0.03 * from_middle(v), |v: usize| f64::from(from_middle(v) < 0.3));
        let mut whole: Vec<[f64; 1]> = (0..sheet.vertex_count()).map(|vertex| [spot(vertex)]).collect();
        Blur::varying(&sheet, radius, true).unwrap().numbers(&mut whole);

        let region =
            Region::new(&sheet, (0..sheet.vertex_count() as u32).filter(|&v| from_middle(v as usize) < 1.5).collect());
        let vertex = |index: usize| region.vertices[index] as usize;
        let local =
            region.blur(|index| radius(vertex(index))).unwrap().of(|index| Vec4::splat(spot(vertex(index)) as f32));
        assert!(local.iter().enumerate().all(|(index, own)| (f64::from(own.x) - whole[vertex(index)][0]).abs() < 1e-4));
    }
}
