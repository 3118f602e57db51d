//! Run-time choice of vector instructions, and the size of parallel tasks.

use std::ops::AddAssign;

use glam::DVec3;
use rayon::prelude::*;

/// How many light items, such as vertices, make a task. With fewer, handing a task over costs more than doing it. Sums
/// go share by share, so that they don't depend on the threads.
pub(crate) const SHARE: usize = 1024;

/// A light value for each of `count` items, in parallel.
#[inline]
pub(crate) fn tabulated<T: Send>(count: usize, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    // A plain loop is quicker where there is nothing to share.
    if count <= SHARE || rayon::current_num_threads() == 1 {
        return (0..count).map(value).collect();
    }
    (0..count).into_par_iter().with_min_len(SHARE).map(value).collect()
}

/// Runs `work` compiled for the widest vectors that the processor has. Only what is inlined into it gains, so mark
/// the closure and all that it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    // The bound above matters: a closure that could be called twice reaches pulp through a shim that is not inlined.
    pulp::Arch::new().dispatch(work)
}

/// As [`vectorized`], for `work` that names its instructions through `simd`. Its vectors have 256 bits on every
/// processor, so it sums in one order on all.
macro_rules! with_vectors {
    (|$simd:ident| $work:expr) => {
        'done: {
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = pulp::x86::V3::try_new() {
                break 'done $simd.vectorize(
                    #[inline(always)]
                    || $work,
                );
            }
            let $simd = pulp::Scalar256b;
            $work
        }
    };
}
pub(super) use with_vectors;

/// Adds to distinct places. Reading all before writing any is up to three times as fast on a processor that keeps
/// loads behind stores of unknown address, as in many virtual machines.
#[inline(always)]
pub(crate) fn add_at<T: Copy + AddAssign, const N: usize>(sums: &mut [T], places: [u32; N], mut values: [T; N]) {
    for index in 0..N {
        values[index] += sums[places[index] as usize];
    }
    for index in 0..N {
        sums[places[index] as usize] = values[index];
    }
}

/// As `Iterator::all`, but with no early exit to keep it from being vectorised.
#[inline(always)]
pub(crate) fn holds_for_all<T>(values: &[T], holds: impl Fn(&T) -> bool) -> bool {
    vectorized(
        #[inline(always)]
        || values.iter().fold(true, |all, value| all & holds(value)),
    )
}

/// Whether no coordinate is NaN or beyond `±limit`.
pub(crate) fn are_within(points: &[DVec3], limit: f64) -> bool {
    holds_for_all(bytemuck::cast_slice::<_, f64>(points), |coordinate| coordinate.abs() <= limit)
}

pub(crate) fn are_finite(points: &[DVec3]) -> bool {
    are_within(points, f64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_coordinate_is_found_in_any_lane() {
        for at in 0..3 * 37 {
            let mut points = vec![DVec3::ONE; 37];
            assert!(are_within(&points, 1.0));
            points[at / 3][at % 3] = [f64::NAN, f64::NEG_INFINITY][at % 2];
            assert!(!are_finite(&points));
        }
    }
}
