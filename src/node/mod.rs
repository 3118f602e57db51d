//! What a node is: its declaration, the types on its ports, and the registry that lists it.
//!
//! Start at [`node!`](crate::node!), which shows a whole node.

mod builtin;
mod context;
mod declare;
mod error;
mod field;
mod file_path;
mod kind;
mod limits;
mod literal;
mod memo;
mod port;
mod registry;
mod role;
mod run_time;
mod support;
mod value;
mod view;

pub(crate) use context::Time;
pub(crate) use context::USD_READER;
pub use context::{Cancel, Context, Figures};
pub(crate) use error::Cause;
pub use error::{Error, Result};
pub(crate) use field::AnyField;
pub use field::{Field, Scalars, Vectors};
pub use file_path::FilePath;
pub(crate) use kind::FormulaNames;
pub use kind::{Declared, InputPort, Node, NodeKind, OutputPort};
pub use limits::Limits;
pub use literal::Literal;
pub(crate) use memo::Memo;
pub use memo::MemoKey;
pub(crate) use port::Shape;
pub use port::{Port, PortType, Recent, Type};
pub use registry::Registry;
pub use role::Role;
pub(crate) use support::Support;
pub use value::Value;
pub use view::{Layer, Shown, VertexData, View};

pub use crate::{choice, node};

/// What the macros expand to; not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use super::builtin::choose;
    pub use super::field::OnMesh;
    pub use super::kind::next_input;
}

/// "; did you mean `x`?" if one of `known` is close to `name`, or else the list of them.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let name: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        let last_part = other.rsplit(['.', '/']).next().unwrap_or_default();
        let whole = strsim::normalized_damerau_levenshtein(&name, &other);
        whole.max(0.95 * strsim::normalized_damerau_levenshtein(&name, last_part))
    };
    match known.iter().rev().map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, nearest)) if likeness >= 0.55 => format!("; did you mean `{nearest}`?"),
        Some(_) if known.len() <= 20 => format!("; choose from `{}`", known.join("`, `")),
        _ => String::new(),
    }
}
