use std::sync::Arc;

use super::Weights;
use crate::io::fits;
use crate::node::{Context, Error, Limits, Literal, Node, PortType, Result, Scalars, node, suggestion};

/// A number for the joints whose names fit a pattern.
#[derive(Clone, Debug)]
pub(super) struct JointValue(String, f64);

impl PortType for JointValue {
    const NAME: &'static str = "joint and number";

    fn from_literal(literal: &Literal) -> Result<Self> {
        if let Literal::Tuple(items) | Literal::List(items) = literal
            && let [Literal::Text(pattern), Literal::Number(value)] = &items[..]
        {
            return Ok(Self(pattern.clone(), *value));
        }
        Err(Error::new(format!("expected (\"joint\", number), found {literal}")))
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        limits.check(self.1).map_err(|error| Error::new(format!("for `{}`, {error}", self.0)))
    }
}

node! {
    /// Makes a field from the names of joints. Each vertex blends its joints' values by its skin weights, so the
    /// field is as smooth as the skinning. Wire it into a stiffness, an extent or a γ.
    #[kind = "skin.joint_field"]
    pub(super) struct JointField {
        /// The skin weights. They are needed unless `values` is empty.
        weights: Option<Arc<Weights>>,
        /// As in `[("lowerleg*", 0.5), ("*.L", 0)]`. A `*` stands for any text, and a later entry covers an earlier
        /// one.
        #[range(f64::NEG_INFINITY..=f64::INFINITY)]
        values: Vec<JointValue>,
        /// The value of all other joints.
        #[range(f64::NEG_INFINITY..=f64::INFINITY)]
        background: f64 = 1.0,
    }
    pub(super) struct ByJoint {
        /// The field, on the rest pose.
        #[bypass(background)]
        field: Scalars,
    }
}

/// A joint's say at a vertex starts at this share of the heaviest weight there. Real rigs have stray weights from
/// joints far away, even from the other leg.
const STRAY: f64 = 0.05;

impl Node for JointField {
    fn run(self, context: &Context) -> Result<ByJoint> {
        if self.values.is_empty() {
            return Ok(ByJoint { field: self.background.into() });
        }
        let weights = self.weights.ok_or_else(|| Error::at_port("weights", "joints can be named only with weights"))?;
        let names = || (0..weights.skeleton().joint_count()).map(|joint| weights.skeleton().name(joint));
        for JointValue(pattern, _) in self.values.iter().filter(|value| !names().any(|name| fits(&value.0, name))) {
            context.warn(format!("no joint is named `{pattern}`{}", suggestion(pattern, names())));
        }
        let value_of = |name| self.values.iter().rfind(|value| fits(&value.0, name)).map_or(self.background, |v| v.1);
        let of_joint: Vec<f64> = names().map(value_of).collect();
        let at = |vertex: usize| {
            let (heaviest, most) = weights.at(vertex)[0];
            let owners = weights.at(vertex).iter().filter(|(_, weight)| *weight > STRAY * most);
            let owners = owners.map(|&(joint, weight)| (of_joint[joint as usize], weight - STRAY * most));
            let (sum, total) =
                owners.clone().fold((0.0, 0.0), |(sum, all), (value, say)| (sum + value * say, all + say));
            // Joints that agree give their value with no rounding.
            let own = of_joint[heaviest as usize];
            if owners.clone().all(|(value, _)| value == own) { own } else { sum / total }
        };
        let mut field: Vec<f64> = (0..weights.rest().vertex_count()).map(at).collect();
        weights.rest().topology().copy_across_seams(&mut field);
        Ok(ByJoint { field: Scalars::on(weights.rest(), field) })
    }
}
