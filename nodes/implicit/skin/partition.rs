//! The part of the skin that each bone carries (§3).

use std::sync::Arc;

use super::kernel::parts::Partition;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};
use crate::nodes::skin::Weights;

node! {
    /// Gives each vertex to its heaviest bone. A bone with too few joins its parent.
    #[kind = "implicit.partition"]
    pub(super) struct Divide {
        /// The skin weights, on the rest pose.
        weights: Arc<Weights>,
        /// The fewest vertices that make a part.
        #[range(1..)]
        fewest: u32 = 8,
    }
    pub(super) struct Divided {
        /// The parts.
        partition: Arc<Partition>,
        /// The mesh that they lie on.
        rest: Mesh,
    }
}

impl Node for Divide {
    fn run(self, _: &Context) -> Result<Divided> {
        let (rest, skeleton) = (self.weights.rest(), self.weights.skeleton());
        let heaviest: Vec<usize> =
            (0..rest.vertex_count()).map(|vertex| self.weights.at(vertex)[0].0 as usize).collect();
        let mut counts = vec![0; skeleton.joint_count()];
        let used = heaviest.iter().zip(rest.topology().triangles_at().iter()).filter(|(_, around)| !around.is_empty());
        used.for_each(|(&joint, _)| counts[joint] += 1);
        let mut heirs: Vec<usize> = (0..counts.len()).collect();
        for &joint in skeleton.order().iter().rev() {
            if let Some(parent) = skeleton.parent(joint).filter(|_| counts[joint] < self.fewest) {
                (heirs[joint], counts[parent]) = (parent, counts[parent] + counts[joint]);
            }
        }
        skeleton.order().iter().for_each(|&joint| heirs[joint] = heirs[heirs[joint]]);
        let joints = heaviest.into_iter().map(|joint| heirs[joint]).collect();
        Ok(Divided { rest: rest.clone(), partition: Arc::new(Partition { weights: self.weights, joints }) })
    }
}
