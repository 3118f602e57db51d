use super::kernel::largest::with_largest;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Recent, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Measures how far each vertex has moved since the frame before, which shows pops.
    #[kind = "measure.change"]
    pub(super) struct Change {
        /// The mesh.
        mesh: Recent<Mesh>,
        /// The mesh before a deformer. Its own motion is taken out, which leaves the change of the displacement.
        reference: Recent<Option<Mesh>>,
    }
    pub(super) struct Changed {
        /// The distance, which is 0 on frame 1.
        #[shown(Unsigned)]
        distance: Scalars,
        /// The largest.
        largest: f64,
        /// The distance, over three times the reference's largest move plus 0.1% of the diagonal. Above 1 is a pop.
        #[shown(Unsigned)]
        pop: Scalars,
    }
}

impl Node for Change {
    fn run(self, _: &Context) -> Result<Changed> {
        let Recent { now, before } = &self.mesh;
        if now.vertex_count() != before.vertex_count() {
            let counts = format!("it has {} vertices, but had {}", now.vertex_count(), before.vertex_count());
            return Err(Error::at_port("mesh", format!("{counts} on the frame before")));
        }
        let mut steps: Vec<_> =
            now.positions().iter().zip(before.positions()).map(|(now, before)| now - before).collect();
        for (reference, sign) in [(&self.reference.now, -1.0), (&self.reference.before, 1.0)] {
            let Some(reference) = reference else { continue };
            check_pose(reference, now, "reference")?;
            steps.iter_mut().zip(reference.positions()).for_each(|(step, position)| *step += sign * position);
        }
        let (distance, largest) = with_largest(now, steps.iter().map(|step| step.length()).collect());
        let references = self.reference.now.iter().zip(&self.reference.before);
        let moves = references.flat_map(|(now, before)| now.positions().iter().zip(before.positions()));
        let motion = moves.map(|(now, before)| now.distance(*before)).fold(0.0, f64::max);
        let [low, high] = now.bounds();
        let allowed = (3.0 * motion + 0.001 * low.distance(high)).max(f64::MIN_POSITIVE);
        Ok(Changed { pop: distance.map(|distance| distance / allowed), distance, largest })
    }
}
