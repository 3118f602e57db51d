//! Self-contact, first stage: the character's outside, once.

use std::sync::Arc;

use super::kernel::hull::Hull;
use crate::geometry::Mesh;
use crate::node::{Context, Node, PortType, Result, Scalars, Shown, View, node};

node! {
    /// Scatters even samples over what is outermost on a character at rest, measures the thickness beneath them, and
    /// ties its layers together, so that clothes, hair and props will move with the skin under them.
    #[kind = "contact.hull"]
    pub(super) struct FindHull {
        /// The character in its rest pose.
        #[role(RestPose)]
        rest: Mesh,
        /// About how many samples to scatter. More resolve smaller contacts, and take longer.
        #[range(100..=1_000_000)]
        samples: u32 = 8000,
        /// Takes each piece by itself, so that what overlaps at rest is resolved too.
        resolve_rest: bool = false,
    }
    pub(super) struct Found {
        /// The samples and the layers.
        hull: Arc<Hull>,
        /// How thick the body is beneath each vertex. It is 0 on a sheet, and on what is covered.
        #[shown(Unsigned)]
        thickness: Scalars,
        /// 1 where nothing covers the surface at rest.
        #[shown(Mask)]
        outer: Scalars,
    }
}

impl Node for FindHull {
    fn run(self, _: &Context) -> Result<Found> {
        let hull = Hull::new(self.rest, self.samples, !self.resolve_rest);
        let field = |values: &[f32], scale: f64| {
            Scalars::on(&hull.rest, hull.at_vertices(|sample| f64::from(values[sample]) * scale))
        };
        let (thickness, outer) = (field(&hull.radii, 2.0 * hull.spacing()), field(&hull.outer, 1.0));
        Ok(Found { hull: Arc::new(hull), thickness, outer })
    }
}

impl PortType for Hull {
    const NAME: &str = "hull";

    fn heap_size(&self) -> usize {
        self.heap_size()
    }

    fn view(&self) -> View {
        View::new()
            .surface(&self.rest)
            .scalars("outer", Shown::Mask, self.at_vertices(|sample| f64::from(self.outer[sample])))
            .points("samples", self.outer_samples())
    }
}
