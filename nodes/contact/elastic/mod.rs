//! The stages of Brunel, Bénard and Guennebaud, "A Time-independent Deformer for Elastic Contacts" (2021), and the
//! guard that follows them.

mod amplitude;
mod anisotropic_bulge;
mod bound;
mod carry;
mod direction_field;
mod displace;
mod guard;
mod heat_param;
mod intersect;
pub(super) mod kernel;
mod map_direction;
mod map_regions;
mod profile;
mod rest_overlaps;
mod review;
mod surface;
#[cfg(test)]
mod tests;
mod zone;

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
    registry.add::<carry::Carry>();
    registry.add::<bound::Bound>();
    registry.add::<review::Review>();
}
