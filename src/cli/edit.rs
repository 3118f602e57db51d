//! `pliant edit`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use clap::ValueEnum;

use super::Failure;
use super::outputs::{Destination, Format, Outputs};
use super::scene::setting;
use super::warnings::Warnings;
use crate::editor::{self, Exporter, Launch, Order};
use crate::graph::{Engine, Frames, Graph};
use crate::io::real_path;
use crate::node::Registry;

#[derive(clap::Args)]
pub struct Arguments {
    /// A graph's file, the name of a stock graph, or a mesh file [default: choose among the demos]
    graph: Option<PathBuf>,
    /// Set an input of the graph to RON, or to a bare path or name; this is not saved
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, requires = "graph")]
    set: Vec<(String, String)>,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let document = arguments.graph.as_deref().map(super::viewed::open).transpose()?;
    let launch = Launch { document, settings: arguments.set.clone(), registry: registry.clone(), exporter: exporter() };
    editor::run(launch).map_err(Failure::new)
}

pub(crate) fn exporter() -> Exporter {
    Exporter {
        formats: Format::value_variants().iter().map(|format| format.extension()).collect(),
        files_in_the_way: |graph, frames, folder, format| {
            let outputs = outputs(graph, frames, folder, format).map_err(in_words)?;
            let files = real_path(folder).read_dir().into_iter().flatten().flatten();
            Ok(files
                .filter(|file| outputs.will_write(&file.path()))
                .filter_map(|file| file.file_name().into_string().ok())
                .collect())
        },
        write: |order| {
            let warnings = Mutex::new(Warnings::new(order.frames));
            let written = export(order, &warnings).map_err(in_words);
            let mut lines = warnings.into_inner().unwrap_or_else(PoisonError::into_inner).lines();
            (written.map(|of_files| lines.extend(of_files)), lines)
        },
    }
}

fn in_words(Failure(messages): Failure) -> String {
    messages.join("\n")
}

fn outputs(graph: &Graph, frames: Frames, folder: &Path, format: &str) -> Result<Outputs, Failure> {
    let format = Format::from_str(format, true).map_err(Failure::new)?;
    Outputs::new(graph, &Destination { out: folder.into(), format, ..Destination::default() }, frames)
}

fn export(
    Order { graph, frames, folder, format, cancel, done }: Order,
    warnings: &Mutex<Warnings>,
) -> Result<BTreeSet<String>, Failure> {
    let mut outputs = outputs(graph, frames, folder, format)?;
    let to_do = outputs.begin(graph, frames, false)?;
    Engine::new().evaluate_frames(graph, outputs.targets(), frames, cancel, |evaluation| {
        warnings.lock().unwrap_or_else(PoisonError::into_inner).add(&evaluation);
        outputs.write(&evaluation).map(|()| _ = done.fetch_add(1, Ordering::Relaxed))
    })?;
    outputs.check_own(&to_do)?;
    outputs.finish()
}
