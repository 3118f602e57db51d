//! Finding and loading a graph's text, on disk or built in.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};

use crate::graph::error::Listing;
use crate::graph::{Error, Fault, Place};
use crate::node::suggestion;

pub const MAX_GRAPH_BYTES: u64 = 16 << 20;

static STOCK: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stock_graphs.rs"));

/// The names of the graphs that are built in, such as `contact` and `demos/press`.
pub fn stock_graphs() -> impl Iterator<Item = &'static str> {
    STOCK.iter().map(|(name, _)| *name)
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Location {
    #[default]
    Memory,
    File(PathBuf),
    /// An index into `STOCK`.
    Stock(usize),
}

impl Location {
    /// The file at a path, or else the stock graph of that name.
    pub fn find(graph: &Path) -> Result<Self, Error> {
        if graph.is_file() || graph.extension().is_some() {
            return Ok(Self::File(graph.into()));
        }
        Self::stock(&graph.to_string_lossy(), "file or stock graph")
    }

    /// The graph that this one names in a node.
    pub fn neighbour(&self, graph: &str) -> Result<Self, Error> {
        match (self, graph.rsplit_once('.').filter(|(_, extension)| extension.eq_ignore_ascii_case("ron"))) {
            (_, None) => Self::stock(graph, "stock graph"),
            (Self::Stock(index), Some((relative, _))) => {
                let mut parts: Vec<&str> = STOCK[*index].0.split('/').collect();
                parts.pop();
                for part in relative.split('/').filter(|part| *part != ".") {
                    if part != ".." || parts.pop().is_none() {
                        parts.push(part);
                    }
                }
                Self::stock(&parts.join("/"), "stock graph")
            }
            _ => Ok(Self::File(self.folder().join(graph))),
        }
    }

    /// What paths in the graph are relative to.
    pub fn folder(&self) -> &Path {
        if let Self::File(path) = self { path.parent().unwrap_or(path) } else { Path::new("") }
    }

    /// The same for every route to one file.
    pub fn identity(&self) -> Self {
        match self {
            Self::File(path) => Self::File(path.canonicalize().unwrap_or_else(|_| path.clone())),
            other => other.clone(),
        }
    }

    /// The graph's text. One in memory has none.
    pub(super) fn listing(&self) -> Result<Option<Listing>, Error> {
        match self {
            Self::Memory => Ok(None),
            Self::File(path) => read_file(path).map(Some),
            Self::Stock(index) => {
                let (name, text) = STOCK[*index];
                Ok(Some(Listing { name: format!("<stock>/{name}.ron"), text: text.into() }))
            }
        }
    }

    fn stock(name: &str, sought: &str) -> Result<Self, Error> {
        let missing = || Error::new(format!("there is no {sought} `{name}`{}", suggestion(name, stock_graphs())));
        stock_graphs().position(|stock| stock == name).map(Self::Stock).ok_or_else(missing)
    }
}

fn read_file(path: &Path) -> Result<Listing, Error> {
    let name = path.display().to_string();
    let refuse = |cause: &dyn std::fmt::Display| Error::new(format!("can't read the graph {name}: {cause}"));
    let metadata = path.metadata().map_err(|cause| {
        let stock = stock_graphs().find(|stock| path.with_extension("").ends_with(stock));
        let hint = stock.map(|stock| format!("; the stock graph is named `{stock}`")).unwrap_or_default();
        refuse(&format!("{cause}{hint}"))
    })?;
    if !metadata.is_file() {
        return Err(refuse(&"it is not a regular file"));
    }
    if metadata.len() > MAX_GRAPH_BYTES {
        return Err(refuse(&format!("it is larger than the limit of {} MiB", MAX_GRAPH_BYTES >> 20)));
    }
    let bytes = std::fs::read(path).map_err(|cause| refuse(&cause))?;
    let encoding = Encoding::for_bom(&bytes).map_or(UTF_8, |(encoding, _)| encoding);
    let (text, is_malformed) = encoding.decode_with_bom_removal(&bytes);
    let first_bad = text.find(|c| c == '\0' || (is_malformed && c == char::REPLACEMENT_CHARACTER));
    let listing = Listing { name, text: text.into_owned() };
    match first_bad {
        Some(at) => {
            let place = Place::new(&Arc::new(listing), at..at);
            Err(Fault::new(format!("this is not {} text; save the graph as UTF-8", encoding.name()), Some(place))
                .into())
        }
        None => Ok(listing),
    }
}
