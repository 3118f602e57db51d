//! One level of subdivision: Loop's scheme on a body of triangles, Catmull and Clark's on any other.

mod masks;

use glam::{DVec3, DVec4};
use masks::Masks;
use rustc_hash::FxHashMap;

use super::topology::repeated_faces;
use super::{CornerValues, Lists, Mesh, Polygons, Topology};

impl Mesh {
    /// Splits every face. The old vertices keep their numbers within each body, and all poses of one topology
    /// give one topology. With `smooth`, borders become B-splines and their corners stay.
    pub(crate) fn subdivided(&self, smooth: bool) -> Self {
        if !self.unposed().parts.is_empty() {
            let bodies = (0..self.body_count()).filter_map(|index| self.body(index));
            return Self::merged(&bodies.map(|body| body.subdivided(smooth)).collect::<Vec<_>>());
        }
        if smooth { Refined::<true>::posed(self) } else { Refined::<false>::posed(self) }
    }
}

struct Refined<const SMOOTH: bool>(Masks, Mesh);

impl<const SMOOTH: bool> Refined<SMOOTH> {
    fn posed(coarse: &Mesh) -> Mesh {
        let topology = coarse.topology();
        let refined = topology.derived(|| {
            let (split, mut polygons) = Split::new(topology);
            if SMOOTH {
                // They described a shape that is gone.
                polygons.normals = CornerValues::default();
            }
            let masks = Masks::new(split, SMOOTH);
            let rest = Mesh::new(masks.positions(topology.rest_positions()), polygons);
            Self(masks, rest)
        });
        refined.1.with_positions(refined.0.positions(coarse.positions()))
    }
}

/// Numbers pairs in the order of their first appearance, whichever way round they come.
#[derive(Default)]
struct Pairs {
    numbers: FxHashMap<[u32; 2], u32>,
    ends: Vec<[u32; 2]>,
}

impl Pairs {
    fn number(&mut self, a: u32, b: u32) -> u32 {
        *self.numbers.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            self.ends.push([a, b]);
            self.ends.len() as u32 - 1
        })
    }
}

fn sides(face: &[u32]) -> impl Iterator<Item = (u32, u32)> {
    face.iter().copied().zip(face.iter().copied().cycle().skip(1))
}

/// Gives the corners of a face's parts from the indices at its corners, sides and centre.
fn split_face(corners: &[u32], middles: &[u32], centre: Option<u32>, mut emit: impl FnMut(&[u32])) {
    for (at, &corner) in corners.iter().enumerate() {
        let (after, before) = (middles[at], middles[(at + corners.len() - 1) % corners.len()]);
        match centre {
            Some(centre) => emit(&[corner, after, centre, before]),
            None => emit(&[corner, after, before]),
        }
    }
    if centre.is_none() {
        emit(middles);
    }
}

/// The coarse surface with its seams joined. Fine vertices are the old ones, then the edges', then the faces'.
struct Split {
    only_triangles: bool,
    original: Vec<u32>,
    faces: Lists,
    edge_at_corner: Vec<u32>,
    edges: Vec<[u32; 2]>,
    /// The two banks of a seam each get a vertex, at the same joined edge.
    edge_of_middle: Vec<u32>,
}

impl Split {
    fn new(topology: &Topology) -> (Self, Polygons) {
        let (coarse, original) = (topology.polygons(), topology.seam_originals());
        let joined = |face: usize| coarse.faces[face].iter().map(|&v| original[v as usize]);
        // A face of fewer than three vertices has no surface to refine.
        let has_area = |&face: &usize| sides(&Vec::from_iter(joined(face))).filter(|(a, b)| a != b).count() >= 3;
        // Both sides of double-sided faces would make every edge a crease.
        let repeated = repeated_faces(&coarse.faces, original.len());
        let kept: Vec<usize> = (0..coarse.faces.len()).filter(|face| has_area(face) && !repeated[*face]).collect();
        let only_triangles = kept.iter().all(|&face| coarse.faces[face].len() == 3);

        let (mut faces, mut middles, mut banks) = (Lists::default(), Lists::default(), Pairs::default());
        for &face in &kept {
            faces.push(joined(face));
            middles.push(sides(&coarse.faces[face]).map(|(a, b)| banks.number(a, b)));
        }
        let mut edges = Pairs::default();
        let edge_of_middle: Vec<_> =
            banks.ends.iter().map(|&[a, b]| edges.number(original[a as usize], original[b as usize])).collect();
        let edge_at_corner: Vec<_> = middles.items().iter().map(|&middle| edge_of_middle[middle as usize]).collect();

        let mut fine = Polygons {
            faces: Lists::default(),
            uvs: split_values(&coarse.uvs, &coarse.faces, &kept, only_triangles),
            normals: split_values(&coarse.normals, &coarse.faces, &kept, only_triangles),
            ..coarse.clone()
        };
        fine.normals.values.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        let mut parts_before = vec![0];
        let first_middle = original.len() as u32;
        for ((&face, middles), centre) in kept.iter().zip(middles.iter()).zip(first_middle + banks.ends.len() as u32..)
        {
            let middles: Vec<_> = middles.iter().map(|middle| first_middle + middle).collect();
            let centre = (!only_triangles).then_some(centre);
            split_face(&coarse.faces[face], &middles, centre, |part| fine.faces.push(part.iter().copied()));
            parts_before.push(fine.faces.len());
        }
        let sources = fine.material_sources.0.iter_mut().map(|source| &mut source.0);
        for faces_before in fine.statements.iter_mut().map(|statement| &mut statement.0).chain(sources) {
            *faces_before = parts_before[kept.partition_point(|face| face < faces_before)];
        }
        if !coarse.colours.is_empty() {
            let mean = |of: &[u32]| of.iter().map(|&v| coarse.colours[v as usize]).sum::<DVec4>() / of.len() as f64;
            fine.colours.extend(banks.ends.iter().map(|ends| mean(ends)));
            fine.colours.extend(kept.iter().filter(|_| !only_triangles).map(|&face| mean(&coarse.faces[face])));
            fine.linear_colours = coarse.linear_colours.first().map_or(Vec::new(), |&is| vec![is; fine.colours.len()]);
        }
        (Self { only_triangles, original, faces, edge_at_corner, edges: edges.ends, edge_of_middle }, fine)
    }
}

