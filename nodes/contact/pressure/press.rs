//! The pressure solve, third stage: the dent.

use std::ops::Range;
use std::sync::Arc;

use super::kernel::contacts::Contacts;
use super::kernel::edit::{Edits, Penetration};
use super::kernel::material::Flesh;
use super::kernel::pressing::Pressing;
use super::kernel::self_contact::Depths;
use crate::geometry::holds_for_all;
use crate::node::{Context, Node, PortType, Result, Scalars, Vectors, View, node};
use crate::nodes::contact::kernel::fields::{IN_MASK, sparse_field};

node! {
    /// Presses the two sides of each contact apart until they share a surface. A thick part dents, a thin one moves
    /// aside, and the layers that lie on either go with it.
    #[kind = "contact.press"]
    pub(super) struct Press {
        /// The contacts.
        depths: Arc<Contacts>,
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
        /// The contacts' depth, to edit. What is taken off it stays unresolved.
        #[range(0.0..=1e30)]
        depth: Option<Scalars>,
        /// The share of it to resolve, to edit.
        #[range(0.0..=1e30)]
        trust: Option<Scalars>,
        /// The way out, to edit.
        push: Option<Vectors>,
    }
    pub(super) struct Pressed {
        /// The contacts, and how the skin gives way.
        flesh: Arc<Pressing>,
        /// The displacement that parts them.
        dent: Vectors,
    }
}

/// A stiffness of 0 counts as this share of the others, so that two such sides share a dent evenly.
const SOFTEST: f64 = 0.01;

impl Node for Press {
    fn run(self, _: &Context) -> Result<Pressed> {
        let mesh = &self.depths.mesh;
        self.stiffness.check_on(mesh, "stiffness")?;
        self.masks.iter().try_for_each(|mask| mask.check_on(mesh, "masks"))?;
        self.limit.check_on(mesh, "limit")?;
        self.depth.iter().try_for_each(|depth| depth.check_on(mesh, "depth"))?;
        self.trust.iter().try_for_each(|trust| trust.check_on(mesh, "trust"))?;
        self.push.iter().try_for_each(|push| push.check_on(mesh, "push"))?;
        let limits = if self.limit.as_constant() == Some(f64::INFINITY) { 0 } else { mesh.vertex_count() };
        let limits = (0..limits).map(|vertex| self.limit.at(vertex)).collect();
        let pressing =
            Pressing { soft: self.soft_bodies(), limits, edits: self.edits(), contacts: self.depths.clone() };
        Ok(Pressed { dent: pressing.dent(), flesh: Arc::new(pressing) })
    }
}

impl Press {
    fn soft_bodies(&self) -> Vec<Flesh> {
        let bodies = self.depths.soft();
        let soft: Vec<_> =
            bodies.map(|(body, first, own)| (body, first..first + own.mesh.vertex_count(), own.clone())).collect();
        let means: Vec<f64> = soft.iter().map(|body| self.mean_stiffness(body.1.clone())).collect();
        let stiffest = means.iter().copied().fold(0.0, f64::max);
        let flesh = |((body, vertices, depths), mean): ((_, Range<usize>, Arc<Depths>), f64)| Flesh {
            softness: (stiffest / mean).min(SOFTEST.recip()) as f32,
            mobility: self.mobility(vertices.clone(), &depths, mean),
            tau: self.tau as f32,
            body,
            vertices,
            depths,
        };
        soft.into_iter().zip(means).map(flesh).collect()
    }

    /// The stiffness of some vertices, if they all have the same and it is finite. This spares a large prop slower scans.
    fn even_stiffness(&self, vertices: Range<usize>) -> Option<f64> {
        let (first, own) =
            (self.stiffness.at(vertices.start), self.stiffness.values().map_or(&[][..], |all| &all[vertices]));
        (first.is_finite() && holds_for_all(own, |&own| own == first)).then_some(first)
    }

    /// Of the vertices that are not rigid.
    fn mean_stiffness(&self, vertices: Range<usize>) -> f64 {
        let finite = vertices.clone().map(|vertex| self.stiffness.at(vertex)).filter(|own| own.is_finite());
        let mean = self.even_stiffness(vertices).unwrap_or_else(|| {
            let count = finite.clone().count() as f64;
            finite.map(|own| own / count).sum()
        });
        mean.max(f64::MIN_POSITIVE)
    }

    fn mobility(&self, vertices: Range<usize>, depths: &Depths, mean: f64) -> Vec<f32> {
        let is_used = |vertex: &usize| depths.hull.owners[vertex - vertices.start] != u32::MAX;
        let mut stiffnesses = vertices.clone().filter(is_used).map(|vertex| self.stiffness.at(vertex));
        let is_even = self.even_stiffness(vertices.clone()).is_some()
            || stiffnesses.next().is_none_or(|first| first.is_finite() && stiffnesses.all(|own| own == first));
        if is_even && self.masks.is_empty() && depths.presence.is_empty() {
            return Vec::new();
        }
        // A part that is shrunk to hide it must stay so.
        let presence = depths.hull.at_vertices(|sample| depths.presence(sample));
        let of_vertex = |(vertex, presence): (usize, f32)| {
            let is_free = self.masks.is_empty() || self.masks.iter().any(|mask| mask.at(vertex) >= IN_MASK);
            presence * (f64::from(is_free) / (self.stiffness.at(vertex) / mean).max(SOFTEST).sqrt()) as f32
        };
        vertices.zip(presence).map(of_vertex).collect()
    }

    fn edits(&self) -> Edits {
        let edited = |vertex: usize, own: Penetration| Penetration {
            depth: self.depth.as_ref().map_or(own.depth, |depth| depth.at(vertex)),
            trust: self.trust.as_ref().map_or(own.trust, |trust| trust.at(vertex)),
            push: self.push.as_ref().map_or(own.push, |push| push.at(vertex)),
        };
        // Only the vertices that are shown have contacts to edit.
        if self.depths.shown.iter().all(|&(vertex, own)| edited(vertex as usize, own) == own) {
            return Edits::default();
        }
        let shown = sparse_field(&self.depths.mesh, self.depths.shown.iter().copied());
        Edits(shown.into_iter().enumerate().map(|(vertex, own)| [own, edited(vertex, own)]).collect())
    }
}

impl PortType for Pressing {
    const NAME: &str = "pressed flesh";

    fn heap_size(&self) -> usize {
        let mobilities: usize = self.soft.iter().map(|flesh| size_of_val(&flesh.mobility[..])).sum();
        mobilities + size_of_val(&self.limits[..]) + size_of_val(&self.edits.0[..])
    }

    fn view(&self) -> View {
        self.contacts.view()
    }
}
