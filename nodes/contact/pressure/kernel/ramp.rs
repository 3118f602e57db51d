//! Fades in single precision, written so that loops over lanes vectorise.

use glam::Vec4;

/// 0 up to `low` and 1 from `high` on, with no kink at either.
#[inline(always)]
pub(crate) fn ramp([low, high]: [f32; 2], x: f32) -> f32 {
    let t = positive((x - low) * (1.0 / (high - low)));
    let t = if t < 1.0 { t } else { 1.0 };
    t * t * (3.0 - 2.0 * t)
}

#[inline(always)]
pub(crate) fn positive(x: f32) -> f32 {
    if x > 0.0 { x } else { 0.0 }
}

#[inline(always)]
pub(crate) fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// A bit for each lane that is positive.
#[inline(always)]
pub(crate) fn positive_lanes(lanes: &[f32; 8]) -> u64 {
    let half = |first: usize| Vec4::from_slice(&lanes[first..]).cmpgt(Vec4::ZERO).bitmask();
    u64::from(half(0) | half(4) << 4)
}
