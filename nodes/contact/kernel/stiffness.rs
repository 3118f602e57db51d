//! How a depth is shared: between two bodies, and between the guard and the flow.

use crate::node::Scalars;

/// The strain at which the guard leaves all to the flow. With less, it lets go before the flow takes over; with more,
/// its rough pushes show in deep contacts.
const GUARDED_STRAIN: f64 = 0.4;

/// The share of a penetration that a body gives way by, `1 − k̄`; none if both are rigid.
#[inline]
pub(crate) fn softness(own: f64, other: f64) -> Option<f64> {
    if own == other { own.is_finite().then_some(0.5) } else { Some(1.0 / (1.0 + own / other)) }
}

/// Interpolates stiffness. Infinity times a weight of zero must not make NaN.
#[inline]
pub(crate) fn blend_stiffness(stiffness: &Scalars, vertices: impl IntoIterator<Item = (u32, f64)>) -> f64 {
    vertices.into_iter().filter(|vertex| vertex.1 > 0.0).map(|(v, weight)| weight * stiffness.at(v as usize)).sum()
}

/// The share of a depth that the guard sees to. It is rougher than the flow, so it steps back soon.
pub(crate) fn guard_share(strain: f64) -> f64 {
    (1.0 - strain / GUARDED_STRAIN).max(0.0).powi(3)
}
