//! Double-sided faces that share their vertices. Together the two sides enclose nothing, and have no normal.

use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use crate::geometry::Lists;

/// For each face, whether it repeats an earlier one in a piece whose faces all come at least twice. A few repeated faces
/// are a wall between two solids, and both need theirs.
pub(crate) fn repeated_faces(faces: &Lists, vertex_count: usize) -> Vec<bool> {
    let lowest = faces.iter().zip(0..).filter_map(|(face, index)| Some((*face.iter().min()?, index)));
    let corners = |face: u32| {
        let mut corners = SmallVec::<[u32; 4]>::from_slice(&faces[face as usize]);
        corners.sort_unstable();
        corners
    };
    let (mut repeated, mut lone, mut around) = (vec![false; faces.len()], Vec::new(), Vec::new());
    for members in Lists::grouped(vertex_count, lowest).iter() {
        around.clear();
        around.extend(members.iter().map(|&face| (corners(face), face)));
        around.sort_unstable();
        for same in around.chunk_by(|a, b| a.0 == b.0) {
            same[1..].iter().for_each(|own| repeated[own.1 as usize] = true);
            lone.extend((same.len() == 1).then(|| same[0].0[0]));
        }
    }
    if repeated.contains(&true) {
        let (mut pieces, mut has_lone) = (UnionFind::new(vertex_count), vec![false; vertex_count]);
        faces.iter().flat_map(|face| face.windows(2)).for_each(|side| _ = pieces.union(side[0], side[1]));
        lone.iter().for_each(|&vertex| has_lone[pieces.find_mut(vertex) as usize] = true);
        for (face, is_repeated) in faces.iter().zip(&mut repeated).filter(|own| *own.1) {
            *is_repeated = !has_lone[pieces.find_mut(face[0]) as usize];
        }
    }
    repeated
}

#[cfg(test)]
mod tests {
    use crate::geometry::{Mesh, shapes};

    #[test]
    fn a_double_sided_torus_is_one_surface_and_a_lone_double_wall_stays() {
        let torus = shapes::torus(1.0, 0.3, [8, 5]);
        let fronts: Vec<Vec<u32>> = torus.topology().polygons().faces.iter().map(<[u32]>::to_vec).collect();
        let backs = fronts.iter().map(|face| face.iter().rev().copied().collect());
        let faces: Vec<Vec<u32>> = fronts.iter().cloned().chain(backs).collect();
        let both = Mesh::from_faces(torus.positions().to_vec(), &faces);
        assert_eq!(both.triangles(), torus.triangles());
        assert_eq!(both.topology().polygons().faces.len(), faces.len());
        assert_eq!(both.subdivided(true).positions(), torus.subdivided(true).positions());
        let walled = Mesh::from_faces(torus.positions().to_vec(), &faces[..=fronts.len()]);
        assert_eq!(walled.triangles().len(), torus.triangles().len() + 2);
    }
}
