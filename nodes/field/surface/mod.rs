//! Nodes that work along a mesh's own surface.

mod average;
mod curvature;
mod fill;
mod frames;
mod geodesic;
mod gradient;
mod into_frames;
mod out_of_frames;
mod rotations;
mod statistics;
mod tension;
mod thickness;
mod waves;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<average::Average>();
    registry.add::<curvature::Curvature>();
    registry.add::<fill::SmoothFill>();
    registry.add::<frames::TangentFrames>();
    registry.add::<geodesic::Geodesic>();
    registry.add::<gradient::Gradient>();
    registry.add::<into_frames::IntoFrames>();
    registry.add::<out_of_frames::OutOfFrames>();
    registry.add::<rotations::Rotations>();
    registry.add::<statistics::Statistics>();
    registry.add::<tension::Tension>();
    registry.add::<thickness::Thickness>();
    registry.add::<waves::Waves>();
}
