//! Graphs: the saved [`Document`], the checked [`Graph`], and the [`Engine`] that evaluates it.
//! Nothing here knows any particular node.

mod compile;
mod control;
mod document;
mod engine;
mod error;
mod feed;
mod frames;
mod inputs;
mod interface;
mod keys;
mod live;
mod pattern;
mod program;
mod relocate;
mod sources;
#[cfg(feature = "editor")]
mod upstream;

#[cfg(feature = "editor")]
pub(crate) use control::{Condition, ELSE, ROUND_MARK, is_narrowed_by, without_rounds};
pub(crate) use document::Location;
pub use document::{Document, GraphInput, NodeEntry, Source, Uses, stock_graphs};
#[cfg(feature = "editor")]
pub(crate) use document::{MAX_GRAPH_BYTES, Note, parse_source};
pub use engine::{Engine, Evaluation, NodeReport};
pub use error::{Error, Fault, Place};
pub use frames::Frames;
pub use inputs::Inputs;
pub use interface::Interface;
pub use keys::{Interpolation, Keys};
pub use live::Live;
pub(crate) use program::subject_of;
pub use program::{Graph, Target};
#[cfg(feature = "editor")]
pub(crate) use relocate::name_from;
pub(crate) use sources::Sources;
