//! The neighbourhood of a piece's contact zones, cut out of the mesh, and its Laplacian.

use glam::DVec3;

use super::intersect::Overlaps;
use super::zone::PieceZones;
use crate::geometry::front::{Source, spread};
use crate::geometry::smoothstep;
use crate::geometry::swept_volume::Cubic;

/// How far a patch reaches, in extents.
pub(super) const RIM: f64 = 1.15;

/// An edge between two free vertices, with its cotangent weight.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub ends: [u32; 2],
    pub weight: f64,
}

/// Ties a free vertex to the zone.
#[derive(Clone, Copy)]
pub(crate) struct Tie {
    pub vertex: usize,
    /// The zone's member at the other end, or the vertex itself if it is in a weak island.
    pub member: usize,
    /// The boundary point on the way to the member.
    pub point: Option<usize>,
    /// From the vertex to the boundary point.
    pub offset: DVec3,
    /// At full strength.
    pub weight: f64,
}

/// Vertices have local numbers: first the free ones, then those that a zone holds, then a ring that stays put.
pub(crate) struct Patch {
    pub vertices: Vec<u32>,
    pub positions: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,

    /// For the free and the held vertices.
    pub normals: Vec<DVec3>,
    pub areas: Vec<f64>,
    /// For the free vertices: a lower bound of the distance to the zones, in extents.
    pub reach: Vec<f64>,
    /// The local number of each member of the zones.
    pub member_vertices: Vec<usize>,
    /// Sorted by their second end, which is the higher.
    pub edges: Vec<Edge>,
    pub ties: Vec<Tie>,
}

impl Patch {
    /// `extents` and `strengths` are those of the zones' members.
    pub fn new(overlaps: &Overlaps, zones: &PieceZones, extents: &[f64], strengths: &[f64]) -> Self {
        let (mesh, topology) = (&overlaps.mesh, overlaps.mesh.topology());
        // Local numbers plus one, so that zeroed memory means "not in the patch".
        let mut slots = vec![0u32; mesh.vertex_count()];
        let held = zones.members.iter().zip(strengths).filter(|(_, strength)| **strength == 1.0);
        let held: Vec<u32> = held.map(|(member, _)| member.vertex).collect();
        held.iter().for_each(|&vertex| slots[vertex as usize] = u32::MAX);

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
            .chain(weak.map(|(index, member)| source(index, mesh.positions()[member.vertex as usize], member.vertex)))
            .collect();
        let onward = |vertex: u32| {
            let neighbours = if overlaps.may_move(vertex) { &topology.neighbours()[vertex as usize] } else { &[] };
            neighbours.iter().copied().filter(|&next| slots[next as usize] == 0)
        };
        let (mut vertices, reach): (Vec<u32>, Vec<f64>) =
            spread(mesh.positions(), onward, &sources, RIM).into_iter().map(|at| (at.vertex, at.reach)).unzip();
        vertices.extend(held);
        vertices.iter().zip(1..).for_each(|(&vertex, slot)| slots[vertex as usize] = slot);

        let moving = vertices.len();
        let mut triangles = Vec::with_capacity(2 * moving);
        for local in 0..moving {
            for &triangle in &topology.triangles_at()[vertices[local] as usize] {
                let corners = mesh.triangles()[triangle as usize];
                if corners.iter().any(|&corner| (slots[corner as usize].wrapping_sub(1) as usize) < local) {
                    continue;
                }

                triangles.push(corners.map(|corner| {
                    if slots[corner as usize] == 0 {
                        vertices.push(corner);
                        slots[corner as usize] = vertices.len() as u32;
                    }
                    slots[corner as usize] - 1
                }));
            }
        }
        let local = |vertex: u32| slots[vertex as usize].wrapping_sub(1) as usize;
        let mut patch = Self {
            positions: vertices.iter().map(|&vertex| mesh.positions()[vertex as usize]).collect(),
            member_vertices: zones.members.iter().map(|member| local(member.vertex)).collect(),
            normals: vec![DVec3::ZERO; moving],
            areas: vec![0.0; moving],
            edges: Vec::with_capacity(3 * moving),
            ties: Vec::new(),
            vertices,
            triangles,

            reach,
        };
        let mut starts = vec![0];
        for high in 0..moving {
            let lower = topology.neighbours()[patch.vertices[high] as usize].iter().map(|&vertex| local(vertex));
            patch.edges.extend(
                lower.filter(|&low| low < high).map(|low| Edge { ends: [low as u32, high as u32], weight: 0.0 }),
            );
            starts.push(patch.edges.len());
        }
        patch.measure(&starts);
        patch.tie(zones, strengths, &starts, local);
        patch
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
        let mut change = Cubic::default();
        for corners in &self.triangles {
            let of = |values: &[DVec3]| corners.map(|corner| values[corner as usize]);
            change += Cubic::swept(of(&self.positions), of(fixed), of(scaled));
        }
        change
    }

