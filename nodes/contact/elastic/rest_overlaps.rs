//! Overlaps that belong to the model.

use std::sync::Arc;

use crate::geometry::Mesh;
use crate::geometry::normals::clearance;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::predicates::Segment;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::node::{Context, Node, Result, node};
use crate::nodes::contact::kernel::enclosure::enclose;
use crate::nodes::kernel::ignored::Ignored;

node! {
    /// Notes what already overlaps in the rest pose, so that `contact.intersect` leaves it alone. Two pieces that
    /// cross or lie one inside the other, as an eye in its socket or a body in a shirt, never meet. Where a piece
    /// crosses itself, those vertices stay put. Bypass it to resolve these overlaps too.
    #[kind = "contact.rest_overlaps"]
    pub(super) struct RestOverlaps {
        /// The bodies in their rest pose.
        #[role(RestPose)]
        mesh: Mesh,
        /// Notes only what overlaps within each body of a merged mesh.
        separate_bodies: bool = false,
    }
    pub(super) struct Noted {
        /// What to leave alone.
        ignore: Option<Arc<Ignored>>,
    }
}

/// How many of a piece's vertices are tried for lying behind another. Each costs a search; with fewer, a piece that is
/// only partly behind a sheet may be missed.
const PROBES: usize = 64;

impl Node for RestOverlaps {
    fn run(self, _: &Context) -> Result<Noted> {
        let (trees, mesh) = (&TriangleTrees::new(&self.mesh), self.mesh);
        let may_belong = |&[a, b]: &[usize; 2]| !self.separate_bodies || trees.body_of(a) == trees.body_of(b);
        let pairs =
            trees.close_pieces().into_iter().filter(may_belong).filter(|&pair| overlap(&mesh, trees, pair)).collect();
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
        Ok(Noted { ignore: Some(Arc::new(Ignored::new(mesh, pairs, vertices))) })
    }
}

fn overlap(mesh: &Mesh, trees: &TriangleTrees, [a, b]: [usize; 2]) -> bool {
    let positions = mesh.positions();
    let crosses = !crossings(trees, positions, [a, b]).is_empty();
    let lies_behind = |own: usize, other: usize| {
        let leaves = trees.leaf_count(own);
        (0..leaves).step_by(leaves.div_ceil(PROBES)).any(|leaf| {
            let point = positions[trees.leaf_vertices(own, leaf as u32)[0] as usize];
            trees.bounds(other).contains_local_point(point)
                && clearance(mesh.topology(), positions, point, trees.nearest(positions, other, point, None))
                    .is_some_and(|clearance| clearance.distance < 0.0)
        })
    };
    crosses || lies_behind(a, b) || lies_behind(b, a)
}
