//! Tetrahedra, and the mesh that they carry.

use glam::{DMat3, DVec3, DVec4, Vec4Swizzles};
use parry3d_f64::bounding_volume::Aabb;
use rayon::prelude::*;

use super::sparse::{Row, Symmetric, add};
use crate::geometry::Mesh;
use crate::geometry::spatial::box_tree::BoxTree;
use crate::geometry::spatial::triangle_tree::{bounds, sort_spatially};
use crate::io::tets::six_volumes;
use crate::node::{PortType, View};

/// A sheet's stiffness across its thickness, as a share of that along it. The lattice is much thicker than cloth.
const ACROSS_SHEET: f64 = 0.003;

/// The corners of the face opposite each corner, facing outward.
const FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];

#[derive(Clone, Copy)]
pub(crate) struct Tet {
    pub corners: [u32; 4],
    /// The normal of the sheet in it, or zero in a solid.
    pub across: DVec3,
}

/// Where a vertex of the mesh lies.
#[derive(Clone, Copy)]
pub(crate) struct Embedding {
    pub tet: u32,
    pub weights: DVec4,
}

pub(crate) struct Tets {
    pub mesh: Mesh,
    /// For each piece of the mesh, whether it has no inside.
    pub is_sheet: Vec<bool>,
    /// Each is a corner of some tetrahedron.
    pub points: Vec<DVec3>,
    pub tets: Vec<Tet>,
    pub embeddings: Vec<Embedding>,
    /// About the length of an edge.
    pub size: f64,
    /// For each point, the gradient there as a sum over it and its neighbours.
    pub slopes: Vec<Row<DVec3>>,
}

pub(crate) fn places(points: &[DVec3], corners: [u32; 4]) -> [DVec3; 4] {
    corners.map(|corner| points[corner as usize])
}

/// The gradients of the four linear weights.
#[inline]
fn gradients([a, b, c, d]: [DVec3; 4]) -> [DVec3; 4] {
    let (b, c, d) = (b - a, c - a, d - a);
    let rest = [c.cross(d), d.cross(b), b.cross(c)].map(|normal| normal / b.cross(c).dot(d));
    [-rest[0] - rest[1] - rest[2], rest[0], rest[1], rest[2]]
}

#[inline]
pub(crate) fn barycentric(corners: [DVec3; 4], point: DVec3) -> DVec4 {
    DVec4::X + DVec4::from(gradients(corners).map(|gradient| gradient.dot(point - corners[0])))
}

#[inline]
pub(crate) fn outer(column: DVec3, row: DVec3) -> DMat3 {
    DMat3::from_cols(column * row.x, column * row.y, column * row.z)
}

/// Each face's corners in ascending order, its tetrahedron and the corner that it is opposite; sorted.
pub(crate) fn faces(tets: &[Tet]) -> Vec<([u32; 3], usize, usize)> {
    let face = |tet: usize, apex: usize| {
        let mut corners = FACES[apex].map(|corner| tets[tet].corners[corner]);
        corners.sort_unstable();
        (corners, tet, apex)
    };
    let mut faces: Vec<_> = (0..4 * tets.len()).map(|number| face(number / 4, number % 4)).collect();
    faces.par_sort_unstable();
    faces
}

/// The faces that belong to one tetrahedron alone.
pub(crate) fn boundary(tets: &[Tet]) -> Vec<[u32; 3]> {
    let faces = faces(tets);
    let lone = faces.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1);
    lone.map(|same| FACES[same[0].2].map(|corner| tets[same[0].1].corners[corner])).collect()
}

impl Tet {
    pub fn volume(&self, points: &[DVec3]) -> f64 {
        six_volumes(places(points, self.corners)) / 6.0
    }

    pub fn gradients(&self, points: &[DVec3]) -> [DVec3; 4] {
        gradients(places(points, self.corners))
    }

    /// C in its energy, the trace of (F − R) C (F − R)ᵀ.
    pub fn stiffness(&self, points: &[DVec3]) -> DMat3 {
        (DMat3::IDENTITY - outer(self.across, self.across) * (1.0 - ACROSS_SHEET)) * self.volume(points)
    }

    /// How much each corner's displacement counts in F C.
    pub fn moments(&self, points: &[DVec3]) -> [DVec3; 4] {
        let stiffness = self.stiffness(points);
        self.gradients(points).map(|gradient| stiffness * gradient)
    }
}

impl Tets {
    /// `hosts` has the tetrahedron of each vertex of the mesh, where that is known.
    pub fn new(mesh: Mesh, is_sheet: Vec<bool>, points: Vec<DVec3>, tets: Vec<Tet>, hosts: &[Option<u32>]) -> Self {
        let (mut slopes, mut volumes) = (vec![Row::new(); points.len()], vec![0.0; points.len()]);
        for tet in &tets {
            let (volume, gradients) = (tet.volume(&points), tet.gradients(&points));
            for corner in tet.corners.map(|corner| corner as usize) {
                volumes[corner] += volume;
                tet.corners
                    .into_iter()
                    .zip(gradients)
                    .for_each(|(other, gradient)| add(&mut slopes[corner], other, volume * gradient));
            }
        }
        slopes.iter_mut().zip(&volumes).for_each(|(row, volume)| row.iter_mut().for_each(|entry| entry.1 /= volume));
        let size = (1.5 * volumes.iter().sum::<f64>() / tets.len() as f64).cbrt();
        let mut all = Self { mesh, is_sheet, points, tets, embeddings: Vec::new(), size, slopes };
        all.embeddings = all.find_embeddings(hosts);
        all
    }

