//! Self-contact, third stage: the dent.

use std::sync::Arc;

use glam::DVec3;

use super::kernel::material::Flesh;
use super::kernel::self_contact::Depths;
use crate::node::{Context, Node, PortType, Result, Scalars, Vectors, View, node};
use crate::nodes::contact::kernel::fields::IN_MASK;

node! {
    /// Presses the two sides of each contact apart until they share a surface. A thick part dents, a thin one moves
    /// aside, and the layers that lie on either go with it.
    #[kind = "contact.press"]
    pub(super) struct Press {
        /// The contacts.
        depths: Arc<Depths>,
        /// Of each vertex, against the one that it meets. 0 takes all the deformation, and `inf` none.
        #[range(0.0..=f64::INFINITY)]
        stiffness: Scalars = 1.0,
        /// Lower values widen the dent, which looks softer.
        #[range(-5.0..=5.0)]
        tau: f64 = -1.0,
        /// If there are any, what none of them covers by 0.5 stays put.
        masks: Vec<Scalars>,
        /// The furthest that each vertex may be pressed, as over bone.
        #[range(0.0..=f64::INFINITY)]
        limit: Scalars = f64::INFINITY,
    }
    pub(super) struct Pressed {
        /// The contacts, and how the skin gives way.
        flesh: Arc<Flesh>,
        /// The displacement that parts them.
        dent: Vectors,
    }
}

/// A stiffness of 0 counts as this share of the mean, so that two such sides share a dent evenly.
const SOFTEST: f64 = 0.01;

impl Node for Press {
    fn run(self, _: &Context) -> Result<Pressed> {
        let mesh = &self.depths.mesh;
        self.stiffness.check_on(mesh, "stiffness")?;
        self.masks.iter().try_for_each(|mask| mask.check_on(mesh, "masks"))?;
        self.limit.check_on(mesh, "limit")?;
        let limits = if self.limit.as_constant() == Some(f64::INFINITY) { 0 } else { mesh.vertex_count() };
        let limits = (0..limits).map(|vertex| self.limit.at(vertex)).collect();
        let flesh = Flesh { mobility: self.mobility(), limits, depths: self.depths.clone(), tau: self.tau as f32 };
        Ok(Pressed { dent: Vectors::sparse(mesh, DVec3::ZERO, flesh.dent()), flesh: Arc::new(flesh) })
    }
}

impl Press {
    fn mobility(&self) -> Vec<f32> {
        if self.masks.is_empty() && self.stiffness.as_constant().is_some_and(f64::is_finite) {
            return Vec::new();
        }
        let vertices = 0..self.depths.mesh.vertex_count();
        let finite = vertices.clone().map(|vertex| self.stiffness.at(vertex)).filter(|own| own.is_finite());
        let count = finite.clone().count() as f64;
        let mean = finite.map(|own| own / count).sum::<f64>().max(f64::MIN_POSITIVE);
        let of_vertex = |vertex: usize| {
            let is_free = self.masks.is_empty() || self.masks.iter().any(|mask| mask.at(vertex) >= IN_MASK);
            f64::from(is_free) / (self.stiffness.at(vertex) / mean).max(SOFTEST).sqrt()
        };
        vertices.map(|vertex| of_vertex(vertex) as f32).collect()
    }
}

impl PortType for Flesh {
    const NAME: &str = "pressed flesh";

    fn heap_size(&self) -> usize {
        size_of_val(&self.mobility[..]) + size_of_val(&self.limits[..])
    }

    fn view(&self) -> View {
        self.depths.view()
    }
}
