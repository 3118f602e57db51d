//! Graphs: the saved [`Document`], the checked [`Graph`], and the [`Engine`] that evaluates it.
//! Nothing here knows any particular node.

mod compile;
mod document;
mod engine;
mod error;
mod feed;
mod frames;
mod inputs;
mod keys;
mod pattern;
mod program;
#[cfg(feature = "editor")]
mod upstream;

pub(crate) use document::Location;
pub use document::{Document, GraphInput, NodeEntry, Source, Uses, stock_graphs};
#[cfg(feature = "editor")]
pub(crate) use document::{MAX_GRAPH_BYTES, parse_source};
pub use engine::{Engine, Evaluation, NodeReport};
pub use error::{Error, Fault, Place};
pub use frames::Frames;
pub use inputs::Inputs;
pub use keys::{Interpolation, Keys};
pub(crate) use program::subject_of;
pub use program::{Graph, Target};
