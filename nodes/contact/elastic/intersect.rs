//! Stage 1: where bodies pass through each other.

use std::sync::Arc;

use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::contact::kernel::overlaps::Overlaps;
use crate::nodes::kernel::ignored::Ignored;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Finds where the bodies of a merged mesh pass through each other: the curves along which they cross, and the
    /// regions that those enclose. Each connected overlap is one contact.
    #[kind = "contact.intersect"]
    pub(super) struct Intersect {
        /// The bodies, from `scene.merge`. Without `parts`, pieces of one body ignore each other.
        bodies: Mesh,
        /// The working region: vertices under 0.5 stay put, and contacts among them are let be. By default the
        /// region is found for each contact.
        #[on(bodies)]
        mask: Option<Scalars>,
        /// Turns self-contact on: a whole number for each vertex, which tells the two sides of a fold apart. Pieces
        /// of one body then meet too. `skin.crease_cut` gives one.
        #[on(bodies)]
        parts: Option<Scalars>,
        /// Overlaps to leave alone, from `contact.rest_overlaps`.
        ignore: Option<Arc<Ignored>>,
    }
    pub(super) struct Intersected {
        /// The contacts.
        overlaps: Arc<Overlaps>,
    }
}

impl Node for Intersect {
    fn run(self, context: &Context) -> Result<Intersected> {
        if let Some(ignored) = &self.ignore {
            check_pose(&ignored.mesh, &self.bodies, "ignore")?;
        }
        let (overlaps, contained) = Overlaps::find(self.bodies, self.mask, self.parts, self.ignore);
        for pieces in contained {
            let [inner, outer] = pieces.map(|piece| overlaps.label(piece));
            context.warn(match overlaps.trees.coincide(overlaps.mesh.positions(), pieces) {
                true => format!("{inner} and {outer} are in the same place, so nothing can part them"),
                false => format!("a piece of {inner} is wholly inside {outer}, so no surface can push it out"),
            });
        }
        Ok(Intersected { overlaps: Arc::new(overlaps) })
    }
}
