//! Nodes that drive meshes and values by a rig.

mod correctives;
mod joint;
mod parent;
mod transfer_weights;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<correctives::Correctives>();
    registry.add::<joint::JointState>();
    registry.add::<parent::Parent>();
    registry.add::<transfer_weights::TransferWeights>();
}