    /// Falls to nothing at the rim, so that a vertex joins the patch without disturbing the rest.
    #[inline]
    pub fn presence(&self, vertex: usize) -> f64 {
        self.reach.get(vertex).map_or(1.0, |&reach| (1.0 - smoothstep(0.95, RIM, reach)).max(1e-6))
    }

    #[inline]
    fn edge_between(&mut self, starts: &[usize], a: usize, b: usize) -> Option<&mut Edge> {
        let (low, high) = (a.min(b), a.max(b));
        self.edges[*starts.get(high)?..*starts.get(high + 1)?].iter_mut().find(|edge| edge.ends[0] as usize == low)
    }

    fn measure(&mut self, starts: &[usize]) {
        for index in 0..self.triangles.len() {
            let corners = self.triangles[index].map(|corner| corner as usize);
            let [a, b, c] = corners.map(|corner| self.positions[corner]);
            let opposite = [c - b, a - c, b - a];
            let normal = opposite[0].cross(opposite[1]);
            let twice_area = normal.length();
            // The floor bounds the weights of slivers.
            let floor = 1e-4 * (opposite[0].length_squared() + opposite[1].length_squared());
            let scale = -0.5 / twice_area.max(floor).max(f64::MIN_POSITIVE);
            for (at, &corner) in corners.iter().enumerate() {
                let (next, last) = ((at + 1) % 3, (at + 2) % 3);
                if let Some(edge) = self.edge_between(starts, corners[next], corners[last]) {
                    edge.weight += scale * opposite[next].dot(opposite[last]);
                }
                if corner < self.normals.len() {
                    self.normals[corner] += normal;
                    self.areas[corner] += twice_area * (1.0 / 6.0);
                }
            }
        }
        self.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        let presences: Vec<f64> = (0..self.moving_count()).map(|vertex| self.presence(vertex)).collect();
        for edge in &mut self.edges {
            // Positive weights keep heat positive, and diffused values within those of the boundary.
            edge.weight =
                edge.weight.max(1e-3) * presences[edge.ends[0] as usize].min(presences[edge.ends[1] as usize]);
        }
    }

    /// Turns each edge that the zones' boundary cuts into a tie, stiffer as its free part is shorter. The system
    /// stays symmetric, and its solution moves continuously as the boundary passes a vertex.
    fn tie(&mut self, zones: &PieceZones, strengths: &[f64], starts: &[usize], local: impl Fn(u32) -> usize) {
        let free_count = self.free_count();
        // In a weak island, a member's ties come in gradually as the boundary leaves it behind.
        let arrival = |member: usize| 1.0 - (1.0 - strengths[member]) * (1.0 - zones.members[member].cover);
        for (index, point) in zones.boundary.iter().enumerate() {
            let (vertex, inner) = (local(point.outer_vertex), self.member_vertices[point.member]);
            let presence = self.presence(vertex);
            let Some(edge) = self.edge_between(starts, vertex, inner).filter(|_| vertex < free_count) else { continue };
            let outside = (1.0 - point.along).max(1e-4);
            // A weak tie stays slack however short it gets.
            let weakness = 1.0 - strengths[point.member];
            // A quad's diagonal has no weight, yet a vertex must be held by the time that the boundary arrives along it.
            let hold = edge.weight.max(point.along.powi(2) * presence);
            let weight = arrival(point.member) * hold / (outside + 3.0 * weakness);
            edge.weight *= weakness;
            let offset = (self.positions[inner] - self.positions[vertex]) * outside;
            self.ties.push(Tie { vertex, member: point.member, point: Some(index), offset, weight });
        }
        for (member, &vertex) in self.member_vertices.iter().enumerate().filter(|(_, vertex)| **vertex < free_count) {
            let weight = self.presence(vertex) * strengths[member] / (1.0 - strengths[member]) * arrival(member);
            self.ties.push(Tie { vertex, member, point: None, offset: DVec3::ZERO, weight });
        }
        self.edges.truncate(starts[free_count]);
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(self.edges.as_slice()) + 16 * self.triangles.len() + 68 * self.vertices.len()
    }
}
