//! A topology in one pose.

use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::simd::{are_finite, vectorized};
use super::volume::enclosed_volume;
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
}

/// A mesh without its pose.
#[derive(Clone)]
pub(super) struct Body {
    pub topology: Arc<Topology>,
    /// What was merged into it; empty if nothing was.
    pub parts: Arc<[Body]>,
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

    /// As [`Self::with_positions`], with each seam copy moved as its original was.
    pub fn deformed(&self, mut positions: Vec<DVec3>) -> Self {
        for &[copy, original] in self.topology().seam_copies() {
            let (copy, original) = (copy as usize, original as usize);
            positions[copy] = if positions[original] == self.positions[original] {
                self.positions[copy]
            } else {
                positions[original] + (self.positions[copy] - self.positions[original])
            };
        }
        self.with_positions(positions)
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

    /// The vertices that are elsewhere in another pose, ascending.
    pub(crate) fn moved_from(&self, before: &Self) -> Vec<u32> {
        const RUN: usize = 32;
        let mut moved = Vec::new();
        if Arc::ptr_eq(&self.positions, &before.positions) {
            return moved;
        }
        let runs = self.positions.chunks(RUN).zip(before.positions.chunks(RUN)).zip((0..).step_by(RUN));
        vectorized(
            #[inline(always)]
            || {
                for ((now, before), first) in runs {
                    let pairs = bytemuck::cast_slice::<_, f64>(now).iter().zip(bytemuck::cast_slice::<_, f64>(before));
                    if pairs.fold(false, |any, (now, before)| any | (now != before)) {
                        moved.extend((0..now.len()).filter(|&at| now[at] != before[at]).map(|at| first + at as u32));
                    }
                }
            },
        );
        moved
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

    /// The median length of an edge, or 0 if there is none.
    pub(crate) fn usual_edge_length(&self) -> f64 {
        let length = |[a, b]: [u32; 2]| self.positions[a as usize].distance(self.positions[b as usize]);
        let mut lengths: Vec<f64> = self.topology().edges().map(length).collect();
        let middle = lengths.len() / 2;
        if lengths.is_empty() { 0.0 } else { *lengths.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    /// The lowest and highest corner of the bounding box.
    pub fn bounds(&self) -> [DVec3; 2] {
        let first = self.positions.first().copied().unwrap_or_default();
        self.positions.iter().fold([first; 2], |[low, high], &p| [low.min(p), high.max(p)])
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

#[cfg(test)]
mod tests {
    use crate::geometry::shapes;

    #[test]
    fn the_moved_vertices_and_their_triangles_are_found_whether_few_or_many() {
        let (mesh, mut random) = (shapes::torus(1.0, 0.4, [31, 17]), fastrand::Rng::with_seed(13));
        for share in [0.0, 0.02, 0.6] {
            let moved: Vec<u32> = (0..mesh.vertex_count() as u32).filter(|_| random.f64() < share).collect();
            let mut positions = mesh.positions().to_vec();
            moved.iter().for_each(|&vertex| positions[vertex as usize][random.usize(..3)] += 1e-9);
            assert_eq!(mesh.with_positions(positions).moved_from(&mesh), moved);
            let around = mesh.triangles().iter().zip(0..).filter(|face| face.0.iter().any(|v| moved.contains(v)));
            assert_eq!(mesh.topology().triangles_around(&moved), around.map(|face| face.1).collect::<Vec<u32>>());
        }
    }
}
