//! `pliant eval`.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::outputs::{Format, Outputs};
use super::report::Report;
use super::scene::Scene;
use super::{Failure, print, tell};
use crate::graph::{Engine, Evaluation, Frames, subject_of};
use crate::node::{Cancel, Registry};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scene: Scene,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// The format of the meshes
    #[arg(long, value_enum, default_value_t = Format::Obj, ignore_case = true)]
    format: Format,

    /// Also write any port as PLY, with its fields
    #[arg(long, value_name = "NODE.PORT")]
    dump: Vec<String>,
    /// Write each node's time, figures and warnings as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    arguments.scene.on_threads(|| evaluate(arguments, registry))
}

fn evaluate(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let start = Instant::now();
    let (graph, frames) = arguments.scene.compile(registry, None)?;
    if graph.outputs().is_empty() && arguments.dump.is_empty() {
        return Err(Failure::new(format!(
            "{} has no outputs; add one, or use --dump",
            arguments.scene.graph.display()
        )));
    }
    let outputs = Outputs::new(&graph, &arguments.dump, &arguments.out, arguments.format, frames)?;
    let sources = graph.files(frames).into_iter().chain([arguments.scene.graph.clone()]);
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
        report.write(&arguments.scene.graph, start.elapsed())?;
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
