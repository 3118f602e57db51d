//! The skeletons of a body, with their fields.

use glam::DVec3;

use super::primitive::{Elasticity, Primitive, Profile};
use crate::node::{PortType, View};

/// Skeletons, each on a link of a base structure.
pub(crate) struct SkeletonSet {
    pub primitives: Vec<Primitive>,
    /// For each skeleton, its link: the same for those that a hinged body moves as one.
    pub links: Vec<usize>,
    /// Two links, and the point at which they are joined.
    pub hinges: Vec<([usize; 2], DVec3)>,
}

impl PortType for SkeletonSet {
    const NAME: &str = "implicit skeletons";

    fn heap_size(&self) -> usize {
        size_of_val(self.primitives.as_slice())
    }

    fn view(&self) -> View {
        let edges = self
            .primitives
            .iter()
            .flat_map(|own| [[0, 1], [1, 2], [2, 0]].map(|edge| edge.map(|end| own.corners[end])));
        let corners = self.primitives.iter().flat_map(|own| own.corners);
        View::new()
            .points("corners", corners.collect())
            .segments("skeletons", edges.filter(|edge| edge[0] != edge[1]).collect())
    }
}

pub(crate) fn profile(thickness: f64, stiffness: f64, influence: f64, elasticity: Elasticity) -> Profile {
    Profile { thickness, steepness: stiffness / thickness, radius: influence * thickness, elasticity }
}
