//! A mesh's faces as its file states them.

use super::Lists;

/// The polygons of a mesh, and all that rides along with them unchanged.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Polygons {
    /// Each face's vertices, counted from 0.
    pub faces: Lists,
}
