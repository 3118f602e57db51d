//! What an editor shows beside a formula.

use super::syntax::Fault;

/// Each function's name and parameters, by name.
pub(crate) fn functions() -> Vec<(&'static str, &'static str)> {
    let mut all: Vec<_> = super::compile::signatures().collect();
    all.sort_unstable();
    all
}

/// The byte that an error points at, if it is about this text and not an earlier version.
pub(crate) fn fault_in(text: &str, error: &str) -> Option<usize> {
    let mut offsets = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
    offsets.find(|&offset| error.contains(&Fault::at(offset, "").describe(text)))
}
