//! What a mesh keeps from frame to frame: its polygons, and the triangles that stand for them.

use std::any::{Any, TypeId};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::DVec3;

use super::adjacency::Adjacency;
use super::{Lists, Polygons};

type Derived = Arc<OnceLock<Arc<dyn Any + Send + Sync>>>;

/// The connectivity of a mesh, shared by all its poses.
///
/// Vertices keep the numbers that they came with. Along a seam the triangles use only the first of the
/// coincident vertices; the others are its *copies*, and belong to no triangle.
pub struct Topology {
    polygons: Arc<Polygons>,
    rest: Arc<Vec<DVec3>>,
    triangles: Vec<[u32; 3]>,
    seam_copies: Vec<[u32; 2]>,
    /// The meshes that were merged into this one; empty if it is a single body.
    bodies: Vec<Arc<Topology>>,
    adjacency: OnceLock<Adjacency>,
    derived: Mutex<Vec<(TypeId, Derived)>>,
}

impl Topology {
    pub(crate) fn new(polygons: Polygons, rest: Arc<Vec<DVec3>>) -> Self {
        let fans = polygons.faces.iter().flat_map(|face| face.windows(2).skip(1).map(|w| [face[0], w[0], w[1]]));
        let triangles = fans.filter(|[a, b, c]| a != b && b != c && c != a).collect();
        Self {
            polygons: Arc::new(polygons),
            rest,
            triangles,
            seam_copies: Vec::new(),
            bodies: Vec::new(),
            adjacency: OnceLock::new(),
            derived: Mutex::default(),
        }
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

    /// The surface: seams joined, closed pieces facing outward, no corner repeated.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// `[copy, original]` for each vertex that repeats another along a seam.
    pub fn seam_copies(&self) -> &[[u32; 2]] {
        &self.seam_copies
    }

    /// Gives each seam copy the value of its original.
    pub fn copy_across_seams<T: Copy>(&self, values: &mut [T]) {
        for &[copy, original] in &self.seam_copies {
            values[copy as usize] = values[original as usize];
        }
    }

    /// The vertices of each body: one range for each mesh that was merged, or else one for all.
    pub fn body_ranges(&self) -> Vec<Range<usize>> {
        if self.bodies.is_empty() {
            return std::iter::once(0..self.vertex_count()).collect();
        }
        let ranges = self.bodies.iter().scan(0, |start, body| {
            let range = *start..*start + body.vertex_count();
            *start = range.end;
            Some(range)
        });
        ranges.collect()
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

impl std::fmt::Debug for Topology {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Topology({} vertices, {} triangles)", self.vertex_count(), self.triangles.len())
    }
}
