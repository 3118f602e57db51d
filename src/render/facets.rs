//! What triangles take from the polygons that they stand for: edges, UVs and hard corners.

use std::sync::Arc;

use glam::DVec3;

use crate::geometry::{Mesh, Topology};

/// The cosine of the angle between two faces beyond which their edge is shaded as hard.
const HARD: f64 = 0.6;

#[derive(Clone, Copy)]
pub(super) struct Facet {
    pub face: usize,
    /// The polygons' corners, counted face after face.
    pub corners: [usize; 3],
    /// For each corner, whether the edge opposite is one of the polygon's.
    pub is_edge: [bool; 3],
}

/// One for each triangle.
pub(super) fn facets(topology: &Topology) -> Arc<Vec<Facet>> {
    topology.derived(|| {
        let (faces, original) = (&topology.polygons().faces, topology.originals());
        let mut faces_at = vec![Vec::new(); original.len()];
        for (face, corners) in faces.iter().enumerate() {
            for (place, &vertex) in corners.iter().enumerate() {
                faces_at[original[vertex as usize] as usize].push((face, place));
            }
        }
        let facet = |corners: &[u32; 3]| {
            let place_in = |face: usize, vertex: u32| {
                let around = &faces_at[vertex as usize];
                around.binary_search_by_key(&face, |&(face, _)| face).ok().map(|index| around[index].1)
            };
            let rarest =
                corners.map(|vertex| &faces_at[vertex as usize]).into_iter().min_by_key(|faces| faces.len())?;
            rarest.iter().find_map(|&(face, _)| {
                let [a, b, c] = corners.map(|vertex| place_in(face, vertex));
                let (a, b, c, last) = (a?, b?, c?, faces[face].len() - 1);
                Some(Facet {
                    face,
                    corners: [a, b, c].map(|place| faces.span(face).start + place),
                    is_edge: [b.abs_diff(c), c.abs_diff(a), a.abs_diff(b)].map(|d| d == 1 || d == last),
                })
            })
        };
        // A triangle that sews a seam belongs to no face.
        let sewn = Facet { face: 0, corners: [0; 3], is_edge: [false; 3] };
        topology.triangles().iter().map(|corners| facet(corners).unwrap_or(sewn)).collect()
    })
}

/// Normals that are smooth, except across sharp edges.
pub(super) struct Shading<'a> {
    mesh: &'a Mesh,
    areas: Vec<DVec3>,
}

impl<'a> Shading<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let area = |&corners: &[u32; 3]| crate::geometry::normals::area_normal(mesh.positions(), corners);
        Self { mesh, areas: mesh.triangles().iter().map(area).collect() }
    }

    pub fn normals(&self, triangle: usize) -> [DVec3; 3] {
        let flat = self.areas[triangle].normalize_or_zero();
        self.mesh.triangles()[triangle].map(|vertex| {
            let smooth = self.mesh.normals()[vertex as usize];
            if smooth.dot(flat) > 0.97 {
                return smooth;
            }
            let around = &self.mesh.topology().triangles_at()[vertex as usize];
            if around.len() > 64 {
                return flat;
            }
            let areas = around.iter().map(|&other| self.areas[other as usize]);
            areas.filter(|area| area.dot(flat) > HARD * area.length()).sum::<DVec3>().normalize_or(smooth)
        })
    }
}
