//! The pressure solve, first stage: the bodies' outsides, once.

use std::sync::Arc;

use super::kernel::bodies::{Bodies, Layout};
use crate::geometry::Mesh;
use crate::node::{Context, MemoKey, Node, PortType, Result, Scalars, Shown, View, node};

node! {
    /// Scatters even samples over what is outermost on each soft body at rest, measures the thickness beneath them, and
    /// ties its layers together, so that clothes, hair and props will move with the skin under them.
    #[kind = "contact.hull"]
    pub(super) struct FindHull {
        /// The character, or the whole scene, in its rest pose.
        #[role(RestPose)]
        rest: Mesh,
        /// About how many samples to scatter on each body. More resolve smaller creases, and take longer.
        #[range(100..=1_000_000)]
        samples: u32 = 8000,
        /// Takes each piece by itself, so that what overlaps at rest is resolved too.
        resolve_rest: bool = false,
        /// Takes each body of a merged mesh by itself, wherever it is at rest. Otherwise all are one character.
        separate_bodies: bool = false,
        /// A piece that is `inf` all over is rigid, and needs no samples.
        #[range(0.0..=f64::INFINITY)]
        #[on(rest)]
        stiffness: Scalars = 1.0,
    }
    pub(super) struct Found {
        /// The samples and the layers.
        hull: Arc<Bodies>,
        /// How thick the body is beneath each vertex. It is 0 on a sheet, on what is covered and on what is rigid.
        #[shown(Unsigned)]
        thickness: Scalars,
        /// 1 where nothing covers a soft body's surface at rest.
        #[shown(Mask)]
        outer: Scalars,
    }
}

impl Node for FindHull {
    fn run(self, context: &Context) -> Result<Found> {
        let Self { rest, samples, resolve_rest, separate_bodies, stiffness } = self;
        let is_soft: Vec<bool> = (0..rest.vertex_count()).map(|vertex| stiffness.at(vertex).is_finite()).collect();
        // A rest pose or a stiffness may come down a wire that is animated, and yet be the same on each frame.
        let key = MemoKey::new().topology(rest.topology()).with(bytemuck::cast_slice::<_, u8>(rest.positions()));
        let layout = Layout { is_separate: separate_bodies, is_layered: !resolve_rest, samples };
        let hull = context.memo(key.with((layout, &is_soft)), || Ok(Bodies::new(rest.clone(), layout, &is_soft)))?;
        Ok(Found { thickness: Scalars::on(&rest, hull.thicknesses()), outer: Scalars::on(&rest, outer(&hull)), hull })
    }
}

fn outer(bodies: &Bodies) -> Vec<f64> {
    bodies.at_vertices(|hull, sample| hull.outer[sample].into())
}

impl PortType for Bodies {
    const NAME: &str = "hull";

    fn heap_size(&self) -> usize {
        self.hulls().map(|(_, hull)| hull.heap_size()).sum()
    }

    fn view(&self) -> View {
        let samples: Vec<_> = self.hulls().flat_map(|(_, hull)| hull.outer_samples()).collect();
        View::new().surface(&self.rest).scalars("outer", Shown::Mask, outer(self)).points("samples", samples)
    }
}
