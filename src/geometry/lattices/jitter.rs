//! Random numbers that depend on a point alone, so that they need no table and no order.

use glam::DVec3;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A point in the unit cube.
#[inline]
pub(crate) fn jitter(point: DVec3, seed: u64) -> DVec3 {
    // Adding 0 makes -0 hash as 0 does.
    let bytes = (point + 0.0).to_array().map(f64::to_le_bytes);
    let hash = xxh3_64_with_seed(bytes.as_flattened(), seed);
    DVec3::from_array([0, 21, 42].map(|shift| (hash >> shift & 0x1f_ffff) as f64 / f64::from(1 << 21)))
}
