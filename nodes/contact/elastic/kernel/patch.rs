//! The neighbourhood of a piece's contact zones, cut out of the mesh, and its Laplacian.

use std::sync::Arc;

use glam::{DVec3, DVec4};

use super::parameters::REGION;
use super::zones::PieceZones;
use crate::geometry::solvers::diffusion::{BoundaryLink, Domain};
use crate::geometry::solvers::dissection::Dissection;
use crate::geometry::solvers::front::{Reached, Source, spread};
use crate::geometry::solvers::laplacian::Clamps;
use crate::geometry::volumes::swept::Cubic;
use crate::geometry::{BitSet, add_at, smoothstep, vectorized};
use crate::nodes::contact::kernel::overlaps::Overlaps;

/// How far a patch reaches, in extents.
pub(crate) const RIM: f64 = 1.08;
/// Keeps the rows of the vertices at the rim from being zero.
const LEAST_FADE: f64 = 1e-6;

/// Vertices have local numbers: first the free ones in the order of elimination, then those that a zone holds, then
/// a ring that stays put.
#[derive(Default)]
pub(crate) struct Patch {
    pub vertices: Vec<u32>,
    pub positions: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For the free and the held vertices.
    pub normals: Vec<DVec3>,
    pub areas: Vec<f64>,
    /// For the free vertices: a rough distance to the zones, in extents.
    pub reach: Vec<f64>,
    /// For the free vertices. Falls to nothing at the rim, so that a vertex joins without disturbing the rest.
    pub fades: Vec<f64>,
    /// The local number of each member of the zones.
    pub member_vertices: Vec<usize>,
    /// Those between free vertices, in the order of their lower ends; and the cotangent weight of each.
    pub edges: Arc<Vec<[u32; 2]>>,
    pub weights: Vec<f32>,
    /// Their sources are the zones' members, and their points those of the zones' boundary.
    pub links: Vec<BoundaryLink>,
}

impl Patch {
    /// `extents` and `strengths` are those of the zones' members.
    pub fn new(
        overlaps: &Overlaps,
        order: &Dissection,
        zones: &PieceZones,
        extents: &[f64],
        strengths: &[f64],
    ) -> Self {
        let (mesh, ranks) = (&overlaps.mesh, order.pieces[zones.piece].clone());
        let held = zones.members.iter().zip(strengths).filter(|(_, strength)| **strength == 1.0);
        let held: Vec<u32> = held.map(|(member, _)| member.vertex).collect();
        let reached = reach_around(overlaps, zones, &held, extents, strengths);

        let mut free = BitSet::new(order.vertex_at.len());
        reached.iter().for_each(|at| _ = free.insert(order.rank_of[at.vertex as usize]));
        let free = free.to_vec();
        // With room for the ring.
        let mut vertices = Vec::with_capacity(2 * (free.len() + held.len()));
        vertices.extend(free.iter().map(|&rank| order.vertex_at[rank as usize]).chain(held));
        let mut patch = Self { vertices, reach: vec![0.0; reached.len()], ..Self::default() };
        // Local numbers plus one, so that zeroed memory means "not in the patch".
        let mut slots = vec![0u32; mesh.vertex_count()];
        patch.vertices.iter().zip(1..).for_each(|(&vertex, slot)| slots[vertex as usize] = slot);
        reached.iter().for_each(|at| patch.reach[slots[at.vertex as usize] as usize - 1] = at.reach);
        patch.fades = patch
            .reach
            .iter()
            .map(|&reach| (1.0 - smoothstep(REGION.fade_start, RIM, reach)).max(LEAST_FADE))
            .collect();
        patch.member_vertices =
            zones.members.iter().map(|member| slots[member.vertex as usize].wrapping_sub(1) as usize).collect();

        let edges = order.later.span(ranks.start).start..order.later.span(ranks.end - 1).end;
        let mut cotangents = Cotangents { first_edge: edges.start, values: vec![0.0; edges.len()] };
        patch.measure(overlaps, order, &mut slots, &mut cotangents);
        let local = |vertex: u32| slots[vertex as usize].wrapping_sub(1) as usize;
        patch.add_links(order, zones, strengths, &mut cotangents, local);
        patch.add_edges(order, &free, &cotangents, local);
        patch
    }

