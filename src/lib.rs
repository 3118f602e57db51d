//! A node-graph framework for mesh deformers.
//!
//! Read a [`Document`](graph::Document), compile it against a [`Registry`](node::Registry) of nodes, and
//! evaluate it on any frame. To add a node of your own, see [`node!`].
//!
//! ```
//! use pliant::geometry::Mesh;
//! use pliant::graph::{Document, Engine, Graph, Inputs};
//! use pliant::node::Cancel;
//!
//! let document = Document::parse(
//!     r#"(
//!         version: 1,
//!         inputs: {size: (default: 1)},
//!         nodes: {ball: (node: "scene.sphere", radius: Input("size"))},
//!         outputs: {ball: Wire("ball.mesh")},
//!     )"#,
//! )?;
//! let graph = Graph::compile(&document, &pliant::nodes::registry(), &Inputs::new().set("size", 2.0))?;
//! let evaluation = Engine::new().evaluate(&graph, graph.outputs(), 1, &Cancel::default())?;
//! let ball: Mesh = evaluation.values[0].get().unwrap();
//! assert!((ball.positions()[0].length() - 2.0).abs() < 1e-12);
//! # Ok::<(), pliant::graph::Error>(())
//! ```

pub mod cli;
#[cfg(feature = "editor")]
mod editor;
pub mod geometry;
pub mod graph;
pub mod io;
pub mod node;
#[path = "../nodes/mod.rs"]
pub mod nodes;
#[cfg(feature = "editor")]
mod render;
