//! A topology in one pose.

use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::motion::{Motion, Part};
use super::simd::are_finite;
use super::topology::vertex_normal;
use super::volumes::enclosed::enclosed_volume;
use super::{Polygons, Topology};

/// A polygon mesh. Cloning is cheap: the topology and the positions are shared.
#[derive(Clone)]
pub struct Mesh {
    unposed: Body,
    positions: Arc<Vec<DVec3>>,
    known: Arc<Known>,
}

/// What was worked out about a pose.
#[derive(Default)]
struct Known {
    normals: OnceLock<Vec<DVec3>>,
    is_finite: OnceLock<bool>,
    motion: OnceLock<Arc<Motion>>,
}

/// A mesh without its pose.
#[derive(Clone)]
pub(super) struct Body {
    pub topology: Arc<Topology>,
    /// What was merged into it; empty if nothing was.
    pub parts: Arc<[Body]>,
}

/// The lowest and the highest corner of the box around some points. With none, both are zero.
pub(crate) fn bounds_of(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    let boxes = points.into_iter().map(|point| [point; 2]);
    boxes.reduce(|[low, high], [point, _]| [low.min(point), high.max(point)]).unwrap_or_default()
}

/// That of the box around some points.
pub(crate) fn diagonal(points: &[DVec3]) -> f64 {
    let [low, high] = bounds_of(points.iter().copied());
    low.distance(high)
}

impl Mesh {
    /// Makes a mesh from its vertices and polygons.
    ///
    /// # Panics
    /// If the polygons name a vertex, UV, normal or face that is not there.
    pub fn new(positions: Vec<DVec3>, polygons: Polygons) -> Self {
        assert!(polygons.fit(positions.len()), "the polygons name something that is not there");
        let positions = Arc::new(positions);
        let topology = Arc::new(Topology::new(polygons, positions.clone()));
        Self::posed(Body { topology, parts: Arc::default() }, positions)
    }

    pub(super) fn posed(unposed: Body, positions: Arc<Vec<DVec3>>) -> Self {
        Self { unposed, positions, known: Arc::default() }
    }

    pub(super) fn unposed(&self) -> &Body {
        &self.unposed
    }

    /// Makes a mesh from its vertices and faces alone, as [`Self::new`] does.
    pub fn from_faces<F: AsRef<[u32]>>(positions: Vec<DVec3>, faces: impl IntoIterator<Item = F>) -> Self {
        let mut polygons = Polygons::default();
        for face in faces {
            polygons.faces.push(face.as_ref().iter().copied());
        }
        Self::new(positions, polygons)
    }

    /// The same topology in another pose.
    ///
    /// # Panics
    /// If the number of positions differs.
    pub fn with_positions(&self, positions: Vec<DVec3>) -> Self {
        assert_eq!(positions.len(), self.vertex_count(), "one position for each vertex");
        Self::posed(self.unposed.clone(), Arc::new(positions))
    }

    /// The pose that its topology was made with.
    pub(crate) fn at_rest(&self) -> Self {
        Self::posed(self.unposed.clone(), self.topology().shared_rest_positions())
    }

    /// As [`Self::with_positions`], with each seam copy, and each vertex of an outline, moved as its original was.
    pub fn deformed(&self, mut positions: Vec<DVec3>) -> Self {
        for &[copy, original] in self.topology().seam_copies() {
            let (copy, original) = (copy as usize, original as usize);
            positions[copy] = if positions[original] == self.positions[original] {
                self.positions[copy]
            } else {
                positions[original] + (self.positions[copy] - self.positions[original])
            };
        }
        for &[copy, original] in self.topology().shell_copies() {
            let [from, to] =
                [&self.positions[..], &positions].map(|pose| vertex_normal(self.topology(), pose, original));
            let (own, [before, after]) =
                (self.positions[copy as usize], [self.positions[original as usize], positions[original as usize]]);
            let offset = own - before;
            // An outline keeps its height over the surface, whichever way that now faces.
            positions[copy as usize] = own + (after - before) + (to - from) * offset.dot(from);
        }
        self.with_positions(positions)
    }

