//! A graph as it is saved. It knows no registry, so it holds unknown nodes and wrong values without loss.

mod location;
mod patch;
mod read;
mod syntax;
#[cfg(test)]
mod tests;
mod write;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
pub(crate) use location::Location;
#[cfg(feature = "editor")]
pub(crate) use location::MAX_GRAPH_BYTES;
pub use location::stock_graphs;
pub(crate) use read::parse_source;
use rustc_hash::FxHashMap;

use super::error::Listing;
use super::{Error, Frames, Keys, Place};
use crate::node::{Literal, Role};

/// The newest version of the format.
const VERSION: u32 = 1;

/// A graph as it is saved. Two are equal if they say the same, however they were laid out as text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document {
    /// What the graph does.
    pub help: String,
    /// The frames to evaluate unless others are asked for.
    pub frames: Option<Frames>,
    /// What its user can set.
    pub inputs: IndexMap<String, GraphInput>,
    /// Its nodes, by name.
    pub nodes: IndexMap<String, NodeEntry>,
    /// What it gives.
    pub outputs: IndexMap<String, Source>,
    /// Where an editor draws each node.
    pub layout: IndexMap<String, [f64; 2]>,
    /// Text that an editor shows among the nodes.
    pub(crate) notes: IndexMap<String, Note>,
    /// Titled panels that an editor draws behind them.
    pub(crate) backdrops: IndexMap<String, Note>,
    origin: Origin,
}

/// A note or a backdrop, in the coordinates of the layout.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Note {
    pub text: String,
    /// Its top left corner.
    pub at: [f64; 2],
    pub size: [f64; 2],
    /// The nodes that a backdrop is kept around, in place of `at` and `size`.
    pub around: Vec<String>,
    /// In sRGB. With none, the editor chooses.
    pub color: Option<[u8; 3]>,
}

impl Default for Note {
    fn default() -> Self {
        Self { text: String::new(), at: [0.0; 2], size: [200.0, 90.0], around: Vec::new(), color: None }
    }
}

/// Where a document came from, and where in that text each part stood.
#[derive(Clone, Debug, Default)]
struct Origin {
    location: Location,
    listing: Option<Arc<Listing>>,
    /// By path, such as `nodes/ball/radius`: the spans of a name and of its value.
    spans: FxHashMap<String, [Range<usize>; 2]>,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// An input of a graph. It takes the type, range and role of the ports that it feeds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GraphInput {
    /// What it is for.
    pub help: String,
    /// Its value unless set: a literal or keys. With none it is required.
    pub default: Option<Source>,
    /// The lowest and highest number that it takes, if narrower than its ports'.
    pub range: Option<[f64; 2]>,
    /// What it means to hosts and to the editor, if its ports don't say.
    pub role: Option<Role>,
    /// What a panel shows in place of its name, unless this is empty.
    pub label: String,
    /// The title under which a panel folds it away with others, unless this is empty.
    pub group: String,
}

/// What a node runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Uses {
    /// A kind of node in the registry.
    Node(String),
    /// Another graph: a `.ron` file relative to this one, or the name of a stock graph.
    Graph(String),
    /// A graph that runs `times` times within a frame. Each output feeds the next round's input of its name.
    Repeat(String),
    /// A graph that runs once a frame from `start_frame`. Each output feeds the next frame's input of its name.
    Simulate(String),
    /// A graph that runs only `when` a condition holds. Otherwise each output is `else_NAME`, or its input `NAME`.
    Switch(String),
}

impl Uses {
    /// The fields of a node that can say what it runs.
    pub(crate) const KEYWORDS: [&str; 5] = ["node", "graph", "repeat", "simulate", "switch"];

    /// What `keyword: "name"` means in a node, if anything.
    pub fn from_keyword(keyword: &str, name: &str) -> Option<Self> {
        let all = [Self::Node, Self::Graph, Self::Repeat, Self::Simulate, Self::Switch];
        all.into_iter().map(|variant| variant(name.into())).find(|uses| uses.keyword() == keyword)
    }

    /// The field that it is written as, such as `repeat`.
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Node(_) => "node",
            Self::Graph(_) => "graph",
            Self::Repeat(_) => "repeat",
            Self::Simulate(_) => "simulate",
            Self::Switch(_) => "switch",
        }
    }

    /// The kind of node, or the graph.
    pub fn name(&self) -> &str {
        let (Self::Node(name) | Self::Graph(name) | Self::Repeat(name) | Self::Simulate(name) | Self::Switch(name)) =
            self;
        name
    }

    /// The graph, however it is run.
    pub(crate) fn graph(&self) -> Option<&str> {
        if let Self::Node(_) = self { None } else { Some(self.name()) }
    }

    /// Runs another graph, or kind of node, in the same way.
    pub(crate) fn set_name(&mut self, new: String) {
        let (Self::Node(name) | Self::Graph(name) | Self::Repeat(name) | Self::Simulate(name) | Self::Switch(name)) =
            self;
        *name = new;
    }
}

/// A node in a document.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeEntry {
    /// What it runs.
    pub uses: Uses,
    /// Whether it is bypassed: a bool, or a graph input that holds one.
    pub bypass: Option<Source>,
    /// What feeds its inputs; the others take their defaults.
    pub inputs: IndexMap<String, Source>,
}

