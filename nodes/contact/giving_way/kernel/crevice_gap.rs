//! How far a skin may swell before it closes one of its own crevices.

use super::parameters::STRAIN;
use crate::geometry::Mesh;
use crate::geometry::solvers::front::{Source, spread};
use crate::geometry::spatial::triangle_tree::{ASKEW, TriangleTrees};

/// For each vertex. Where no crevice is near, it is the size of the whole mesh.
pub(super) fn crevice_gap(mesh: &Mesh, trees: &TriangleTrees) -> Vec<f64> {
    let (positions, rings, [low, high]) = (mesh.positions(), mesh.topology().neighbours(), mesh.bounds());
    let limit = low.distance(high);
    let crevice = |vertex: usize| {
        let start = if rings[vertex].is_empty() { limit } else { gap_at(mesh, trees, vertex) };
        (start < limit).then_some(Source {
            position: positions[vertex],
            vertex: vertex as u32,
            start,
            rate: STRAIN.gap_growth,
        })
    };
    let crevices: Vec<Source> = (0..positions.len()).filter_map(crevice).collect();
    let mut crevice_gap = vec![limit; positions.len()];
    for reached in spread(positions, |vertex| rings[vertex as usize].iter().copied(), &crevices, &[], limit) {
        crevice_gap[reached.vertex as usize] = reached.reach;
    }
    crevice_gap
}

fn gap_at(mesh: &Mesh, trees: &TriangleTrees, vertex: usize) -> f64 {
    let (positions, rings, normal) = (mesh.positions(), mesh.topology().neighbours(), mesh.normals()[vertex]);
    let (piece, mut gap) = (mesh.topology().piece_of()[vertex] as usize, f64::INFINITY);
    trees.visit_hits(positions, piece, [positions[vertex], normal + ASKEW], f64::INFINITY, |hit| {
        if !hit.leaves && !mesh.triangles()[hit.point.triangle as usize].contains(&(vertex as u32)) {
            gap = gap.min(hit.distance);
        }
    });
    let second_ring = rings[vertex].iter().flat_map(|&next| &rings[next as usize]);
    let chords = second_ring.map(|&far| positions[far as usize] - positions[vertex]);
    let steep = chords.filter(|chord| chord.dot(normal) > STRAIN.groove_sine * chord.length());
    steep
        .map(|chord| STRAIN.usable_groove_radius * chord.length_squared() / (2.0 * chord.dot(normal)))
        .fold(STRAIN.usable_gap * gap, f64::min)
}
