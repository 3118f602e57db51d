//! The points of two bodies that face each other along the push (§4.2).

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::facing_sheet::FacingSheet;
use super::parameters::MAPPING;
use super::push_directions::{ContactAxes, ContactAxis};
use crate::geometry::SparseMap;
use crate::geometry::normals::{NormalCache, area_normal, corner_normal};
use crate::geometry::spatial::triangle_tree::SurfacePoint;
use crate::node::{PortType, Shown, View};
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::fields::sparse_field;
use crate::nodes::contact::kernel::overlaps::Overlaps;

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
    /// Whether this is a vertex that faces the other body and penetrates it. All its edges are then mapped.
    pub is_penetrating: bool,
}

/// The paper's mapping region M, as far as it is sunk, and one ring of vertices more.
#[derive(Default)]
pub(crate) struct SideMap {
    pub probes: Vec<Probe>,
    /// The probe of each vertex that was tried; none where its line misses.
    at_vertex: SparseMap<Option<u32>>,
    /// The last point that hits, on each edge from a sunk vertex to one that misses.
    at_rim: FxHashMap<[u32; 2], u32>,
}

/// Casts one side's rays.
struct Mapper<'a> {
    overlaps: &'a Overlaps,
    is_fold: bool,
    sheet: FacingSheet,
    normals: NormalCache<'a>,
    push: DVec3,
    map: SideMap,
}

impl<'a> Mapper<'a> {
    /// Maps the overlap itself, and what is sunk around it.
    fn new(
        overlaps: &'a Overlaps,
        contact: &Contact,
        contact_axis: &ContactAxis,
        side: usize,
        normals: SparseMap<DVec3>,
    ) -> Self {
        let (mesh, own, push) = (&overlaps.mesh, &contact.sides[side], contact_axis.push(side));
        let sheet = FacingSheet::new(
            mesh,
            Some(own).filter(|_| contact.fold.is_none()),
            &contact.sides[1 - side],
            contact.middle(),
            push,
        );
        let size = own.vertices.len() + own.cut_triangles.len();
        let at_vertex = SparseMap::with_capacity(size);
        let mut mapper = Self {
            overlaps,
            is_fold: contact.fold.is_some(),
            sheet,
            normals: NormalCache::new(mesh, normals),
            push,
            map: SideMap { probes: Vec::with_capacity(size), at_vertex, ..SideMap::default() },
        };
        let corners = own.cut_triangles.iter().flat_map(|&triangle| mesh.triangles()[triangle as usize]);
        mapper.flood(corners.chain(own.vertices.iter().copied()).collect());
        mapper
    }

    fn probe(&mut self, edge: [u32; 2], along: f64) -> Option<Probe> {
        let (positions, triangles) = (self.overlaps.mesh.positions(), self.overlaps.mesh.triangles());
        let [from, to] = edge.map(|vertex| positions[vertex as usize]);
        let position = from + (to - from) * along;
        let (depth, hit) = self.sheet.farthest_hit(position)?;
        let mut normal = self.normals.at(edge[0]);
        if along > 0.0 {
            normal = normal.lerp(self.normals.at(edge[1]), along).normalize_or_zero();
        }
        let face = area_normal(positions, triangles[hit.triangle as usize]).normalize_or_zero();
        // The bottom of a crease is sharp, but is no hard edge, and a ray that crosses it must not see a jump.
        let at_corner = |normal: DVec3| if self.is_fold { normal } else { corner_normal(normal, face) };
        let hit_normal = hit.blend(triangles, |vertex| at_corner(self.normals.at(vertex as u32))).normalize_or(face);
        // In a fold, what lies behind the other sheet may be the body's own back.
        let may_penetrate = edge[0] == edge[1] && (!self.is_fold || self.overlaps.folded.contains(&edge[0]));
        let is_penetrating =
            may_penetrate && depth > 0.0 && normal.dot(self.push) < 0.0 && self.overlaps.may_move(edge[0]);
        Some(Probe { edge, along, position, normal, depth, hit, hit_normal, is_penetrating })
    }

    /// Probes these vertices, and goes on through those that are sunk.
    fn flood(&mut self, mut waiting: Vec<u32>) {
        while let Some(vertex) = waiting.pop() {
            if self.map.at_vertex.contains(vertex) {
                continue;
            }
            let found = self.probe([vertex; 2], 0.0);
            self.map.at_vertex.get_or(vertex, || found.map(|_| self.map.probes.len() as u32));
            self.map.probes.extend(found);
            if found.is_some_and(|probe| probe.is_penetrating) {
                waiting.extend(&self.overlaps.mesh.topology().neighbours()[vertex as usize]);
            }
        }
    }

