//! Overlaps as reports and warnings tell of them, by the scene's vertices.

/// A patch of skin that is in another surface.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    /// The vertex nearest to it, and that nearest to what it faces. The ground has none.
    pub vertex: usize,
    pub other: Option<usize>,
    pub depth: f64,
    pub area: f64,
    /// Of its body's samples.
    pub spacing: f64,
}

/// The deepest place at which two bodies are still in each other.
pub(crate) struct OverlapLeft {
    pub vertex: usize,
    pub other: Option<usize>,
    /// Its depth, over the greatest that the two had before.
    pub share: f64,
}
