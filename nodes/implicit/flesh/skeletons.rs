use std::sync::Arc;

use glam::DVec3;

use super::kernel::primitive::{Elasticity, Primitive};
use super::kernel::skeleton_set::{SkeletonSet, profile};
use crate::node::{Context, Error, Node, Result, choice, node};

choice! {
    /// What a list of points stands for.
    pub enum Shape {
        /// A skeleton at each.
        Points,
        /// A segment from each to the next, with a hinge between them.
        Chain,
        /// A segment for each two.
        Segments,
        /// A triangle for each three.
        Triangles,
    }
}

node! {
    /// Puts a field around points, segments or triangles. Key the points to move them.
    #[kind = "implicit.skeletons"]
    pub(super) struct Skeletons {
        /// The corners of the skeletons.
        points: Vec<DVec3> = [(0.0, 0.0, 0.0)],
        /// What they stand for.
        shape: Shape = Shape::Points,
        /// The distance from a lone skeleton to its surface.
        #[range(1e-20..=1e20)]
        thickness: f64 = 0.5,
        /// The field's fall over one thickness, at the surface. A stiff field blends less and yields less.
        #[range(0.05..=20.0)]
        stiffness: f64 = 1.0,
        /// The radius of influence, in thicknesses.
        #[range(1.05..=20.0)]
        influence: f64 = 2.0,
        /// How the flesh resists being pressed.
        elasticity: Elasticity = Elasticity::Linear,
    }
    pub(super) struct SkeletonsMade {
        /// The skeletons.
        skeletons: Arc<SkeletonSet>,
    }
}

impl Node for Skeletons {
    fn run(self, _: &Context) -> Result<SkeletonsMade> {
        let (size, step) = match self.shape {
            Shape::Points => (1, 1),
            Shape::Chain => (2, 1),
            Shape::Segments => (2, 2),
            Shape::Triangles => (3, 3),
        };
        let (count, profile) =
            (self.points.len(), profile(self.thickness, self.stiffness, self.influence, self.elasticity));
        if count < size || !count.is_multiple_of(step) {
            return Err(Error::at_port("points", format!("{count} points don't make whole skeletons of {size} each")));
        }
        let primitives: Vec<_> =
            self.points.windows(size).step_by(step).map(|corners| Primitive::new(corners, profile)).collect();
        let is_chain = self.shape == Shape::Chain;
        let links = (0..primitives.len()).map(|index| if is_chain { index } else { 0 }).collect();
        let hinges =
            (1..primitives.len()).filter(|_| is_chain).map(|link| ([link - 1, link], self.points[link])).collect();
        Ok(SkeletonsMade { skeletons: Arc::new(SkeletonSet { primitives, links, hinges }) })
    }
}
