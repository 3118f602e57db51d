//! The part of the skin that each bone carries (§3).

use std::collections::BTreeSet;
use std::sync::Arc;

use super::kernel::parts::Partition;
use crate::geometry::{Lists, Mesh};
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

/// Weights that differ by less are equal, as those of the left and the right bone are on a character's midline.
const TIE: f64 = 1e-6;

impl Node for Divide {
    fn run(self, _: &Context) -> Result<Divided> {
        let (rest, skeleton) = (self.weights.rest(), self.weights.skeleton());
        let heaviest = |vertex: usize| {
            let all = self.weights.at(vertex);
            all.iter().take_while(|own| own.1 > all[0].1 - TIE).map(|own| own.0 as usize)
        };
        let mut counts = vec![0; skeleton.joint_count()];
        let used = (0..rest.vertex_count()).filter(|&vertex| !rest.topology().triangles_at()[vertex].is_empty());
        used.flat_map(heaviest).for_each(|joint| counts[joint] += 1);
        let mut heirs: Vec<usize> = (0..counts.len()).collect();
        for &joint in skeleton.order().iter().rev() {
            if let Some(parent) = skeleton.parent(joint).filter(|_| counts[joint] < self.fewest) {
                (heirs[joint], counts[parent]) = (parent, counts[parent] + counts[joint]);
            }
        }
        skeleton.order().iter().for_each(|&joint| heirs[joint] = heirs[heirs[joint]]);
        let mut joints = Lists::default();
        for vertex in 0..rest.vertex_count() {
            joints.push(heaviest(vertex).map(|joint| heirs[joint] as u32).collect::<BTreeSet<_>>());
        }
        Ok(Divided { rest: rest.clone(), partition: Arc::new(Partition { weights: self.weights, joints }) })
    }
}
