//! What several families share, and which needs the `node` layer. Pure numerics are in `geometry`.

pub(super) mod blur;
pub(super) mod degrees;
pub(super) mod frames;
pub(super) mod handles;
pub(super) mod ignored;
pub(super) mod nearest;
pub(super) mod same_mesh;
pub(super) mod sketch;
pub(super) mod span;
pub(super) mod usd;
