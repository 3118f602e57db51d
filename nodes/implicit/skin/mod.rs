//! Elastic implicit skinning, after Vaillant, Guennebaud, Barthe, Wyvill and Cani, "Robust Iso-Surface Tracking for
//! Interactive Character Skinning" (2014). Section and equation numbers in this folder are that paper's.

mod compose;
mod fit;
mod kernel;
mod muscle;
mod operator;
mod partition;
#[cfg(test)]
mod tests;
mod track;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<partition::Divide>();
    registry.add::<fit::Fit>();
    registry.add::<operator::MakeOperator>();
    registry.add::<muscle::AddMuscle>();
    registry.add::<compose::Compose>();
    registry.add::<track::Track>();
}
