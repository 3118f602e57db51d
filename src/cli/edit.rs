//! `pliant edit`.

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use clap::ValueEnum;

use super::Failure;
use super::outputs::{Destination, Format, Outputs};
use super::scene::setting;
use crate::editor::{self, Exporter, Launch, Order};
use crate::graph::{Document, Engine};
use crate::node::Registry;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, or the name of a stock graph [default: choose among the demos]
    graph: Option<PathBuf>,
    /// Set an input of the graph to RON, or to a bare path or name; this is not saved
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, requires = "graph")]
    set: Vec<(String, String)>,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let document = arguments.graph.as_ref().map(Document::open).transpose()?;
    let launch = Launch { document, settings: arguments.set.clone(), registry: registry.clone(), exporter: exporter() };
    editor::run(launch).map_err(Failure::new)
}

pub(crate) fn exporter() -> Exporter {
    Exporter {
        formats: Format::value_variants().iter().map(|format| format.extension()).collect(),
        write: |order| export(order).map_err(|Failure(messages)| messages.join("\n")),
    }
}

fn export(Order { graph, frames, folder, format, cancel, done }: Order) -> Result<(), Failure> {
    let format = Format::from_str(format, true).map_err(Failure::new)?;
    let mut outputs =
        Outputs::new(graph, &Destination { out: folder.into(), format, ..Destination::default() }, frames)?;
    outputs.begin(graph, frames, false)?;
    Engine::new().evaluate_frames(graph, outputs.targets(), frames, cancel, |evaluation| {
        outputs.write(&evaluation).map(|()| _ = done.fetch_add(1, Ordering::Relaxed))
    })?;
    outputs.finish()
}