    pub fn domain(&self) -> Domain<'_> {
        let Self { positions, normals, areas, fades, edges, weights, links, .. } = self;
        Domain { positions, normals, areas, fades, edges, weights, links }
    }

    pub fn free_count(&self) -> usize {
        self.reach.len()
    }

    /// The number of free and held vertices.
    pub fn moving_count(&self) -> usize {
        self.normals.len()
    }

    /// The change of volume when the vertices move by `fixed + h·scaled`.
    pub fn swept_volume(&self, fixed: &[DVec3], scaled: &[DVec3]) -> Cubic {
        let (start, fixed, scaled) =
            (&self.positions[..], &fixed[..self.positions.len()], &scaled[..self.positions.len()]);
        Cubic::swept(self.triangles.iter().copied(), |vertex| [start[vertex], fixed[vertex], scaled[vertex]])
    }

    /// Gathers the triangles and the outer ring, and sums their normals, areas and cotangents.
    fn measure(&mut self, overlaps: &Overlaps, order: &Dissection, slots: &mut [u32], cotangents: &mut Cotangents) {
        let (mesh, moving) = (&overlaps.mesh, self.vertices.len());
        let touched = mesh.topology().triangles_around(&self.vertices);
        let mut local = |corner: u32| {
            if slots[corner as usize] == 0 {
                self.vertices.push(corner);
                slots[corner as usize] = self.vertices.len() as u32;
            }
            slots[corner as usize] - 1
        };
        let corners = touched.iter().map(|&triangle| mesh.triangles()[triangle as usize]);
        self.triangles = corners.map(|[a, b, c]| [local(a), local(b), local(c)]).collect();
        self.positions = self.vertices.iter().map(|&vertex| mesh.positions()[vertex as usize]).collect();
        let mut sums = vec![DVec4::ZERO; self.vertices.len()];
        let (positions, values, first_edge) =
            (&self.positions[..], &mut cotangents.values[..], cotangents.first_edge as u32);
        let (triangles, around) = (self.triangles.iter().zip(&touched), &mut sums[..]);
        vectorized(
            #[inline(always)]
            move || {
                for (&corners, &triangle) in triangles {
                    let at = |corner: usize| positions[corners[corner] as usize];
                    let sides = [at(2) - at(1), at(0) - at(2), at(1) - at(0)];
                    let normal = sides[0].cross(sides[1]);
                    let twice_area = normal.length();
                    let [a, b, c] = Clamps::DIFFUSION.half_cotangents(sides, twice_area);
                    let [x, y, z] = order.edges_of[triangle as usize];
                    add_at(around, corners, [normal.extend(twice_area); 3]);
                    add_at(values, [x - first_edge, y - first_edge, z - first_edge], [a as f32, b as f32, c as f32]);
                }
            },
        );
        self.normals = sums[..moving].iter().map(|sum| sum.truncate().normalize_or_zero()).collect();
        self.areas = sums[..moving].iter().map(|sum| sum.w * (1.0 / 6.0)).collect();
    }

    /// Turns each edge that the zones' boundary cuts into a link, stiffer as its free part is shorter. The system
    /// stays symmetric, and its solution moves continuously as the boundary passes a vertex.
    fn add_links(
        &mut self,
        order: &Dissection,
        zones: &PieceZones,
        strengths: &[f64],
        cotangents: &mut Cotangents,
        local: impl Fn(u32) -> usize,
    ) {
        let free_count = self.free_count();
        self.links.reserve(zones.boundary.len());
        // In a weak island, a member's links come in gradually as the boundary leaves it behind.
        let arrival = |member: usize| 1.0 - (1.0 - strengths[member]) * (1.0 - zones.members[member].coverage);
        for (index, point) in zones.boundary.iter().enumerate() {
            let (vertex, inner) = (local(point.outer_vertex), self.member_vertices[point.member]);
            if vertex >= free_count || inner >= self.moving_count() {
                continue;
            }
            let edge = order.edge([point.outer_vertex, self.vertices[inner]]);
            let (outside, weakness) =
                ((1.0 - point.along).max(REGION.min_link_fraction), 1.0 - strengths[point.member]);
            // A quad's diagonal has no weight, yet a vertex must be held by the time that the boundary arrives along
            // it.
            let hold = cotangents.weight(edge).max(point.along.powi(2));
            let presence = self.fades[vertex].min(self.fades.get(inner).copied().unwrap_or(1.0));
            // A weak link stays slack however short it gets.
            let weight = presence * arrival(point.member) * hold / (outside + REGION.weak_link_length * weakness);
            cotangents.values[edge - cotangents.first_edge] *= weakness as f32;
            let offset = (self.positions[inner] - self.positions[vertex]) * outside;
            self.links.push(BoundaryLink { vertex, source: point.member, point: Some(index), offset, weight });
        }
        for (member, &vertex) in self.member_vertices.iter().enumerate().filter(|(_, vertex)| **vertex < free_count) {
            let weight = self.fades[vertex] * strengths[member] / (1.0 - strengths[member]) * arrival(member);
            self.links.push(BoundaryLink { vertex, source: member, point: None, offset: DVec3::ZERO, weight });
        }
    }

    fn add_edges(&mut self, order: &Dissection, ranks: &[u32], cotangents: &Cotangents, local: impl Fn(u32) -> usize) {
        let (mut edges, mut weights) = (Vec::with_capacity(3 * ranks.len()), Vec::with_capacity(3 * ranks.len()));
        let mut first = 0;
        for run in ranks.chunk_by(|a, b| a + 1 == *b) {
            let span = order.later.span(run[0] as usize).start..order.later.span(run[run.len() - 1] as usize).end;
            for (&[low, high], edge) in order.edges[span.clone()].iter().zip(span) {
                let (low, high) = (first + (low - run[0]) as usize, local(order.vertex_at[high as usize]));
                if let Some(&fade) = self.fades.get(high) {
                    let presence = if self.fades[low] < fade { self.fades[low] } else { fade };
                    edges.push([low as u32, high as u32]);
                    weights.push((cotangents.weight(edge) * presence) as f32);
                }
            }
            first += run.len();
        }
        (self.edges, self.weights) = (Arc::new(edges), weights);
    }

    pub fn heap_size(&self) -> usize {
        12 * (self.weights.len() + self.triangles.len()) + 80 * self.vertices.len()
    }
}

