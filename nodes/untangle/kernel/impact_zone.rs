//! One pass of the solver: the vertices around the violated stencils, in zones that are solved apart (§5.2).

use std::collections::BTreeMap;

use glam::DVec3;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::lagrangian::{Edge, Problem};
use super::stencil::Stencil;
use crate::geometry::Mesh;
use crate::geometry::solvers::dissection::Dissection;
use crate::geometry::solvers::front::{Source, spread};

/// How far a zone reaches, in lengths over which a move spreads.
const REACH: f64 = 3.0;

/// How a mesh gives way.
pub(crate) struct ClothModel {
    /// The pose that strain is measured from.
    pub unstrained: Mesh,
    pub areas: Vec<f64>,
    /// For each vertex; infinite where it may not move.
    pub densities: Vec<f64>,
    pub thickness: f64,
    /// The paper's p.
    pub strain: f64,
    /// How far a move spreads, in lengths of itself.
    pub spread: f64,
    /// The most that a stencil asks for in one pass, in edges.
    pub stride: f64,
}

#[derive(Default)]
struct Zone {
    vertices: Vec<u32>,
    stencils: Vec<Stencil>,
    spread: f64,
}

impl ClothModel {
    pub fn is_free(&self, vertex: u32) -> bool {
        self.densities[vertex as usize].is_finite()
    }

    /// Whether a stencil is violated, and can be helped.
    pub fn is_violated(&self, stencil: &Stencil, positions: &[DVec3]) -> bool {
        let can_move = (0..4).any(|k| self.is_free(stencil.vertices[k]) && stencil.weights[k].abs() > 0.01);
        can_move
            && stencil.distance(positions) < self.thickness * (stencil.margin - 0.15 * stencil.margin.abs().min(1.0))
    }

    /// The pose that meets the stencils, and the vertices of each zone. `also` holds stencils that are to stay met.
    pub fn relax(&self, mesh: &Mesh, stencils: &[Stencil], also: &[Stencil]) -> (Vec<DVec3>, Vec<Vec<u32>>) {
        let (mut positions, order) = (mesh.positions().to_vec(), Dissection::of(mesh.topology()));
        let shortened = |stencil: &Stencil| {
            let edge = stencil
                .vertices
                .iter()
                .map(|&vertex| self.areas[vertex as usize])
                .fold(f64::MIN_POSITIVE, f64::max)
                .sqrt();
            let reach = stencil.distance(mesh.positions()) + self.stride * edge;
            Stencil { margin: stencil.margin.min(reach / self.thickness), ..*stencil }
        };
        let mut zones = self.zones(mesh, &stencils.iter().map(shortened).collect::<Vec<_>>(), also);
        let solved: Vec<_> = zones.par_iter_mut().map(|zone| self.problem(mesh, &order, zone).solve()).collect();
        for (zone, moved) in zones.iter().zip(solved) {
            zone.vertices.iter().zip(moved).for_each(|(&vertex, position)| positions[vertex as usize] = position);
        }
        (positions, zones.into_iter().map(|zone| zone.vertices).collect())
    }

    /// Smooths the surface at these vertices. Where a sheet folds through itself no side is the right one, but a fold
    /// that is flattened no longer crosses. The paper raises the stiffness of bending to that end.
    pub fn smooth(&self, vertices: impl Iterator<Item = u32>, positions: &mut [DVec3]) {
        let (topology, mut vertices) =
            (self.unstrained.topology(), vertices.filter(|&v| self.is_free(v)).collect::<Vec<_>>());
        vertices.sort_unstable();
        vertices.dedup();
        let smoothed = |vertex: usize, positions: &[DVec3]| {
            let is_alike = |next: &&u32| !topology.on_border()[vertex] || topology.on_border()[**next as usize];
            let ring = topology.neighbours()[vertex].iter().filter(is_alike).map(|&next| positions[next as usize]);
            let (sum, count) = ring.fold((positions[vertex], 1.0), |(sum, count), next| (sum + next, count + 1.0));
            positions[vertex].midpoint(sum / count)
        };
        for _ in 0..3 {
            let all: Vec<DVec3> = vertices.iter().map(|&vertex| smoothed(vertex as usize, positions)).collect();
            vertices.iter().zip(all).for_each(|(&vertex, position)| positions[vertex as usize] = position);
        }
    }

