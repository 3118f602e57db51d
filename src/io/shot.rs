//! What the writers of animated formats are given.

use std::io;

use crate::frame::Frame;
use crate::geometry::Mesh;

/// A named number or vector for each vertex.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    /// 1 or 3.
    pub width: usize,
    pub values: Vec<f64>,
}

/// A mesh on one frame, with the fields that go with it.
#[derive(Clone)]
pub(crate) struct Sample {
    pub mesh: Mesh,
    pub columns: Vec<Column>,
}

/// A mesh over a range of frames, which are fetched one at a time, so that memory does not grow with their number.
pub(crate) struct Shot<'a> {
    pub name: &'a str,
    pub fps: f64,
    /// At least one, ascending.
    pub frames: &'a [Frame],
    pub sample: &'a mut dyn FnMut(Frame) -> io::Result<Sample>,
}
