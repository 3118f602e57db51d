//! Stage 3: which point of one body faces which point of the other (§4.2).

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::facing_sheet::FacingSheet;
use super::intersect::{Contact, Overlaps};
use super::map_direction::{Heading, Headings};
use crate::geometry::normals::{NormalCache, area_normal, corner_normal};
use crate::geometry::triangle_tree::SurfacePoint;
use crate::node::{Context, Node, PortType, Result, Shown, View, node};

node! {
    /// Matches each point that faces the other body with the farthest point of that body's facing sheet along the
    /// contact's direction. The matched region may be larger than the overlap, and ends inside edges.
    #[kind = "contact.map_regions"]
    pub(super) struct MapRegions {
        /// The contacts and their directions.
        directions: Arc<Headings>,
    }
    pub(super) struct Mapped {
        /// The matches.
        mapping: Arc<Maps>,
    }
}

impl Node for MapRegions {
    fn run(self, _: &Context) -> Result<Mapped> {
        Ok(Mapped { mapping: Arc::new(Maps::find(self.directions)) })
    }
}

impl PortType for Maps {
    const NAME: &str = "contact mapping";

    fn heap_size(&self) -> usize {
        self.sides.iter().flatten().map(|side| side.probes.len() * (size_of::<Probe>() + 24)).sum()
    }

    fn view(&self) -> View {
        let mesh = &self.headings.overlaps.mesh;
        let probes = || self.sides.iter().flatten().flat_map(|side| &side.probes).filter(|probe| probe.depth > 0.0);
        let depths = probes().filter(|probe| probe.is_sunk).map(|probe| (probe.edge[0], probe.depth));
        let lines = probes().map(|probe| [probe.position, probe.hit.blend(mesh.triangles(), |v| mesh.positions()[v])]);
        View::new()
            .surface(mesh)
            .scalars("depth", Shown::Unsigned, super::sparse_field(mesh, depths))
            .segments("matches", lines.collect())
    }
}

/// A point of one body, and where its line along the push meets the other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    /// The point lies `along` this edge; at a vertex both ends are that vertex.
    pub edge: [u32; 2],
    pub along: f64,
    pub position: DVec3,
    pub normal: DVec3,
    /// How far the point must be pushed to leave the other body: negative if it is clear of it.
    pub depth: f64,
    pub hit: SurfacePoint,
    pub hit_normal: DVec3,
    /// Whether this is a vertex that faces the other body and is sunk in it. All its edges are then mapped.
    pub is_sunk: bool,
}

/// The paper's mapping region M, as far as it is sunk, and one ring of vertices more.
#[derive(Default)]
pub(crate) struct SideMap {
    pub probes: Vec<Probe>,
    /// The probe of each vertex that was tried; none where its line misses.
    at_vertex: FxHashMap<u32, Option<u32>>,
    /// The last point that hits, on each edge from a sunk vertex to one that misses.
    at_rim: FxHashMap<[u32; 2], u32>,
}

impl SideMap {
    fn new(overlaps: &Overlaps, contact: &Contact, heading: &Heading, side: usize) -> Self {
        let (mesh, own, push) = (&overlaps.mesh, &contact.sides[side], heading.push(side));
        let (positions, neighbours) = (mesh.positions(), mesh.topology().neighbours());
        let sheet = FacingSheet::new(mesh, own, &contact.sides[1 - side], contact.middle(), push);
        let mut normals = NormalCache::new(mesh);
        let mut probe = |edge: [u32; 2], along: f64| {
            let [from, to] = edge.map(|vertex| positions[vertex as usize]);
            let position = from + (to - from) * along;
            let (depth, hit) = sheet.farthest_hit(position)?;
            let mut normal = normals.at(edge[0]);
            if along > 0.0 {
                normal = normal.lerp(normals.at(edge[1]), along).normalize_or_zero();
            }
            let face = area_normal(positions, mesh.triangles()[hit.triangle as usize]).normalize_or_zero();
            let hit_normal =
                hit.blend(mesh.triangles(), |v| corner_normal(normals.at(v as u32), face)).normalize_or(face);
            let is_sunk = edge[0] == edge[1] && depth > 0.0 && normal.dot(push) < 0.0 && overlaps.may_move(edge[0]);
            Some(Probe { edge, along, position, normal, depth, hit, hit_normal, is_sunk })
        };

        let mut map = Self::default();
        let mut waiting: Vec<u32> = own.cut_triangles.iter().flat_map(|&t| mesh.triangles()[t as usize]).collect();
        waiting.extend(&own.vertices);
        while let Some(vertex) = waiting.pop() {
            map.at_vertex.entry(vertex).or_insert_with(|| {
                let found = probe([vertex; 2], 0.0)?;
                if found.is_sunk {
                    waiting.extend(&neighbours[vertex as usize]);
                }
                map.probes.push(found);
                Some(map.probes.len() as u32 - 1)
            });
        }
        if map.at_vertex.len() == map.probes.len() {
            return map;
        }

        let sunk: Vec<u32> = map.sunk().map(|(vertex, _)| vertex).collect();
        for from in sunk {
            for &to in neighbours[from as usize].iter().filter(|to| map.at_vertex[to].is_none()) {
                let (start, end) = (positions[from as usize], positions[to as usize]);
                let (mut hits, mut misses) = (0.0, 1.0);
                for _ in 0..20 {
                    let middle = (hits + misses) / 2.0;
                    let is_hit = sheet.farthest_hit(start + (end - start) * middle).is_some();
                    *(if is_hit { &mut hits } else { &mut misses }) = middle;
                }
                if let Some(rim) = probe([from, to], hits) {
                    map.at_rim.insert([from, to], map.probes.len() as u32);
                    map.probes.push(rim);
                }
            }
        }
        map
    }

    /// Each sunk vertex, and the number of its probe.
    pub fn sunk(&self) -> impl Iterator<Item = (u32, usize)> {
        self.probes.iter().enumerate().filter(|(_, probe)| probe.is_sunk).map(|(index, probe)| (probe.edge[0], index))
    }

    /// The number of a vertex's probe.
    pub fn at(&self, vertex: u32) -> Option<usize> {
        Some(*self.at_vertex.get(&vertex)?.as_ref()? as usize)
    }

    /// The probe at the far end of an edge's mapped part, and how much of the edge that part is.
    pub fn toward(&self, [from, to]: [u32; 2]) -> Option<(usize, f64)> {
        let rim = || self.at_rim.get(&[from, to]).map(|&rim| (rim as usize, self.probes[rim as usize].along));
        self.at(to).map(|probe| (probe, 1.0)).or_else(rim)
    }
}

pub(crate) struct Maps {
    pub headings: Arc<Headings>,
    /// For each contact; empty if it has no heading.
    pub sides: Vec<[SideMap; 2]>,
}

impl Maps {
    pub(super) fn find(headings: Arc<Headings>) -> Self {
        let overlaps = &headings.overlaps;
        let sides = overlaps.contacts.par_iter().zip(&headings.headings).map(|(contact, heading)| {
            let Some(heading) = heading else { return Default::default() };
            rayon::join(|| SideMap::new(overlaps, contact, heading, 0), || SideMap::new(overlaps, contact, heading, 1))
                .into()
        });
        Self { sides: sides.collect(), headings }
    }

    /// The greatest depth of a contact, along its direction.
    pub fn depth(&self, contact: usize) -> f64 {
        self.sides[contact].iter().flat_map(|side| &side.probes).map(|probe| probe.depth).fold(0.0, f64::max)
    }
}