    fn zones(&self, mesh: &Mesh, stencils: &[Stencil], also: &[Stencil]) -> Vec<Zone> {
        let (positions, neighbours) = (mesh.positions(), mesh.topology().neighbours());
        let mut spreads = vec![0.0f64; positions.len()];
        for stencil in stencils.iter().filter(|stencil| self.is_violated(stencil, positions)) {
            let depth = self.thickness * stencil.margin - stencil.distance(positions);
            for vertex in
                stencil.vertices.into_iter().filter(|&vertex| self.is_free(vertex)).map(|vertex| vertex as usize)
            {
                spreads[vertex] = spreads[vertex]
                    .max(self.spread * depth.max(0.3 * self.areas[vertex].sqrt()))
                    .max(f64::MIN_POSITIVE);
            }
        }
        let pushed = spreads.iter().zip(0..).filter(|(spread, _)| **spread > 0.0);
        let sources = pushed.map(|(spread, vertex)| Source {
            position: positions[vertex as usize],
            vertex,
            start: 0.0,
            rate: spread.recip().min(1e100),
        });
        let onward = |vertex: u32| neighbours[vertex as usize].iter().copied().filter(|&next| self.is_free(next));
        let reached = spread(positions, onward, &sources.collect::<Vec<_>>(), &[], REACH);
        let mut is_in = vec![false; positions.len()];
        reached.iter().for_each(|at| is_in[at.vertex as usize] = true);

        let mut joined = UnionFind::<u32>::new(positions.len());
        reached.iter().for_each(|at| {
            onward(at.vertex).filter(|&next| is_in[next as usize]).for_each(|next| _ = joined.union(at.vertex, next))
        });
        // Many triangles name the same four vertices.
        let mut distinct = FxHashSet::default();
        let mut involved = Vec::new();
        for stencil in stencils.iter().chain(also) {
            let mut inside = (0..4)
                .filter(|&k| is_in[stencil.vertices[k] as usize] && stencil.weights[k].abs() > 0.01)
                .map(|k| stencil.vertices[k]);
            let mut key = stencil.vertices;
            key.sort_unstable();
            if let Some(first) = inside.next().filter(|_| distinct.insert(key)) {
                inside.for_each(|other| _ = joined.union(first, other));
                involved.push((first, *stencil));
            }
        }
        let mut zones: BTreeMap<u32, Zone> = BTreeMap::new();
        for at in &reached {
            let zone = zones.entry(joined.find_mut(at.vertex)).or_default();
            zone.vertices.push(at.vertex);
            zone.spread = zone.spread.max(spreads[at.vertex as usize]);
        }
        involved
            .into_iter()
            .for_each(|(vertex, stencil)| zones.entry(joined.find_mut(vertex)).or_default().stencils.push(stencil));
        zones.into_values().collect()
    }

    /// Puts the zone's vertices in the order of elimination, and numbers them from 0, before those that stay put.
    fn problem(&self, mesh: &Mesh, order: &Dissection, zone: &mut Zone) -> Problem {
        zone.vertices.sort_unstable_by_key(|&vertex| order.rank_of[vertex as usize]);
        let mut numbers: indexmap::IndexSet<u32, rustc_hash::FxBuildHasher> = zone.vertices.iter().copied().collect();
        let (free, mut edges, mut rim) = (numbers.len(), Vec::new(), Vec::new());
        let area = zone.vertices.iter().map(|&vertex| self.areas[vertex as usize]).sum::<f64>() / free as f64;
        let area = area.max(self.thickness.powi(2) * 1e-6);
        for (own, &vertex) in zone.vertices.iter().enumerate() {
            for &next in &mesh.topology().neighbours()[vertex as usize] {
                let other = numbers.insert_full(next).0;
                let [now, unstrained] = [mesh, &self.unstrained]
                    .map(|pose| pose.positions()[vertex as usize].distance(pose.positions()[next as usize]));
                let density = self.densities[vertex as usize].min(self.densities[next as usize]);
                let edge = Edge {
                    ends: [own as u32, other as u32],
                    // That of an equilateral mesh's cotangent Laplacian.
                    stiffness: 0.58 * density * zone.spread.powi(2) / area,
                    lengths: [now.min((1.0 - self.strain) * unstrained), now.max((1.0 + self.strain) * unstrained)],
                };
                if other > own {
                    if other < free { &mut edges } else { &mut rim }.push(edge);
                }
            }
        }
        edges.extend(rim);
        let mut stencils = std::mem::take(&mut zone.stencils);
        stencils
            .iter_mut()
            .for_each(|stencil| stencil.vertices = stencil.vertices.map(|vertex| numbers.insert_full(vertex).0 as u32));
        let of_free = zone.vertices.iter().map(|&vertex| vertex as usize);
        Problem {
            start: numbers.iter().map(|&vertex| mesh.positions()[vertex as usize]).collect(),
            masses: of_free.clone().map(|v| self.densities[v] * (self.areas[v] / area).max(0.01)).collect(),
            blocks: of_free.map(|vertex| order.block_at[order.rank_of[vertex] as usize]).collect(),
            edges,
            stencils,
            thickness: self.thickness,
        }
    }
}
