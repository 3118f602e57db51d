//! The pieces of a body that sit in another of its pieces at rest: inner walls, eyes, teeth, buttons.

use std::sync::Arc;

use crate::geometry::Mesh;
use crate::geometry::normals::clearance;
use crate::geometry::spatial::triangle_tree::{SurfacePoint, TriangleTrees};
use crate::geometry::volumes::enclosed::enclosed_volume;

/// A piece sits in a larger one if this share of it is inside. With less, two fingers that graze would be one.
const LEAST_INSIDE: f64 = 0.25;
/// How many of its vertices are tried.
const PROBES: usize = 32;
/// A piece that is partly outside its host rides only under this share of the host's size. With more, one segment of a
/// limb would ride on the next.
const SMALLER: f64 = 0.5;

/// A piece that lies in a larger one at rest, its host, and follows that.
pub(crate) struct NestedPiece {
    /// Whether it faces inward, as the inner wall of a shell does.
    pub is_cavity: bool,
    pub triangles: Vec<[u32; 3]>,
    /// Each of its vertices, and the nearest point of the host.
    pub bindings: Vec<(u32, SurfacePoint)>,
}

pub(crate) struct Nesting {
    /// Hosts come before the pieces nested in them.
    pub nested_pieces: Vec<NestedPiece>,
    pub is_cavity: Vec<bool>,
}

impl Nesting {
    pub fn of(mesh: &Mesh) -> Arc<Self> {
        mesh.topology().derived(|| Self::new(&mesh.with_positions(mesh.topology().rest_positions().to_vec())))
    }

    fn new(rest: &Mesh) -> Self {
        let (topology, positions, trees) = (rest.topology(), rest.positions(), TriangleTrees::new(rest));
        let mut nesting = Self { nested_pieces: Vec::new(), is_cavity: vec![false; topology.piece_count()] };
        let mut pairs = trees.close_pieces();
        let sources = rest.sources();
        let source = |piece: usize| sources[trees.leaf_vertices(piece, 0)[0] as usize];
        pairs.retain(|&[a, b]| source(a) == source(b));
        let size = |piece: usize| trees.bounds(piece).extents().length();
        pairs.iter_mut().for_each(|pair| pair.sort_by(|&a, &b| size(a).total_cmp(&size(b))));
        // The largest pieces first, each in the smallest host that holds it.
        pairs.sort_by(|a, b| size(b[0]).total_cmp(&size(a[0])).then(size(a[1]).total_cmp(&size(b[1]))));
        let mut is_bound = vec![false; topology.piece_count()];
        for [piece, host] in pairs {
            if is_bound[piece] || nesting.is_cavity[host] || !trees.is_closed(host) {
                continue;
            }
            let leaves = 0..trees.leaf_count(piece) as u32;
            let binding = |vertex: u32| trees.nearest(positions, host, positions[vertex as usize], None);
            let probes =
                leaves.clone().step_by(leaves.len().div_ceil(PROBES)).map(|l| trees.leaf_vertices(piece, l)[0]);
            let inside = probes.clone().filter(|&vertex| {
                clearance(topology, positions, positions[vertex as usize], binding(vertex))
                    .is_some_and(|at| at.distance < 0.0)
            });
            let share = inside.count() as f64 / probes.count() as f64;
            let faces = leaves.flat_map(|leaf| trees.leaf_triangles(piece, leaf));
            let triangles: Vec<[u32; 3]> = faces.map(|&face| rest.triangles()[face as usize]).collect();
            let is_cavity = trees.is_closed(piece) && enclosed_volume(positions, triangles.iter().copied()) < 0.0;
            // Parts of about one size that merely overlap, such as a limb's segments, are each soft on their own.
            if share < LEAST_INSIDE || !(is_cavity || share == 1.0 || size(piece) < SMALLER * size(host)) {
                continue;
            }
            let mut vertices = triangles.concat();
            vertices.sort_unstable();
            vertices.dedup();
            let bindings = vertices.into_iter().map(|vertex| (vertex, binding(vertex))).collect();
            (is_bound[piece], nesting.is_cavity[piece]) = (true, is_cavity);
            nesting.nested_pieces.push(NestedPiece { is_cavity, triangles, bindings });
        }
        nesting
    }
}
