//! The part of the skin that each bone carries (§3).

use std::sync::Arc;

use crate::geometry::Mesh;
use crate::node::{Context, Node, PortType, Result, Shown, View, node};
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

pub(super) struct Partition {
    pub weights: Arc<Weights>,
    /// For each vertex, the joint whose part it is in.
    pub joints: Vec<usize>,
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

impl PortType for Partition {
    const NAME: &str = "partition";

    fn heap_size(&self) -> usize {
        size_of_val(self.joints.as_slice())
    }

    fn view(&self) -> View {
        let joints: Vec<f64> = self.joints.iter().map(|&joint| joint as f64).collect();
        View::new().surface(self.weights.rest()).scalars("joint", Shown::Unsigned, joints)
    }
}
