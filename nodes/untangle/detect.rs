//! Where cloth passes through itself, other cloth or a body.

use std::sync::Arc;

use glam::DVec3;

use super::kernel::contour::Kind;
use super::kernel::duplicate_faces::DuplicateFaces;
use super::kernel::tangle::{Tangle, involves_cloth};
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};

node! {
    /// Finds the edges that pass through faces, by exact predicates, and traces them into contours.
    ///
    /// A contour is closed; or BB/II, where a corner pokes through a sheet; or BI/BI, where two borders interlock; or
    /// it ends at a loop vertex, where a sheet folds through itself.
    #[kind = "untangle.detect"]
    pub(super) struct Detect {
        /// What may move: any number of pieces, open or closed.
        cloth: Mesh,
        /// What may not. Its crossings with itself don't count.
        body: Option<Mesh>,
    }
    pub(super) struct Detected {
        /// The contours, by type.
        contours: Arc<Tangle>,
    }
}

impl Node for Detect {
    fn run(self, context: &Context) -> Result<Detected> {
        let (duplicate_faces, single) = DuplicateFaces::find(&self.cloth).unzip();
        let (cloth, duplicate_faces) = (single.unwrap_or(self.cloth), duplicate_faces.map(Arc::new));
        let mesh = Mesh::merged([&cloth].into_iter().chain(&self.body));
        let tangle =
            Tangle { given: mesh.clone(), duplicate_faces, ..Tangle::find(shaken(&mesh, &cloth), involves_cloth) };
        let count = |kind| tangle.contours.iter().filter(|contour| contour.kind == kind).count() as f64;
        context.report("contours", Kind::NAMES.map(|(kind, name)| (name, count(kind))));
        Ok(Detected { contours: Arc::new(tangle) })
    }
}

/// Moves the cloth by a billionth of an edge, so that faces which lie in each other are found to cross.
fn shaken(all: &Mesh, cloth: &Mesh) -> Mesh {
    let (mut positions, size) = (all.positions().to_vec(), 1e-9 * cloth.usual_edge_length());
    for (vertex, position) in positions[..cloth.vertex_count()].iter_mut().enumerate() {
        let [x, y, z, ..] = xxhash_rust::xxh3::xxh3_64(&(vertex as u64).to_le_bytes()).to_le_bytes();
        *position += size * (DVec3::new(x.into(), y.into(), z.into()) / 127.5 - 1.0);
    }
    all.with_positions(positions)
}