    fn embedding_in(&self, tet: u32, point: DVec3) -> Embedding {
        Embedding { tet, weights: barycentric(self.rest_of(tet), point) }
    }

    pub fn rest_of(&self, tet: u32) -> [DVec3; 4] {
        places(&self.points, self.tets[tet as usize].corners)
    }

    fn find_embeddings(&self, hosts: &[Option<u32>]) -> Vec<Embedding> {
        let mut order: Vec<_> = (0..self.tets.len() as u32).map(|tet| (self.rest_of(tet)[0], tet)).collect();
        sort_spatially(&mut order);
        let tree = BoxTree::new(
            order.iter().map(|&(_, tet)| bounds(&self.points, &self.tets[tet as usize].corners)).collect(),
        );
        let nearest = |point: DVec3| {
            let mut best = order[0].1;
            tree.visit_near(point, None, f64::INFINITY, |leaf, reach| {
                let embedding = self.embedding_in(order[leaf as usize].1, point);
                let within = embedding.weights.max(DVec4::ZERO);
                let gap = mix(self.rest_of(embedding.tet), within / within.element_sum()).distance_squared(point);
                if gap < *reach {
                    (*reach, best) = (gap, embedding.tet);
                }
            });
            best
        };
        let vertices = self.mesh.positions().par_iter().zip(hosts);
        let mut embeddings: Vec<_> =
            vertices.map(|(&point, host)| self.embedding_in(host.unwrap_or_else(|| nearest(point)), point)).collect();
        self.mesh.topology().copy_across_seams(&mut embeddings);
        embeddings
    }

    /// The paper's L.
    pub fn laplacian(&self) -> Symmetric {
        let mut matrix = Symmetric::zero(self.points.len());
        for tet in &self.tets {
            let gradients = tet.gradients(&self.points);
            for (own, moment) in tet.corners.into_iter().zip(tet.moments(&self.points)) {
                tet.corners
                    .into_iter()
                    .zip(gradients)
                    .for_each(|(other, gradient)| add(&mut matrix.0[own as usize], other, moment.dot(gradient)));
            }
        }
        matrix
    }

    /// The point that counts most for a vertex of the mesh.
    pub fn point_at(&self, vertex: u32) -> usize {
        let embedding = self.embeddings[vertex as usize];
        self.tets[embedding.tet as usize].corners[embedding.weights.max_position()] as usize
    }

    /// A vertex's corners, each with its weight and half the way from it to the vertex.
    ///
    /// The mesh follows by Phong deformation (James 2020), since linear weights would crease it at every face.
    #[inline]
    fn phong_terms(&self, vertex: usize) -> [(usize, f64, DVec3); 4] {
        let (Embedding { tet, weights }, place) = (self.embeddings[vertex], self.mesh.positions()[vertex]);
        let corners = self.tets[tet as usize].corners.map(|corner| corner as usize);
        std::array::from_fn(|k| (corners[k], weights[k], 0.5 * (place - self.points[corners[k]])))
    }

    /// A vertex of the mesh as a sum of points.
    pub fn weights(&self, vertex: u32) -> Row {
        let mut row = Row::new();
        for (corner, weight, arm) in self.phong_terms(vertex as usize) {
            add(&mut row, corner as u32, weight);
            self.slopes[corner].iter().for_each(|&(other, slope)| add(&mut row, other, weight * slope.dot(arm)));
        }
        row
    }

    /// The mesh's positions, when the points are displaced.
    pub fn carry(&self, moves: &[DVec3]) -> Vec<DVec3> {
        let gradient =
            |row: &Row<DVec3>| row.iter().map(|&(other, slope)| outer(moves[other as usize], slope)).sum::<DMat3>();
        let gradients: Vec<DMat3> = self.slopes.par_iter().with_min_len(1024).map(gradient).collect();
        let carried = |(vertex, place): (usize, &DVec3)| {
            self.phong_terms(vertex)
                .iter()
                .fold(*place, |sum, &(corner, weight, arm)| sum + weight * (moves[corner] + gradients[corner] * arm))
        };
        self.mesh.positions().par_iter().enumerate().with_min_len(1024).map(carried).collect()
    }

    pub fn is_on_sheet(&self, vertex: u32) -> bool {
        self.is_sheet[self.mesh.topology().piece_of()[vertex as usize] as usize]
    }

    pub fn diagonal(&self) -> f64 {
        Aabb::from_points(self.points.iter().copied()).extents().length()
    }
}

#[inline]
pub(crate) fn mix([a, b, c, d]: [DVec3; 4], weights: DVec4) -> DVec3 {
    DMat3::from_cols(a, b, c) * weights.xyz() + d * weights.w
}

impl PortType for Tets {
    const NAME: &str = "tetrahedra";

    fn heap_size(&self) -> usize {
        size_of_val(self.tets.as_slice()) + size_of_val(self.embeddings.as_slice()) + 560 * self.points.len()
    }

    fn view(&self) -> View {
        View::new().surface(&Mesh::from_faces(self.points.clone(), boundary(&self.tets))).surface(&self.mesh)
    }
}
