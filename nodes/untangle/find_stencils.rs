//! The stencils of the first pass (§3).

use std::sync::Arc;

use super::kernel::rules::{Rules, Source, Stencils};
use super::kernel::tangle::Tangle;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Turns each contour into stencils: a vertex and a face, or two edges, and the way in which they must part.
    #[kind = "untangle.stencils"]
    pub(super) struct FindStencils {
        /// The contours.
        contours: Arc<Tangle>,
        /// The cloth in a pose where nothing crosses, such as its rest pose, or from `scene.earlier`.
        reference: Option<Mesh>,
        /// The body in that pose. Unless set, it has not moved.
        body_reference: Option<Mesh>,
        /// Whether all else belongs in front of open pieces of cloth, as it does for closed ones.
        oriented: bool = false,
        /// The sources to ask, in order. The first that knows a contour decides it.
        sources: Vec<Source> = [Source::History, Source::Orientation, Source::Analysis],
        /// On the cloth: contours that touch a vertex above 0.5 are left as they are. `untangle.pinch` gives one.
        pinched: Scalars = 0.0,
    }
    pub(super) struct Found {
        /// The stencils of the first pass, and the rules for later ones.
        stencils: Arc<Stencils>,
    }
}

impl Node for FindStencils {
    fn run(self, _: &Context) -> Result<Found> {
        let (tangle, mut before) = (self.contours, None);
        let cloth = tangle.mesh.body(0).ok_or_else(|| Error::new("there is no cloth"))?;
        self.pinched.check_on(&cloth, "pinched")?;
        if let Some(reference) = &self.reference {
            check_pose(reference, &cloth, "reference")?;
            let body = tangle.mesh.body(1);
            body.iter()
                .zip(&self.body_reference)
                .try_for_each(|(body, earlier)| check_pose(earlier, body, "body_reference"))?;
            let body = body.map(|body| self.body_reference.unwrap_or(body));
            before = Some([reference.positions(), body.as_ref().map_or(&[], Mesh::positions)].concat());
        }
        let mut is_pinched: Vec<bool> = (0..cloth.vertex_count()).map(|vertex| self.pinched.at(vertex) > 0.5).collect();
        is_pinched.resize(tangle.mesh.vertex_count(), false);
        let rules = Rules::new(self.sources, before, self.oriented, is_pinched);
        let (first, input) = (rules.stencils(&tangle, &rules.sources), tangle.clone());
        Ok(Found { stencils: Arc::new(Stencils { first, tangle, rules, input }) })
    }
}
