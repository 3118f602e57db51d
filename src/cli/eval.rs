//! `pliant eval`.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::outputs::{Destination, Outputs};
use super::progress::{engine_with_progress, progress_bar};
use super::report::Report;
use super::scene::{Scene, on_threads};
use super::warnings::{Warnings, listed};
use super::{Failure, print, tell};
use crate::graph::{Frames, Sources};
use crate::io::real_path;
use crate::node::{Cancel, Registry};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scene: Scene,
    #[command(flatten)]
    destination: Destination,
    /// Skip the frames that are already written from the same graph and inputs
    #[arg(long)]
    resume: bool,
    /// For a farm: split the frames into tasks of this many
    #[arg(long, value_name = "N", requires = "task", value_parser = clap::value_parser!(u32).range(1..))]
    chunk: Option<u32>,
    /// For a farm: do only this task, counted from 1. It resumes, and leaves the joining to --join
    #[arg(long, value_name = "K", requires = "chunk", value_parser = clap::value_parser!(u32).range(1..))]
    task: Option<u32>,
    /// For a farm: evaluate nothing, but check that every frame is done, and make the files that hold them all
    #[arg(long, conflicts_with_all = ["task", "report"])]
    join: bool,
    /// Write each node's time, figures and warnings as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    on_threads(arguments.scene.threads, || evaluate(arguments, registry))
}

fn evaluate(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let start = Instant::now();
    let (graph, frames) = arguments.scene.compile(registry, None)?;
    let mut outputs = Outputs::new(&graph, &arguments.destination, frames)?;
    if let Some(report) = &arguments.report {
        Sources::of(&graph).refuse_to_write(report)?;
        if outputs.will_write(&real_path(report)) {
            return Err(Failure::new(format!("--report {} would overwrite a result", report.display())));
        }
    }
    let report = arguments.report.as_deref().map(Report::new).transpose()?;
    let task =
        arguments.chunk.zip(arguments.task).map(|(chunk, task)| frames_of_task(frames, chunk, task)).transpose()?;
    let frames = task.unwrap_or(frames);
    let to_do = outputs.begin(&graph, frames, arguments.resume || arguments.join || task.is_some())?;
    if arguments.join && !to_do.is_empty() {
        let missing = listed(&to_do, frames.step);
        return Err(Failure::new(format!(
            "these frames are missing, or are from another graph or other inputs: {missing}"
        )));
    }

    let (progress, warnings) = (progress_bar(to_do.len()), Mutex::new(Warnings::new(frames)));
    let done =
        engine_with_progress().evaluate_each(&graph, outputs.targets(), &to_do, &Cancel::default(), |evaluation| {
            warnings.lock().unwrap_or_else(PoisonError::into_inner).add(&evaluation);
            outputs.write(&evaluation)?;
            report.iter().for_each(|report| report.add(&evaluation));
            progress.inc(1);
            Ok::<(), Failure>(())
        });
    progress.finish_and_clear();
    warnings.into_inner().unwrap_or_else(PoisonError::into_inner).tell();
    done?;
    outputs.check_own(&to_do)?;
    if task.is_none() {
        outputs.finish()?.iter().for_each(|warning| tell(&format!("warning: {warning}")));
    }
    if let Some(report) = report {
        report.write(&arguments.scene.graph, start.elapsed())?;
    }
    let (count, skipped, seconds) = (to_do.len(), frames.iter().len() - to_do.len(), start.elapsed().as_secs_f64());
    let (plural, out) = (if count == 1 { "" } else { "s" }, arguments.destination.out.display());
    print(&match skipped {
        _ if arguments.join => format!("Frames {frames} are complete in {out}\n"),
        0 => format!("Wrote {count} frame{plural} to {out} in {seconds:.2} s\n"),
        _ => format!("Wrote {count} frame{plural} to {out} in {seconds:.2} s, and skipped {skipped} already done\n"),
    })
}

fn frames_of_task(all: Frames, chunk: u32, task: u32) -> Result<Frames, Failure> {
    let mut own = all.each().skip((task as usize - 1).saturating_mul(chunk as usize)).take(chunk as usize);
    let count = all.iter().len().div_ceil(chunk as usize);
    let first =
        own.next().ok_or_else(|| Failure::new(format!("there is no task {task}: frames {all} make {count}")))?;
    Ok(Frames { first, last: own.last().unwrap_or(first), ..all })
}
