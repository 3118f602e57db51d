//! What a mesh keeps from frame to frame: its polygons, and the triangles that stand for them.

pub(super) mod adjacency;
mod double_sided;
mod orientation;
pub(super) mod polygons;
mod reversed_shells;
mod seams;
mod sides;
mod triangulate;

use std::any::{Any, TypeId};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::DVec3;

use super::bit_set::ones;
use super::triangle::area_normal;
use super::{Lists, Polygons};
use adjacency::Adjacency;
pub(super) use double_sided::repeated_faces;
use orientation::mend_winding;
use reversed_shells::remove_reversed_shells;
use seams::join_seams;
use triangulate::triangulate;

type Derived = Arc<OnceLock<Arc<dyn Any + Send + Sync>>>;

/// The connectivity of a mesh, shared by all its poses.
///
/// Vertices keep the numbers that they came with. Along a seam the triangles use only the first of the
/// coincident vertices; the others are its *copies*, and belong to no triangle. So it is with a reversed copy of a
/// piece, such as the back of double-sided faces or a toon outline: it has no triangles, and follows that piece.
pub struct Topology {
    polygons: Polygons,
    rest: Arc<Vec<DVec3>>,
    triangles: Vec<[u32; 3]>,
    seam_copies: Vec<[u32; 2]>,
    shell_copies: Vec<[u32; 2]>,
    body_ranges: Vec<Range<usize>>,
    adjacency: OnceLock<Adjacency>,
    derived: Mutex<Vec<(TypeId, Derived)>>,
}

impl Topology {
    pub(crate) fn new(polygons: Polygons, rest: Arc<Vec<DVec3>>) -> Self {
        let repeated = repeated_faces(&polygons.faces, rest.len());
        let mut single = Lists::default();
        if repeated.contains(&true) {
            let kept = polygons.faces.iter().zip(&repeated).filter(|(_, is_repeated)| !**is_repeated);
            kept.for_each(|(face, _)| single.push(face.iter().copied()));
        }
        let mut triangles = triangulate(if single.is_empty() { &polygons.faces } else { &single }, &rest);
        let seam_copies = join_seams(&mut triangles, &rest);
        let shell_copies = remove_reversed_shells(&mut triangles, &rest, &seam_copies);
        mend_winding(&mut triangles, &rest);
        Self::single_body(polygons, rest, triangles, [seam_copies, shell_copies])
    }

    fn single_body(
        polygons: Polygons,
        rest: Arc<Vec<DVec3>>,
        triangles: Vec<[u32; 3]>,
        [seam_copies, shell_copies]: [Vec<[u32; 2]>; 2],
    ) -> Self {
        Self {
            body_ranges: std::iter::once(0..rest.len()).collect(),
            polygons,
            rest,
            triangles,
            seam_copies,
            shell_copies,
            adjacency: OnceLock::new(),
            derived: Mutex::default(),
        }
    }

    /// The bodies side by side, with nothing joined between them.
    pub(super) fn concatenated(bodies: &[&Self]) -> Self {
        let (mut rest, mut triangles, mut copies, mut ranges) = (Vec::new(), Vec::new(), [vec![], vec![]], Vec::new());
        for body in bodies {
            let start = rest.len();
            rest.extend(body.rest.iter());
            triangles.extend(body.triangles.iter().map(|corners| corners.map(|v| v + start as u32)));
            for (all, own) in copies.iter_mut().zip(body.copies()) {
                all.extend(own.iter().map(|pair| pair.map(|v| v + start as u32)));
            }
            ranges.push(start..rest.len());
        }
        let polygons: Vec<_> = bodies.iter().map(|body| (&body.polygons, body.vertex_count())).collect();
        let whole = Self::single_body(Polygons::concatenated(&polygons), Arc::new(rest), triangles, copies);
        if bodies.is_empty() { whole } else { Self { body_ranges: ranges, ..whole } }
    }

    /// The mirror image of a single body, wound to face outward again.
    pub(super) fn mirrored(&self) -> Self {
        let mirror = |v: &DVec3| v.with_x(-v.x);
        let mut polygons = self.polygons.reversed();
        polygons.normals.values.iter_mut().for_each(|normal| *normal = mirror(normal));
        let triangles = self.triangles.iter().map(|&[a, b, c]| [a, c, b]).collect();
        Self::single_body(
            polygons,
            Arc::new(self.rest.iter().map(mirror).collect()),
            triangles,
            self.copies().map(<[_]>::to_vec),
        )
    }

    /// The same vertices, with only some pieces' triangles and no polygons.
    pub(super) fn with_pieces(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept = self.triangles.iter().filter(|corners| is_kept(self.piece_of()[corners[0] as usize] as usize));
        let copies = self.copies().map(<[_]>::to_vec);
        Self::single_body(Polygons::default(), self.rest.clone(), kept.copied().collect(), copies)
    }

    /// The number of vertices, seam copies and unused ones included.
    pub fn vertex_count(&self) -> usize {
        self.rest.len()
    }

    /// The faces as they came.
    pub fn polygons(&self) -> &Polygons {
        &self.polygons
    }

    /// The positions that the topology was made with.
    pub fn rest_positions(&self) -> &[DVec3] {
        &self.rest
    }

    pub(super) fn shared_rest_positions(&self) -> Arc<Vec<DVec3>> {
        self.rest.clone()
    }

    /// The surface: seams joined, closed pieces facing outward, no corner repeated.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The polygons as triangles of their corners, counted face after face, with no seam joined.
    pub(crate) fn corner_triangles(&self) -> Vec<[u32; 3]> {
        let (faces, mut corners) = (&self.polygons.faces, Lists::default());
        (0..faces.len()).for_each(|face| corners.push(faces.span(face).map(|corner| corner as u32)));
        triangulate(&corners, &faces.items().iter().map(|&vertex| self.rest[vertex as usize]).collect::<Vec<_>>())
    }

