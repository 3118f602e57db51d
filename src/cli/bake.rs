//! `pliant bake`.

use std::path::PathBuf;

use super::progress::progress_bar;
use super::scene::{on_threads, setting};
use super::{Failure, print, tell};
use crate::bake::{Bake, Budget};
use crate::graph::{Document, Inputs};
use crate::node::{Cancel, Registry};

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, or the name of a stock graph. It needs the inputs `character` and `clip`
    graph: PathBuf,
    /// Set an input of the graph to RON, or to a bare path or name
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// The .glb file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The clips' names or indices [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    clips: Vec<String>,
    /// How many morph targets to add [default: 32]
    #[arg(long, value_name = "N")]
    targets: Option<usize>,
    /// Instead, add as few as keep every vertex within this distance of the graph's result
    #[arg(long, value_name = "DISTANCE", conflicts_with = "targets")]
    tolerance: Option<f64>,
    /// The output or port to bake [default: resolved, or else the last mesh]
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

pub(super) fn run(arguments: Arguments, registry: &Registry) -> Result<(), Failure> {
    let Arguments { graph, set, out, clips, targets, tolerance, output, threads } = arguments;
    if set.iter().any(|(name, _)| name == "clip") {
        return Err(Failure::new("a bake sets `clip` itself; choose the clips with --clips"));
    }
    let inputs = set.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.set_typed(name, value));
    let budget = targets.map(Budget::Targets).or(tolerance.map(Budget::Tolerance)).unwrap_or_default();
    let (bake, document, bar) = (Bake { out, clips, budget, output }, Document::open(graph)?, progress_bar(0));
    let report = on_threads(threads, || {
        let progress = |done: usize, total: usize| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        };
        Ok(bake.run(&document, registry, &inputs, &Cancel::default(), &progress)?)
    });
    bar.finish_and_clear();
    let report = report?;
    report.warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
    print(&format!("{report}\nWrote {}\n", bake.out.display()))
}
