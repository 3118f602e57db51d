//! `pliant check`.

use std::path::PathBuf;

use super::{Failure, print};
use crate::graph::{Document, Graph};
use crate::node::Registry;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or names of stock graphs
    #[arg(required = true, value_name = "GRAPH")]
    graphs: Vec<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let mut faults = Vec::new();
    for graph in &arguments.graphs {
        match Document::open(graph).and_then(|document| Graph::check(&document, registry)) {
            Ok(()) => print(&format!("{}: ok\n", graph.display()))?,
            Err(error) => faults.extend(error.faults().iter().map(|fault| match fault.place {
                Some(_) => fault.to_string(),
                None if fault.message.contains(&*graph.to_string_lossy()) => fault.to_string(),
                None => format!("{}: {fault}", graph.display()),
            })),
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Failure(faults)) }
}