    /// Each edge of the surface once, the lower vertex first.
    pub(crate) fn edges(&self) -> impl Iterator<Item = [u32; 2]> + Clone {
        let rings = self.neighbours().iter().zip(0..);
        rings.flat_map(|(ring, low)| ring.iter().filter(move |&&high| low < high).map(move |&high| [low, high]))
    }

    /// The triangles that have one of these vertices, ascending.
    pub(crate) fn triangles_around(&self, vertices: &[u32]) -> Vec<u32> {
        let (mut marks, at) = (vec![0u8; self.triangles.len().next_multiple_of(8)], self.triangles_at());
        for &vertex in vertices {
            // Several at once, so that no load waits for a store.
            let (threes, rest) = at[vertex as usize].as_chunks();
            threes.iter().for_each(|&[a, b, c]| [marks[a as usize], marks[b as usize], marks[c as usize]] = [1; 3]);
            rest.iter().for_each(|&triangle| marks[triangle as usize] = 1);
        }
        let mut around = Vec::with_capacity(3 * vertices.len());
        for (eight, first) in marks.as_chunks().0.iter().zip((0..).step_by(8)).filter(|(eight, _)| **eight != [0; 8]) {
            around.extend(ones(u64::from_le_bytes(*eight)).map(|bit| first + bit as u32 / 8));
        }
        around
    }

    /// The triangles that have an edge.
    pub(crate) fn triangles_along(&self, [from, to]: [u32; 2]) -> impl Iterator<Item = u32> {
        self.triangles_at()[from as usize].iter().copied().filter(move |&t| self.triangles[t as usize].contains(&to))
    }

    /// `[copy, original]` for each vertex that repeats another along a seam.
    pub fn seam_copies(&self) -> &[[u32; 2]] {
        &self.seam_copies
    }

    /// `[copy, original]` for each vertex of a reversed copy of a piece.
    pub(super) fn shell_copies(&self) -> &[[u32; 2]] {
        &self.shell_copies
    }

    fn copies(&self) -> [&[[u32; 2]]; 2] {
        [&self.seam_copies, &self.shell_copies]
    }

    /// Gives each seam copy, and each vertex of a reversed copy of a piece, the value of its original.
    pub fn copy_across_seams<T: Copy>(&self, values: &mut [T]) {
        for &[copy, original] in self.copies().into_iter().flatten() {
            values[copy as usize] = values[original as usize];
        }
    }

    /// The vertices of each body: one range for each mesh that was merged, or else one for all.
    pub fn body_ranges(&self) -> Vec<Range<usize>> {
        self.body_ranges.clone()
    }

    /// For each vertex, the one that stands for it in the triangles: itself unless it is a copy.
    pub(crate) fn originals(&self) -> Vec<u32> {
        let mut originals: Vec<u32> = (0..self.vertex_count() as u32).collect();
        self.copy_across_seams(&mut originals);
        originals
    }

    /// The same for work on the polygons, in which a reversed copy is a surface of its own.
    pub(super) fn seam_originals(&self) -> Vec<u32> {
        let mut originals: Vec<u32> = (0..self.vertex_count() as u32).collect();
        self.seam_copies.iter().for_each(|&[copy, original]| originals[copy as usize] = original);
        originals
    }

    /// For each vertex, the vertices that share an edge with it, ascending.
    pub fn neighbours(&self) -> &Lists {
        &self.adjacency().neighbours
    }

    /// For each vertex, the triangles that use it, ascending.
    pub fn triangles_at(&self) -> &Lists {
        &self.adjacency().triangles_at
    }

    /// For each vertex, whether it ends an edge that has one triangle only.
    pub fn on_border(&self) -> &[bool] {
        &self.adjacency().on_border
    }

    /// For each vertex, its connected piece, or `u32::MAX` if it is in no triangle.
    pub(crate) fn piece_of(&self) -> &[u32] {
        &self.adjacency().piece_of
    }

    pub(crate) fn piece_count(&self) -> usize {
        self.adjacency().piece_count
    }

    /// The one `T` of this topology, made on first use. `make` must not use rayon: a worker that waits
    /// inside it could pick up a task that asks for the same value.
    pub(crate) fn derived<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> Arc<T> {
        let cell = {
            let mut all = self.derived.lock().unwrap_or_else(PoisonError::into_inner);
            let known = all.iter().position(|(kind, _)| *kind == TypeId::of::<T>());
            let index = known.unwrap_or_else(|| {
                all.push((TypeId::of::<T>(), Derived::default()));
                all.len() - 1
            });
            all[index].1.clone()
        };
        let value = cell.get_or_init(|| Arc::new(make())).clone();
        value.downcast().expect("values are filed under their own type")
    }

    fn adjacency(&self) -> &Adjacency {
        self.adjacency.get_or_init(|| Adjacency::new(self.vertex_count(), &self.triangles))
    }
}

/// The area-weighted unit normal at one vertex of a pose.
pub(crate) fn vertex_normal(topology: &Topology, positions: &[DVec3], vertex: u32) -> DVec3 {
    let around = topology.triangles_at()[vertex as usize].iter();
    around
        .map(|&triangle| area_normal(positions, topology.triangles()[triangle as usize]))
        .sum::<DVec3>()
        .normalize_or_zero()
}

impl std::fmt::Debug for Topology {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Topology({} vertices, {} triangles)", self.vertex_count(), self.triangles.len())
    }
}