/// The vertices within the rim that no zone holds.
fn reach_around(
    overlaps: &Overlaps,
    zones: &PieceZones,
    held: &[u32],
    extents: &[f64],
    strengths: &[f64],
) -> Vec<Reached> {
    let (positions, neighbours) = (overlaps.mesh.positions(), overlaps.mesh.topology().neighbours());
    let source = |member: usize, position: DVec3, vertex: u32| Source {
        position,
        vertex,
        // The dent is steepest where `u` is least, so that is approached slowly.
        start: RIM * (1.0 - strengths[member]).powi(3),
        rate: extents[member].recip(),
    };
    let weak = zones.members.iter().enumerate().filter(|(index, _)| strengths[*index] < 1.0);
    let sources: Vec<Source> = (zones.boundary.iter())
        .map(|point| source(point.member, point.position, point.outer_vertex))
        .chain(weak.map(|(index, member)| source(index, positions[member.vertex as usize], member.vertex)))
        .collect();
    let onward =
        |vertex: u32| if overlaps.may_move(vertex) { &neighbours[vertex as usize] } else { &[] }.iter().copied();
    spread(positions, onward, &sources, held, RIM)
}

/// For each edge of a piece, half the sum of the cotangents across from it.
struct Cotangents {
    first_edge: usize,
    values: Vec<f32>,
}

impl Cotangents {
    /// Positive weights keep heat positive, and diffused values within those of the boundary.
    #[inline]
    fn weight(&self, edge: usize) -> f64 {
        Clamps::DIFFUSION.weight(self.values[edge - self.first_edge].into())
    }
}
