//! Where one connected surface passes through itself.

use glam::DVec3;

use super::Topology;
use super::normals::area_normal;
use super::predicates::{Segment, cross_touching_triangles};
use super::triangle_tree::TriangleTrees;

/// A patch whose normals all lie within less than a half turn of each other cannot cross itself (Volino and
/// Magnenat-Thalmann 1994). This leaves a margin.
const SAFE_SPREAD: f64 = 2.4;

/// The directions of a leaf's normals.
struct Cone {
    axis: DVec3,
    half_angle: f64,
}

/// The segments along which a piece crosses itself, in a fixed order. `trees` must fit `positions`. Only pairs of
/// leaves for which `is_wanted` holds are tried.
pub(crate) fn self_crossings(
    topology: &Topology,
    trees: &TriangleTrees,
    positions: &[DVec3],
    piece: usize,
    is_wanted: impl Fn([u32; 2]) -> bool,
) -> Vec<Segment> {
    let triangles = topology.triangles();
    let mut cones: Vec<Option<Cone>> = std::iter::repeat_with(|| None).take(trees.leaf_count(piece)).collect();
    let mut normals = Vec::new();
    let mut cone = |leaf: u32| {
        let Cone { axis, half_angle } = *cones[leaf as usize].get_or_insert_with(|| {
            normals.clear();
            let faces = trees.leaf_triangles(piece, leaf).iter().map(|&triangle| triangles[triangle as usize]);
            normals.extend(faces.map(|face| area_normal(positions, face).normalize_or_zero()));
            let axis = normals.iter().sum::<DVec3>().normalize_or_zero();
            Cone {
                axis,
                half_angle: normals.iter().map(|normal| normal.dot(axis)).fold(1.0, f64::min).max(-1.0).acos(),
            }
        });
        (axis, half_angle)
    };
    let mut segments = Vec::new();
    for leaves in trees.close_leaves_within(piece).into_iter().filter(|&leaves| is_wanted(leaves)) {
        let ((first_axis, first_angle), (second_axis, second_angle)) = (cone(leaves[0]), cone(leaves[1]));
        let room = SAFE_SPREAD - first_angle - second_angle;
        let [firsts, seconds] = leaves.map(|leaf| trees.leaf_vertices(piece, leaf));
        // The first test is a chord for an angle, which errs on the safe side.
        let is_flat = room > 0.0 && first_axis.distance(second_axis) * std::f64::consts::FRAC_PI_2 < room;
        if is_flat && firsts.iter().any(|vertex| seconds.contains(vertex)) {
            continue;
        }
        trees.close_triangles_of(positions, [piece; 2], leaves, &mut |[a, b]| {
            if leaves[0] != leaves[1] || a < b {
                segments.extend(cross_touching_triangles(positions, triangles, [a.min(b), a.max(b)]));
            }
        });
    }
    segments.sort_unstable_by_key(|segment| segment.triangles);
    segments
}
