//! The parts' fields in a pose, joined into the implicit skin (§4.1).

use std::sync::Arc;

use super::kernel::composition::Composition;
use super::kernel::operator::Operator;
use super::kernel::parts::Parts;
use crate::node::{Context, Error, Node, Result, node};
use crate::nodes::implicit::kernel::solids::Implicit;
use crate::nodes::skin::Skeleton;

node! {
    /// Moves each part's field with its bone, and joins them, from the root outward, by each joint's operator.
    #[kind = "implicit.compose"]
    pub(super) struct Compose {
        /// The parts' fields.
        parts: Arc<Parts>,
        /// The pose.
        skeleton: Arc<Skeleton>,
        /// The operator of every joint that `joints` does not name.
        operator: Arc<Operator>,
        /// The names of the joints that have an operator of their own.
        joints: Vec<String>,
        /// One operator for all those joints, or one for each.
        operators: Vec<Arc<Operator>>,
    }
    pub(super) struct Composed {
        /// The implicit skin, for `implicit.track`.
        skin: Arc<Composition>,
        /// The same as a plain field.
        field: Arc<Implicit>,
    }
}

impl Node for Compose {
    fn run(self, _: &Context) -> Result<Composed> {
        let weights = &self.parts.partition.weights;
        let skeleton = weights.fit(weights.rest(), &self.skeleton)?.into_owned();
        let mut of_joint = vec![&self.operator; skeleton.joint_count()];
        let (count, needed) = (self.operators.len(), self.joints.len());
        if count != 1 && count != needed {
            return Err(Error::at_port(
                "operators",
                format!("there are {count} for {needed} joints; give one, or one for each"),
            ));
        }
        for (name, operator) in self.joints.iter().zip(self.operators.iter().cycle()) {
            of_joint[skeleton.find(name).map_err(|error| Error::at_port("joints", error))?] = operator;
        }
        let operators = self.parts.parts.iter().map(|part| of_joint[part.joint].clone()).collect();
        let radii = self.parts.muscles.iter().map(|muscle| muscle.radii_in(&skeleton)).collect();
        let skin = Arc::new(Composition::new(self.parts, operators, skeleton, radii));
        Ok(Composed { field: Arc::new(Implicit(vec![skin.clone()])), skin })
    }
}
