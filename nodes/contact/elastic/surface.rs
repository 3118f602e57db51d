//! Stage 4: the surface on which two bodies meet (§4.3).

use std::sync::Arc;

use super::kernel::maps::Maps;
use super::kernel::surfaces::Surfaces;
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Places the surface on which two bodies meet between their own surfaces, nearer to that of the stiffer one.
    #[kind = "contact.surface"]
    pub(super) struct Surface {
        /// The matches.
        mapping: Arc<Maps>,
        /// Only the ratio between two bodies counts. 0 takes all the deformation, and `inf` none. Use
        /// `field.per_body` to give each body its own.
        #[range(0.0..=f64::INFINITY)]
        stiffness: Scalars = 1.0,
        /// The deepest that each vertex may be dented, as over bone. The other body takes the rest, unless it is rigid.
        #[range(0.0..=f64::INFINITY)]
        limit: Scalars = f64::INFINITY,
    }
    pub(super) struct Surfaced {
        /// Each matched point's position and normal on the contact surface.
        surfaces: Arc<Surfaces>,
    }
}

impl Node for Surface {
    fn run(self, context: &Context) -> Result<Surfaced> {
        self.stiffness.check_on(&self.mapping.overlaps().mesh, "stiffness")?;
        self.limit.check_on(&self.mapping.overlaps().mesh, "limit")?;
        let surfaces = Surfaces::find(self.mapping, self.stiffness, &self.limit);
        let overlaps = surfaces.overlaps();
        for side in surfaces
            .sides()
            .filter(|side| side.map.penetrating().any(|(_, probe)| side.projections[probe].softness.is_none()))
        {
            let [first, second] = overlaps.contacts[side.contact].pieces.map(|piece| overlaps.label(piece));
            context.warn(format!("{first} and {second} are both rigid, so their overlap stays"));
        }
        if surfaces.sides().any(|side| side.map.penetrating().any(|(_, probe)| side.projections[probe].is_undecided)) {
            context.warn("two bodies in contact both have stiffness 0, so they give way equally");
        }
        Ok(Surfaced { surfaces: Arc::new(surfaces) })
    }
}
