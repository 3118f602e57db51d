//! A node-graph framework for mesh deformers.
//!
//! Read a [`Document`](graph::Document), compile it against a [`Registry`](node::Registry) of nodes, and
//! evaluate it on any frame.
//!
//! # Embedding a graph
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
//!
//! # Adding a node
//!
//! One declaration gives the node its ports, help and widgets; [`node!`] shows all that it can say. To use the node
//! from the command line and the editor, pass the registry to [`cli::main`].
//!
//! ```
//! use pliant::geometry::Mesh;
//! use pliant::node::{Context, Node, Result, node};
//!
//! node! {
//!     /// Keeps a mesh above a floor.
//!     #[kind = "studio.floor"]
//!     struct Floor {
//!         /// The mesh.
//!         mesh: Mesh,
//!         /// The floor's height.
//!         height: f64 = 0.0,
//!     }
//!     struct Floored {
//!         /// The result.
//!         mesh: Mesh,
//!     }
//! }
//!
//! impl Node for Floor {
//!     fn run(self, _: &Context) -> Result<Floored> {
//!         let raised = self.mesh.positions().iter().map(|p| p.with_y(p.y.max(self.height)));
//!         Ok(Floored { mesh: self.mesh.deformed(raised.collect()) })
//!     }
//! }
//!
//! let mut registry = pliant::nodes::registry();
//! registry.add::<Floor>();
//! assert!(registry.get("studio.floor").is_some());
//! ```

pub mod bake;
pub mod cli;
#[cfg(feature = "editor")]
mod editor;
mod frame;
pub mod geometry;
pub mod graph;
pub mod io;
pub mod node;
#[path = "../nodes/mod.rs"]
pub mod nodes;
#[cfg(feature = "editor")]
mod render;