    /// The vertices of the other body around where this side's sunk vertices land.
    fn footprint(&self) -> Vec<u32> {
        let hits = self.map.penetrating().map(|(_, probe)| self.map.probes[probe].hit.triangle);
        hits.flat_map(|triangle| self.overlaps.mesh.triangles()[triangle as usize]).collect()
    }

    /// Adds the other side's footprint, which a flood misses where that side is thinner than this one's edges, and
    /// finds where the mapped region ends inside edges.
    fn finish(mut self, footprint: Vec<u32>) -> SideMap {
        self.flood(footprint);
        if self.map.at_vertex.entries().len() == self.map.probes.len() {
            return self.map;
        }
        let mesh = &self.overlaps.mesh;
        let edges = self
            .map
            .penetrating()
            .flat_map(|(from, _)| mesh.topology().neighbours()[from as usize].iter().map(move |&to| [from, to]));
        for edge in edges.filter(|edge| self.map.at(edge[1]).is_none()).collect::<Vec<_>>() {
            let [start, end] = edge.map(|vertex| mesh.positions()[vertex as usize]);
            let (mut hits, mut misses) = (0.0, 1.0);
            for _ in 0..MAPPING.rim_bisections {
                let middle = (hits + misses) / 2.0;
                let is_hit = self.sheet.farthest_hit(start + (end - start) * middle).is_some();
                *(if is_hit { &mut hits } else { &mut misses }) = middle;
            }
            if let Some(rim) = self.probe(edge, hits) {
                self.map.at_rim.insert(edge, self.map.probes.len() as u32);
                self.map.probes.push(rim);
            }
        }
        self.map
    }
}

impl SideMap {
    /// Each sunk vertex, and the number of its probe.
    pub fn penetrating(&self) -> impl Iterator<Item = (u32, usize)> {
        self.probes
            .iter()
            .enumerate()
            .filter(|(_, probe)| probe.is_penetrating)
            .map(|(index, probe)| (probe.edge[0], index))
    }

    /// The number of a vertex's probe.
    pub fn at(&self, vertex: u32) -> Option<usize> {
        Some(*self.at_vertex.get(vertex)?.as_ref()? as usize)
    }

    /// The probe at the far end of an edge's mapped part, and how much of the edge that part is.
    pub fn toward(&self, [from, to]: [u32; 2]) -> Option<(usize, f64)> {
        let rim = || self.at_rim.get(&[from, to]).map(|&rim| (rim as usize, self.probes[rim as usize].along));
        self.at(to).map(|probe| (probe, 1.0)).or_else(rim)
    }
}

pub(crate) struct Maps {
    contact_axes: Arc<ContactAxes>,
    /// For each contact; empty if it has no axis.
    pub sides: Vec<[SideMap; 2]>,
}

impl Maps {
    pub fn find(contact_axes: Arc<ContactAxes>) -> Self {
        let overlaps = &contact_axes.overlaps;
        let sides = overlaps.contacts.par_iter().zip(&contact_axes.of_contact).zip(&contact_axes.normals).map(
            |((contact, contact_axis), normals)| {
                let Some(contact_axis) = contact_axis else { return Default::default() };
                let mapper = |side| Mapper::new(overlaps, contact, contact_axis, side, normals.clone());
                let (first, second) = rayon::join(|| mapper(0), || mapper(1));
                let [on_first, on_second] = [second.footprint(), first.footprint()];
                [first.finish(on_first), second.finish(on_second)]
            },
        );
        Self { sides: sides.collect(), contact_axes }
    }

    pub fn overlaps(&self) -> &Overlaps {
        &self.contact_axes.overlaps
    }

    /// For each contact.
    pub fn contact_axes(&self) -> &[Option<ContactAxis>] {
        &self.contact_axes.of_contact
    }

    /// The greatest depth of a contact, along its direction.
    pub fn depth(&self, contact: usize) -> f64 {
        self.sides[contact].iter().flat_map(|side| &side.probes).map(|probe| probe.depth).fold(0.0, f64::max)
    }
}

impl PortType for Maps {
    const NAME: &str = "contact mapping";

    fn heap_size(&self) -> usize {
        self.sides.iter().flatten().map(|side| side.probes.len() * (size_of::<Probe>() + 24)).sum()
    }

    fn view(&self) -> View {
        let mesh = &self.overlaps().mesh;
        let probes = || self.sides.iter().flatten().flat_map(|side| &side.probes).filter(|probe| probe.depth > 0.0);
        let depths = probes().filter(|probe| probe.is_penetrating).map(|probe| (probe.edge[0], probe.depth));
        let lines = probes().map(|probe| [probe.position, probe.hit.blend(mesh.triangles(), |v| mesh.positions()[v])]);
        View::new()
            .surface(mesh)
            .scalars("depth", Shown::Unsigned, sparse_field(mesh, depths))
            .segments("matches", lines.collect())
    }
}
