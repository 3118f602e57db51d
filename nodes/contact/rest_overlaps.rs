//! Overlaps that belong to the model.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::kernel::enclosure::enclose;
use crate::geometry::Mesh;
use crate::geometry::crossings::crossings;
use crate::geometry::normals::clearance;
use crate::geometry::predicates::Segment;
use crate::geometry::triangle_tree::TriangleTrees;
use crate::node::{Context, Node, PortType, Result, Shown, View, node};

node! {
    /// Notes what already overlaps in the rest pose, so that `contact.intersect` leaves it alone. Two pieces that
    /// cross or lie one inside the other, as an eye in its socket or a body in a shirt, never meet. Where a piece
    /// crosses itself, those vertices stay put. Bypass it to resolve these overlaps too.
    #[kind = "contact.rest_overlaps"]
    pub(super) struct RestOverlaps {
        /// The bodies in their rest pose.
        mesh: Mesh,
    }
    pub(super) struct Noted {
        /// What to leave alone.
        ignore: Option<Arc<Ignored>>,
    }
}

impl Node for RestOverlaps {
    fn run(self, _: &Context) -> Result<Noted> {
        let (trees, mesh) = (&TriangleTrees::new(&self.mesh), self.mesh);
        let pairs = trees.close_pieces().into_iter().filter(|&pair| overlap(&mesh, trees, pair)).collect();
        let mut vertices = vec![false; mesh.vertex_count()];
        for piece in 0..mesh.topology().piece_count() {
            let mut segments = crossings(trees, mesh.positions(), [piece; 2]);
            if segments.is_empty() {
                continue;
            }
            segments.extend(segments.iter().map(Segment::mirrored).collect::<Vec<_>>());
            let regions = enclose(&mesh, &segments, true).regions;
            let triangles = regions.iter().flat_map(|region| region.triangles());
            triangles
                .flat_map(|triangle| mesh.triangles()[triangle as usize])
                .for_each(|v| vertices[v as usize] = true);
        }
        Ok(Noted { ignore: Some(Arc::new(Ignored { mesh, pairs, vertices })) })
    }
}

fn overlap(mesh: &Mesh, trees: &TriangleTrees, [a, b]: [usize; 2]) -> bool {
    let positions = mesh.positions();
    let crosses = !crossings(trees, positions, [a, b]).is_empty();
    let lies_behind = |own: usize, other: usize| {
        let leaves = trees.leaf_count(own);
        (0..leaves).step_by(leaves.div_ceil(64)).any(|leaf| {
            let point = positions[trees.leaf_vertices(own, leaf as u32)[0] as usize];
            trees.bounds(other).contains_local_point(point)
                && clearance(mesh.topology(), positions, point, trees.nearest(positions, other, point, None))
                    .is_some_and(|clearance| clearance.distance < 0.0)
        })
    };
    crosses || lies_behind(a, b) || lies_behind(b, a)
}

pub(crate) struct Ignored {
    pub mesh: Mesh,
    pub pairs: FxHashSet<[usize; 2]>,
    vertices: Vec<bool>,
}

impl Ignored {
    #[inline]
    pub fn holds(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize]
    }
}

impl PortType for Ignored {
    const NAME: &str = "rest overlaps";

    fn heap_size(&self) -> usize {
        self.vertices.len()
    }

    fn view(&self) -> View {
        let pieces: FxHashSet<usize> = self.pairs.iter().flatten().copied().collect();
        let field = |holds: &dyn Fn(u32) -> bool| {
            super::sparse_field(
                &self.mesh,
                (0..self.vertices.len() as u32).map(|vertex| (vertex, f64::from(holds(vertex)))),
            )
        };
        let is_paired = |vertex: u32| pieces.contains(&(self.mesh.topology().piece_of()[vertex as usize] as usize));
        View::new().surface(&self.mesh).scalars("held", Shown::Mask, field(&|vertex| self.holds(vertex))).scalars(
            "overlapping_piece",
            Shown::Mask,
            field(&is_paired),
        )
    }
}
