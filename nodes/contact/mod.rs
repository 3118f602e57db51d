//! Elastic contact, after Brunel, Bénard and Guennebaud, "A Time-independent Deformer for Elastic Contacts" (2021).
//!
//! Section and equation numbers in this family are that paper's. All stages work on one mesh that holds all bodies.

mod amplitude;
mod anisotropic_bulge;
mod carry;
mod depth;
mod direction_field;
mod displace;
mod follow;
mod give_way;
mod guard;
mod heap;
mod heat_param;
mod hull;
mod imprint;
mod intersect;
mod kernel;
mod map_direction;
mod map_regions;
mod press;
mod profile;
mod rest_overlaps;
mod review;
mod settle;
mod strain;
mod surface;
mod swell;
#[cfg(test)]
mod tests;
mod zone;

#[cfg(feature = "editor")]
pub(crate) use kernel::profile_curve::trace_bulge;
pub(crate) use kernel::regions::{PieceRegion, Regions};
pub(crate) use kernel::{Depths, Leftovers};

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<rest_overlaps::RestOverlaps>();
    registry.add::<intersect::Intersect>();
    registry.add::<map_direction::MapDirection>();
    registry.add::<map_regions::MapRegions>();
    registry.add::<surface::Surface>();
    registry.add::<zone::Zone>();
    registry.add::<heat_param::HeatParam>();
    registry.add::<direction_field::DirectionField>();
    registry.add::<anisotropic_bulge::AnisotropicBulge>();
    registry.add::<amplitude::Amplitude>();
    registry.add::<profile::Profile>();
    registry.add::<displace::Displace>();
    registry.add::<guard::Guard>();
    registry.add::<strain::Strain>();
    registry.add::<give_way::GiveWay>();
    registry.add::<carry::Carry>();
    registry.add::<review::Review>();
    registry.add::<imprint::Imprint>();
    registry.add::<heap::Heap>();
    registry.add::<hull::FindHull>();
    registry.add::<depth::Depth>();
    registry.add::<press::Press>();
    registry.add::<swell::Swell>();
    registry.add::<settle::Settle>();
    registry.add::<follow::Follow>();
}