    /// The same vertices in the same pose, with only some pieces' triangles and no polygons.
    pub(crate) fn with_pieces(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let topology = Arc::new(self.topology().with_pieces(is_kept));
        Self::posed(Body { topology, parts: Arc::default() }, self.positions.clone())
    }

    /// What all poses of this mesh share.
    pub fn topology(&self) -> &Arc<Topology> {
        &self.unposed.topology
    }

    /// One position for each vertex.
    pub fn positions(&self) -> &[DVec3] {
        &self.positions
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.positions.len()
    }

    /// See [`Topology::triangles`].
    pub fn triangles(&self) -> &[[u32; 3]] {
        self.topology().triangles()
    }

    /// A mesh that passes through several nodes is looked at once.
    pub(crate) fn is_finite(&self) -> bool {
        *self.known.is_finite.get_or_init(|| are_finite(&self.positions))
    }

    /// Spares that look if it is copied from meshes that have passed it.
    pub(super) fn copied_from(self, sources: &[&Self]) -> Self {
        if sources.iter().all(|source| source.known.is_finite.get() == Some(&true)) {
            self.known.is_finite.get_or_init(|| true);
        }
        self
    }

    /// Notes that only a `part` differs from another pose, which spares later nodes a look at the rest.
    pub(crate) fn differing_in(self, part: Part, before: &Self) -> Self {
        if before.is_finite() && part.vertices.iter().all(|&vertex| self.positions[vertex as usize].is_finite()) {
            self.known.is_finite.get_or_init(|| true);
        }
        let poses = [before.positions.clone(), self.positions.clone()];
        self.known.motion.get_or_init(|| Arc::new(Motion::of(self.topology().clone(), poses, part)));
        self
    }

    /// What has moved since another pose. Several nodes may ask for the same, so the first answer is kept.
    pub(crate) fn motion_from(&self, before: &Self) -> Arc<Motion> {
        let find =
            || Arc::new(Motion::between(self.topology().clone(), [before.positions.clone(), self.positions.clone()]));
        let first = self.known.motion.get_or_init(find);
        if Arc::ptr_eq(&first.poses[0], &before.positions) { first.clone() } else { find() }
    }

    /// Area-weighted unit normals; zero where a vertex has no area around it.
    pub fn normals(&self) -> &[DVec3] {
        self.known.normals.get_or_init(|| {
            let mut normals = vec![DVec3::ZERO; self.vertex_count()];
            for corners in self.triangles() {
                let [a, b, c] = corners.map(|v| self.positions[v as usize]);
                let normal = (b - a).cross(c - a);
                for &corner in corners {
                    normals[corner as usize] += normal;
                }
            }
            for normal in &mut normals {
                *normal = normal.normalize_or_zero();
            }
            self.topology().copy_across_seams(&mut normals);
            normals
        })
    }

    /// The mean length of the edges at a vertex, or NaN if it is in no triangle.
    pub(crate) fn edge_length_at(&self, vertex: usize) -> f64 {
        let (ring, own) = (&self.topology().neighbours()[vertex], self.positions[vertex]);
        ring.iter().map(|&other| self.positions[other as usize].distance(own)).sum::<f64>() / ring.len() as f64
    }

    /// The median length of an edge, or 0 if there is none.
    pub(crate) fn usual_edge_length(&self) -> f64 {
        let length = |[a, b]: [u32; 2]| self.positions[a as usize].distance(self.positions[b as usize]);
        let mut lengths: Vec<f64> = self.topology().edges().map(length).collect();
        let middle = lengths.len() / 2;
        if lengths.is_empty() { 0.0 } else { *lengths.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    /// The lowest and highest corner of the bounding box.
    pub fn bounds(&self) -> [DVec3; 2] {
        bounds_of(self.positions.iter().copied())
    }

    /// The same of the triangles alone, without an outline or stray vertices.
    pub(crate) fn surface_bounds(&self) -> [DVec3; 2] {
        bounds_of(self.triangles().iter().flatten().map(|&vertex| self.positions[vertex as usize]))
    }

    /// The enclosed volume; meaningful if the mesh is closed.
    pub fn volume(&self) -> f64 {
        enclosed_volume(self.positions(), self.triangles().iter().copied())
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Mesh({} vertices, {} triangles)", self.vertex_count(), self.triangles().len())
    }
}
