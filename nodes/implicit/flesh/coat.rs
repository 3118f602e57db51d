//! Nodes that lay out skeletons and their fields.

use std::sync::Arc;

use glam::{DVec3, IVec3};

use super::primitive::{Elasticity, Primitive, Profile};
use crate::node::{Context, Error, Node, PortType, Result, View, choice, node};
use crate::nodes::skin::Skeleton;

/// Skeletons, each on a link of a base structure.
pub(super) struct Coat {
    pub primitives: Vec<Primitive>,
    /// For each skeleton, its link: the same for those that a hinged body moves as one.
    pub links: Vec<usize>,
    /// Two links, and the point at which they are joined.
    pub hinges: Vec<([usize; 2], DVec3)>,
}

impl PortType for Coat {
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
        skeletons: Arc<Coat>,
    }
}

fn profile(thickness: f64, stiffness: f64, influence: f64, elasticity: Elasticity) -> Profile {
    Profile { thickness, steepness: stiffness / thickness, radius: influence * thickness, elasticity }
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
        Ok(SkeletonsMade { skeletons: Arc::new(Coat { primitives, links, hinges }) })
    }
}

node! {
    /// Puts a field around each bone of a skeleton, whether it is built in the graph or comes from glTF.
    #[kind = "implicit.bones"]
    pub(super) struct Bones {
        /// The skeleton, in any pose.
        skeleton: Arc<Skeleton>,
        /// The distance from a bone to its surface: one for all, or one for each joint.
        #[range(1e-20..=1e20)]
        thickness: Vec<f64> = [0.2],
        /// The field's fall over one thickness, at the surface.
        #[range(0.05..=20.0)]
        stiffness: f64 = 1.0,
        /// The radius of influence, in thicknesses.
        #[range(1.05..=20.0)]
        influence: f64 = 2.0,
        /// How the flesh resists being pressed.
        elasticity: Elasticity = Elasticity::Nonlinear,
    }
    pub(super) struct BonesMade {
        /// The skeletons, with a hinge at each joint.
        skeletons: Arc<Coat>,
    }
}

impl Node for Bones {
    fn run(self, _: &Context) -> Result<BonesMade> {
        let (pose, count) = (&self.skeleton, self.thickness.len());
        if count != 1 && count != pose.joint_count() {
            return Err(Error::at_port(
                "thickness",
                format!("there are {count} for {} joints; give one, or one for each", pose.joint_count()),
            ));
        }
        let mut coat = Coat { primitives: Vec::new(), links: Vec::new(), hinges: Vec::new() };
        for joint in 0..pose.joint_count() {
            let profile = profile(self.thickness[joint % count], self.stiffness, self.influence, self.elasticity);
            let tails = pose.rest_tails(joint).map(|tail| pose.posed_from_rest()[joint].transform_point3(tail));
            coat.primitives.extend(tails.map(|tail| Primitive::new(&[pose.head(joint), tail], profile)));
            let has_bone = coat.primitives.len() > coat.links.len();
            coat.links.resize(coat.primitives.len(), joint);
            coat.hinges
                .extend(pose.parent(joint).filter(|_| has_bone).map(|parent| ([parent, joint], pose.head(joint))));
        }
        Ok(BonesMade { skeletons: Arc::new(coat) })
    }
}

node! {
    /// Packs points into a ball, as the particles of dough or clay.
    #[kind = "implicit.lump"]
    pub(super) struct Lump {
        /// The number of particles.
        #[range(1..=1000)]
        count: u32 = 50,
        /// The distance between neighbours.
        #[above(0.0)]
        spacing: f64 = 0.25,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub(super) struct Lumped {
        /// The points, for `implicit.skeletons`.
        points: Vec<DVec3>,
    }
}

impl Node for Lump {
    fn run(self, _: &Context) -> Result<Lumped> {
        // A face-centred lattice is the densest packing.
        let sites = (0..21i32.pow(3))
            .map(|n| IVec3::new(n % 21, n / 21 % 21, n / 441) - 10)
            .filter(|site| site.element_sum() % 2 == 0);
        let mut sites: Vec<IVec3> = sites.collect();
        sites.sort_by_key(|site| (site.length_squared(), site.y));
        let place = |site: &IVec3| self.center + site.as_dvec3() * self.spacing * std::f64::consts::FRAC_1_SQRT_2;
        Ok(Lumped { points: sites.iter().take(self.count as usize).map(place).collect() })
    }
}
