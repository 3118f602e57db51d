//! `pliant eval`.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::outputs::{Format, Outputs};
use super::report::Report;
use super::{Failure, print, tell};
use crate::graph::{Document, Engine, Evaluation, Frames, Graph, Inputs, subject_of};
use crate::node::{Cancel, Registry};

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, or the name of a stock graph
    graph: PathBuf,
    /// Set an input of the graph to RON, or to a bare path or name
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// 7, 1-48 or 1-48x2 [default: the graph's frames, or 1]
    #[arg(long, allow_hyphen_values = true)]
    frames: Option<Frames>,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// The format of the meshes
    #[arg(long, value_enum, default_value_t = Format::Obj, ignore_case = true)]
    format: Format,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Also write any port as PLY, with its fields
    #[arg(long, value_name = "NODE.PORT")]
    dump: Vec<String>,
    /// Write each node's time, figures and warnings as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub(super) fn setting(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.trim().into(), value.into())).ok_or("expected NAME=VALUE")
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from));
    // As much stack as the main thread has, since all the work is done on these.
    let pool = pool.stack_size(8 << 20).build();
    pool.map_err(|error| Failure::new(format!("can't start threads: {error}")))?
        .install(|| evaluate(arguments, registry))
}

fn evaluate(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let start = Instant::now();
    let inputs = arguments.set.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.set_typed(name, value));
    let graph = Graph::compile(&Document::open(&arguments.graph)?, registry, &inputs)?;
    let frames = arguments.frames.unwrap_or(graph.frames());
    if graph.outputs().is_empty() && arguments.dump.is_empty() {
        return Err(Failure::new(format!("{} has no outputs; add one, or use --dump", arguments.graph.display())));
    }
    let outputs = Outputs::new(&graph, &arguments.dump, &arguments.out, arguments.format, frames)?;
    let sources = graph.files(frames).into_iter().chain([arguments.graph.clone()]);
    outputs.refuse_to_overwrite(sources, arguments.report.as_deref())?;
    let report = arguments.report.as_deref().map(Report::new).transpose()?;

    let progress = progress_bar(frames);
    let done = Engine::new().evaluate_frames(&graph, outputs.targets(), frames, &Cancel::default(), |evaluation| {
        let warnings = warnings_of(&evaluation, frames);
        if !warnings.is_empty() {
            progress.suspend(|| tell(&warnings.join("\n")));
        }
        outputs.write(&evaluation)?;
        report.iter().for_each(|report| report.add(&evaluation));
        progress.inc(1);
        Ok::<(), Failure>(())
    });
    progress.finish_and_clear();
    done?;
    outputs.finish()?;
    if let Some(report) = report {
        report.write(&arguments.graph, start.elapsed())?;
    }
    let (count, seconds) = (frames.iter().len(), start.elapsed().as_secs_f64());
    let plural = if count == 1 { "" } else { "s" };
    print(&format!("Wrote {count} frame{plural} to {} in {seconds:.2} s\n", arguments.out.display()))
}

/// It draws nothing unless standard error is a terminal.
pub(super) fn progress_bar(frames: Frames) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left");
    ProgressBar::new(frames.iter().len() as u64).with_style(style.expect("the template is well formed"))
}

/// A node that is the same on every frame warns once.
pub(super) fn warnings_of(evaluation: &Evaluation, frames: Frames) -> Vec<String> {
    let nodes = evaluation.nodes.iter().filter(|node| node.is_animated || evaluation.frame == frames.first());
    let lines = nodes.flat_map(|node| {
        node.warnings.iter().map(move |warning| {
            let when = match node.is_animated || frames.iter().len() == 1 {
                true => format!("frame {}", evaluation.frame),
                false => format!("frames {frames}"),
            };
            format!("warning: {}, {when}: {warning}", subject_of(&node.name))
        })
    });
    lines.collect()
}
