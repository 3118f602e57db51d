//! Run-time choice of vector instructions.

/// Runs `work` compiled for the widest vectors that the processor has. Only what is inlined into it gains, so mark
/// the closure and all that it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    // The bound above matters: a closure that could be called twice reaches pulp through a shim that is not inlined.
    pulp::Arch::new().dispatch(work)
}
