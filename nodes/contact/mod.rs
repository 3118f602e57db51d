//! Contact between soft bodies, with a folder for each algorithm. All work on one mesh that holds all bodies.
//!
//! Section and equation numbers in this family are those of Brunel, Bénard and Guennebaud, "A Time-independent Deformer
//! for Elastic Contacts" (2021).

mod elastic;
mod giving_way;
mod imprints;
mod kernel;
mod pressure;

pub(crate) use elastic::kernel::regions::{PieceRegion, Regions};
#[cfg(feature = "editor")]
pub(crate) use kernel::profile_curve::trace_bulge;
pub(crate) use pressure::kernel::contacts::Contacts;
pub(crate) use pressure::kernel::self_contact::Depths;
pub(crate) use pressure::kernel::self_contact::residuals::Residuals;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    elastic::register(registry);
    giving_way::register(registry);
    imprints::register(registry);
    pressure::register(registry);
}