fn mean(values: &[DVec3], of: &[u32]) -> DVec3 {
    of.iter().map(|&index| values[index as usize]).sum::<DVec3>() / of.len() as f64
}

/// Interpolates linearly within each face, so that UV islands keep their outlines.
fn split_values(coarse: &CornerValues, faces: &Lists, kept: &[usize], only_triangles: bool) -> CornerValues {
    if coarse.indices.is_empty() {
        return CornerValues { values: coarse.values.clone(), indices: Vec::new() };
    }
    let (mut values, mut indices) = (coarse.values.clone(), Vec::new());
    let mut known = FxHashMap::default();
    for &face in kept {
        let Some(corners) = faces.span(face).map(|corner| coarse.index(corner)).collect::<Option<Vec<_>>>() else {
            indices.resize(indices.len() + 4 * faces[face].len(), None);
            continue;
        };
        let mut add_mean = |of: &[u32]| {
            values.push(mean(&coarse.values, of));
            values.len() as u32 - 1
        };
        let middle = |(a, b): (u32, u32)| *known.entry([a.min(b), a.max(b)]).or_insert_with(|| add_mean(&[a, b]));
        let middles: Vec<_> = sides(&corners).map(middle).collect();
        let centre = (!only_triangles).then(|| add_mean(&corners));
        split_face(&corners, &middles, centre, |part| indices.extend(part.iter().copied().map(Some)));
    }
    CornerValues { values, indices }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::geometry::{DAffine3, DVec3, Mesh, Statement, shapes};

    fn cube() -> Mesh {
        let corners =
            (0..8).map(|i| DVec3::new(f64::from(i & 1), f64::from(i >> 1 & 1), f64::from(i >> 2)) * 2.0 - 1.0);
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        Mesh::from_faces(corners.collect(), faces)
    }

    #[test]
    fn linear_subdivision_keeps_the_shape() {
        for mesh in [cube(), shapes::icosphere(1.0, 0)] {
            let fine = mesh.subdivided(false);
            assert_eq!(fine.triangles().len(), 4 * mesh.triangles().len());
            assert!((fine.volume() - mesh.volume()).abs() < 1e-12 && !fine.topology().on_border().contains(&true));
        }
    }

    #[test]
    fn smooth_subdivision_follows_the_published_masks() {
        let fine = cube().subdivided(true);
        assert!(fine.positions()[7].abs_diff_eq(DVec3::splat(5.0 / 9.0), 1e-12));
        assert!(fine.positions()[8].abs_diff_eq(DVec3::new(-0.75, 0.0, -0.75), 1e-12));

        let corners = DVec3::AXES.into_iter().chain([DVec3::NEG_ONE]).collect();
        let fine = Mesh::from_faces(corners, [[0, 1, 2], [1, 0, 3], [2, 1, 3], [0, 2, 3]]).subdivided(true);
        assert!(fine.positions()[0].abs_diff_eq(DVec3::X * (7.0 - 3.0) / 16.0, 1e-12));
        assert!(fine.positions()[4].abs_diff_eq(DVec3::new(0.25, 0.25, 0.0), 1e-12));
    }

    #[test]
    fn a_sheet_keeps_its_outline_uvs_and_labels() {
        let sheet = shapes::grid([1.0; 2], [2, 3]);
        let mut polygons = sheet.topology().polygons().clone();
        polygons.statements.push((2, Statement::Groups("far".into())));
        let fine = Mesh::new(sheet.positions().to_vec(), polygons).subdivided(true);
        let polygons = fine.topology().polygons();
        assert_eq!((fine.bounds(), polygons.statements[0].0), (sheet.bounds(), 8));
        for (corner, &vertex) in polygons.faces.items().iter().enumerate() {
            let uv = polygons.uvs.values[polygons.uvs.index(corner).unwrap() as usize];
            assert!(fine.positions()[vertex as usize].abs_diff_eq(DVec3::new(uv.x - 0.5, 0.0, 0.5 - uv.y), 1e-12));
        }
    }

    #[test]
    fn seams_do_not_show() {
        let whole = cube();
        let corners = whole.topology().polygons().faces.items().iter().map(|&v| whole.positions()[v as usize]);
        let split = Mesh::from_faces(corners.collect(), Vec::from_iter(0..24).chunks(4));
        let [whole, split] = [whole, split].map(|mesh| mesh.subdivided(true).subdivided(true));
        assert!((whole.volume() - split.volume()).abs() < 1e-12 && !split.topology().on_border().contains(&true));
    }

    #[test]
    fn poses_share_the_fine_topology_and_bodies_stay_bodies() {
        let pair = Mesh::merged([&cube(), &shapes::icosphere(1.0, 0)]);
        let (fine, moved) = (pair.subdivided(true), pair.transformed(DAffine3::from_rotation_x(1.0)).subdivided(true));
        assert!(Arc::ptr_eq(fine.topology(), moved.topology()));
        assert_eq!(fine.topology().body_ranges(), [0..26, 26..68]);
    }
}
