//! The usual S-curve.

/// 0 up to `low`, 1 from `high` on, and a cubic with flat ends between.
#[inline]
pub(crate) fn smoothstep(low: f64, high: f64, x: f64) -> f64 {
    if x >= high {
        return 1.0;
    }
    if x <= low {
        return 0.0;
    }
    let t = (x - low) / (high - low);
    t * t * (3.0 - 2.0 * t)
}