/// What feeds a port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Source {
    /// A fixed value.
    Literal(Literal),
    /// A value that changes with the frame.
    Keys(Keys),
    /// An input of the graph.
    Input(String),
    /// An output of a node: `node.port`, or `node` for its first.
    Wire(String),
    /// A list, not all of whose items are literals.
    List(Vec<Source>),
}

impl Document {
    /// A graph with nothing in it. Paths in it are relative to the working directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// The name of the input that declares a role, or else whose name implies it.
    #[cfg(feature = "editor")]
    pub(crate) fn input_with_role(&self, role: Role) -> Option<&str> {
        let declared = self.inputs.iter().find(|(_, input)| input.role == Some(role));
        let implied =
            || self.inputs.iter().find(|(name, input)| input.role.or(Role::implied_by_name(name)) == Some(role));
        declared.or_else(implied).map(|(name, _)| name.as_str())
    }

    /// Reads RON text. Paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self, Error> {
        read::document(Listing { name: "<text>".into(), text: text.into() }, Location::Memory)
    }

    /// Reads a file, or if there is no such file, the stock graph of that name.
    pub fn open(graph: impl AsRef<Path>) -> Result<Self, Error> {
        Location::find(graph.as_ref())?.read()
    }

    /// The stock graph of this name, whatever files there are.
    #[cfg(feature = "editor")]
    pub(crate) fn stock(name: &str) -> Option<Self> {
        Location::Memory.neighbour(name).and_then(Location::read).ok()
    }

    /// The document as RON, in its own order. Comments are not kept.
    pub fn to_ron(&self) -> String {
        write::document(self)
    }

    /// Adds a node, or replaces the one of that name.
    pub fn add(&mut self, name: &str, node: NodeEntry) -> &mut Self {
        self.nodes.insert(name.into(), node);
        self
    }

    /// Names go into wires, `--set` and the names of files.
    pub(crate) fn check_name(name: &str) -> Result<(), String> {
        if (1..=100).contains(&name.len()) && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
            return Ok(());
        }
        Err(format!("`{name}` can't be a name: use letters, digits, `_` and `-`, up to 100 bytes"))
    }

    pub(crate) fn location(&self) -> &Location {
        &self.origin.location
    }

    /// Makes it the document of another file. Its paths stay as they are written.
    pub(crate) fn relocate(&mut self, location: Location) {
        self.origin.location = location;
    }

    /// Where the value at a path such as `nodes/ball/radius` was written.
    pub(super) fn place_of_value(&self, path: &str) -> Option<Place> {
        self.place(path, 1)
    }

    pub(super) fn place_of_name(&self, path: &str) -> Option<Place> {
        self.place(path, 0)
    }

    fn place(&self, path: &str, part: usize) -> Option<Place> {
        Some(Place::new(self.origin.listing.as_ref()?, self.origin.spans.get(path)?[part].clone()))
    }
}

/// For the Python package, which sends graphs to other processes.
#[doc(hidden)]
impl Document {
    /// The file or the stock graph that its paths are relative to.
    pub fn home(&self) -> Option<std::path::PathBuf> {
        match self.location() {
            Location::Memory => None,
            Location::File(path) => Some(path.clone()),
            Location::Stock(index) => stock_graphs().nth(*index).map(Into::into),
        }
    }

    pub fn with_home(mut self, home: &Path) -> Self {
        let stock = stock_graphs().position(|name| Path::new(name) == home);
        self.origin.location = stock.map_or(Location::File(home.into()), Location::Stock);
        self
    }
}

impl GraphInput {
    /// A required input.
    pub fn new(help: &str) -> Self {
        Self { help: help.into(), ..Self::default() }
    }

    /// Gives the input a default.
    pub fn with_default(self, default: impl Into<Source>) -> Self {
        Self { default: Some(default.into()), ..self }
    }
}

impl NodeEntry {
    /// A node that runs anything, on its defaults.
    pub fn new(uses: Uses) -> Self {
        Self { uses, bypass: None, inputs: IndexMap::new() }
    }

    /// A node of a kind in the registry, on its defaults.
    pub fn node(kind: &str) -> Self {
        Self::new(Uses::Node(kind.into()))
    }

    /// Another graph as a node, on its defaults.
    pub fn graph(graph: &str) -> Self {
        Self::new(Uses::Graph(graph.into()))
    }

    /// Feeds one input.
    pub fn with(mut self, port: &str, source: impl Into<Source>) -> Self {
        self.inputs.insert(port.into(), source.into());
        self
    }
}

impl Source {
    /// A wire from `node.port`, or from the first output of `node`.
    pub fn wire(from: &str) -> Self {
        Self::Wire(from.into())
    }

    /// An input of the graph.
    pub fn input(name: &str) -> Self {
        Self::Input(name.into())
    }
}

impl<T: Into<Literal>> From<T> for Source {
    fn from(literal: T) -> Self {
        Self::Literal(literal.into())
    }
}

impl From<Keys> for Source {
    fn from(keys: Keys) -> Self {
        Self::Keys(keys)
    }
}
