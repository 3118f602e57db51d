//! The two ends of a wire, and the items of a port that takes a list.

use crate::graph::Source;
use crate::node::Literal;

/// Where a wire starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outlet {
    pub node: String,
    pub port: String,
}

/// Where a wire ends. On [`OUTPUTS`], an empty port stands for a new one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inlet {
    pub node: String,
    pub port: String,
    /// An item of a list, rather than the whole port.
    pub item: Option<usize>,
}

impl Outlet {
    pub fn new(node: &str, port: &str) -> Self {
        Self { node: node.into(), port: port.into() }
    }
}

impl Inlet {
    pub fn new(node: &str, port: &str) -> Self {
        Self { node: node.into(), port: port.into(), item: None }
    }

    pub fn item(&self, item: usize) -> Self {
        Self { item: Some(item), ..self.clone() }
    }
}

pub fn items_of(source: &Source) -> Option<Vec<Source>> {
    match source {
        Source::List(items) => Some(items.clone()),
        Source::Literal(Literal::List(items)) => Some(items.iter().cloned().map(Source::Literal).collect()),
        _ => None,
    }
}

/// A list as it is read from a file: a literal, if all its items are.
pub(super) fn list_of(items: Vec<Source>) -> Source {
    let literals =
        items.iter().map(|item| if let Source::Literal(literal) = item { Some(literal.clone()) } else { None });
    literals.collect::<Option<Vec<Literal>>>().map_or(Source::List(items), Source::from)
}
