use std::sync::Arc;

use super::Weights;
use crate::io::fits;
use crate::node::{Context, Node, Result, Scalars, node, suggestion};

node! {
    /// Makes a character's props rigid: the meshes of its file that have no skin, such as a sword or a floor.
    #[kind = "skin.stiffness"]
    pub(super) struct Stiffness {
        /// The stiffness of all else.
        #[range(0.0..=f64::INFINITY)]
        stiffness: Scalars = 1.0,
        /// The skin weights, which know the props. Without them the stiffness passes through.
        weights: Option<Arc<Weights>>,
        /// The names of the props that stay soft, as in `["Backpack", "Pillow*"]`.
        soften: Vec<String>,
    }
    pub(super) struct Stiffened {
        /// The stiffness, which is `inf` on the props.
        #[bypass(stiffness)]
        #[shown(Unsigned)]
        stiffness: Scalars,
    }
}

impl Node for Stiffness {
    fn run(self, context: &Context) -> Result<Stiffened> {
        let Self { stiffness, weights, soften } = self;
        let Some(weights) = weights else { return Ok(Stiffened { stiffness }) };
        let props = weights.props();
        let names = || props.clone().map(|own| weights.skeleton().name(own.joint));
        for pattern in soften.iter().filter(|pattern| !names().any(|name| fits(pattern, name))) {
            context.warn(format!("no mesh without a skin is named `{pattern}`{}", suggestion(pattern, names())));
        }
        let rigid = props.clone().zip(names()).filter(|(_, name)| !soften.iter().any(|pattern| fits(pattern, name)));
        let rigid: Vec<_> = rigid.map(|(own, _)| own.vertices.clone()).collect();
        if rigid.is_empty() {
            return Ok(Stiffened { stiffness });
        }
        stiffness.check_on(weights.rest(), "stiffness")?;
        let mut values: Vec<f64> = (0..weights.rest().vertex_count()).map(|vertex| stiffness.at(vertex)).collect();
        rigid.into_iter().for_each(|vertices| values[vertices].fill(f64::INFINITY));
        Ok(Stiffened { stiffness: Scalars::on(weights.rest(), values) })
    }
}
