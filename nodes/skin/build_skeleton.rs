use std::sync::Arc;

use super::Skeleton;
use super::kernel::skeleton::Joint;
use crate::geometry::{DAffine3, DVec3};
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Makes a skeleton at rest from the places of its joints.
    ///
    /// A bone runs from each joint to each of its children, so a chain of three bones takes four points. Every
    /// joint has the world's axes.
    #[kind = "skin.skeleton"]
    pub struct BuildSkeleton {
        /// Where each joint is.
        #[range(-1e30..=1e30)]
        points: Vec<DVec3> = [(0.0, -1.0, 0.0), (0.0, 0.0, 0.0), (0.0, 1.0, 0.0)],
        /// For each joint, the index of its parent from 0, or -1 for a root. Unless set, the joints form a chain.
        parents: Option<Vec<i64>>,
        /// A name for each joint. Unless set, they are `joint0`, `joint1` and so on.
        names: Option<Vec<String>>,
    }
    pub struct BuildSkeletonOutputs {
        /// The skeleton.
        skeleton: Arc<Skeleton>,
    }
}

impl Node for BuildSkeleton {
    fn run(self, _: &Context) -> Result<BuildSkeletonOutputs> {
        let count = self.points.len();
        if count == 0 {
            return Err(Error::at_port("points", "a skeleton needs at least one joint"));
        }
        let parents = self.parents.unwrap_or_else(|| (-1..).take(count).collect());
        let names = self.names.unwrap_or_else(|| (0..count).map(|joint| format!("joint{joint}")).collect());
        for (port, length) in [("parents", parents.len()), ("names", names.len())] {
            if length != count {
                return Err(Error::at_port(port, format!("it lists {length}, but `points` lists {count}")));
            }
        }
        let joints = self.points.into_iter().zip(parents).zip(names).map(|((point, parent), name)| {
            if !(-1..count as i64).contains(&parent) {
                let cause = format!("the parent of `{name}` is {parent}, but must be from -1 to {}", count - 1);
                return Err(Error::new(cause));
            }
            Ok(Joint { name, parent: parent.try_into().ok(), rest: DAffine3::from_translation(point), tip: None })
        });
        let skeleton = joints.collect::<Result<_>>().and_then(Skeleton::new);
        Ok(BuildSkeletonOutputs { skeleton: Arc::new(skeleton.map_err(|error| Error::at_port("parents", error))?) })
    }
}
