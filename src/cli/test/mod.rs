//! `pliant test`.

mod compare;
mod html;
mod junit;
mod outcome;
mod place;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use outcome::{Check, Finding, Miss, Suite};
use place::place;

use super::outputs::create_folder;
use super::progress::{engine_with_progress, progress_bar};
use super::scene::{Scene, on_threads, setting};
use super::wanted::Wanted;
use super::{Failure, dump, print, tell};
use crate::graph::{Document, Frames, Graph, Sources, Target};
use crate::io::ply::write_ply;
use crate::io::real_path;
use crate::node::{Cancel, Registry};
use crate::nodes::Verdict;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or names of stock graphs
    #[arg(required = true, value_name = "GRAPH")]
    graphs: Vec<PathBuf>,
    /// Set an input of each graph to RON, or to a bare path or name
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// 7, 1-48, -2-48x0.25 or all [default: each graph's frames, or 1]
    #[arg(long, allow_hyphen_values = true)]
    frames: Option<Wanted>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Record the outputs, in GRAPH.recorded, if all assertions hold
    #[arg(long)]
    bless: bool,
    /// How far an output may be from its record, as a share of its size
    #[arg(long, value_name = "SHARE", default_value_t = 1e-6, value_parser = share)]
    tolerance: f64,
    /// The folder for the PLY files of failures
    #[arg(long, value_name = "DIR", default_value = "failures")]
    out: PathBuf,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the results as one web page, with plots and a view of each failure
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..f64::INFINITY).contains(share)).ok_or("expected a number, at least 0")
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<u8, Failure> {
    let (mut suites, mut counts, mut errors) = (Vec::new(), [0; 2], 0);
    let (reports, mut may_report) = (arguments.junit.iter().chain(&arguments.html), true);
    for graph in &arguments.graphs {
        let start = Instant::now();
        let scene = Scene {
            graph: graph.clone(),
            set: arguments.set.clone(),
            frames: arguments.frames,
            threads: arguments.threads,
        };
        let checks = on_threads(scene.threads, || {
            let (graph, frames) = scene.compile(registry, None)?;
            let sources = Sources::of(&graph);
            reports.clone().try_for_each(|path| sources.refuse_to_write(path)).inspect_err(|_| may_report = false)?;
            test(arguments, &scene.graph, &graph, frames)
        });
        may_report &= reports.clone().all(|path| !graph.exists() || real_path(path) != real_path(graph));
        let graph = graph.display().to_string();
        for Check { name, failure, .. } in checks.iter().flatten() {
            counts[usize::from(failure.is_some())] += 1;
            match failure {
                Some(failure) => tell(&format!("FAIL {graph}: {name}, {failure}")),
                None => print(&format!("ok   {graph}: {name}\n"))?,
            }
        }
        if let Err(Failure(messages)) = &checks {
            messages.iter().for_each(|message| tell(&format!("error: {graph}: {message}")));
            errors += 1;
        }
        suites.push(Suite { graph, seconds: start.elapsed().as_secs_f64(), checks });
    }
    arguments.junit.iter().filter(|_| may_report).try_for_each(|path| junit::write(path, &suites))?;
    arguments.html.iter().filter(|_| may_report).try_for_each(|path| html::write(path, &suites))?;
    print(&format!("{} passed, {} failed\n", counts[0], counts[1] + errors))?;
    Ok(if errors > 0 { 2 } else { u8::from(counts[1] > 0) })
}

fn test(arguments: &Arguments, path: &Path, graph: &Graph, frames: Frames) -> Result<Vec<Check>, Failure> {
    let is_file = matches!(Document::open(path)?.location(), crate::graph::Location::File(_));
    let flat_name = path.with_extension("").to_string_lossy().replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
    let record = if is_file { path.into() } else { PathBuf::from(&flat_name) }.with_extension("recorded");
    let mut targets: Vec<Target> = graph.ports().filter(|port| port.port_type().holds::<Verdict>()).cloned().collect();
    let assertion_count = targets.len();
    if arguments.bless || record.is_dir() {
        targets.extend_from_slice(graph.outputs());
    }
    if targets.is_empty() {
        return Err(Failure::new(
            "there is nothing to test: add a `measure.assert` node, or record the outputs with --bless",
        ));
    }
    let draft = arguments.bless.then(|| compare::start_record(&record)).transpose()?;
    let folders = [&record, &arguments.out.join(&flat_name)].map(|folder| real_path(folder));
    Sources::of(graph).refuse_if(|file| folders.iter().any(|folder| file.parent() == Some(folder)))?;

    let checks: Vec<Mutex<Check>> = targets.iter().map(|_| Mutex::default()).collect();
    let progress = progress_bar(frames.iter().len());
    engine_with_progress().evaluate_frames(graph, &targets, frames, &Cancel::default(), |evaluation| {
        let (frame, values) = (evaluation.at(), evaluation.values);
        for (index, (target, value)) in targets.iter().zip(&values).enumerate() {
            let files = || dump::files(target, value, frame);
            let finding = match (value.get::<Arc<Verdict>>().filter(|_| index < assertion_count), &draft) {
                (Some(verdict), _) => {
                    let miss = (verdict.excess > 0.0).then(|| Miss {
                        excess: verdict.excess,
                        text: verdict.finding.clone(),
                        vertex: verdict.vertex,
                        evidence: files().pop().map(|file| file.1).filter(|ply| !ply.positions.is_empty()),
                        recorded: None,
                    });
                    Finding { figure: verdict.figure, limits: verdict.limits, miss }
                }
                (None, Some(draft)) => {
                    compare::record(draft.path(), files())?;
                    continue;
                }
                (None, None) => compare::with_record(&record, files(), arguments.tolerance)?,
            };
            checks[index].lock().unwrap_or_else(PoisonError::into_inner).add(frame, finding);
        }
        progress.inc(1);
        Ok::<(), Failure>(())
    })?;
    progress.finish_and_clear();

    let mut checks: Vec<Check> =
        checks.into_iter().map(|own| own.into_inner().unwrap_or_else(PoisonError::into_inner)).collect();
    for (index, (target, check)) in targets.iter().zip(&mut checks).enumerate() {
        let node = target.name().split('.').next().unwrap_or_default();
        check.name = format!("{} `{node}`", if index < assertion_count { "node" } else { "output" });
        check.failure = explain(check, graph, &arguments.out.join(&flat_name), target)?;
    }
    match draft {
        Some(draft) if checks.iter().all(|check| check.failure.is_none()) => {
            compare::keep_record(draft.path(), &record)?
        }
        Some(_) => checks.truncate(assertion_count),
        None => {}
    }
    Ok(checks)
}

/// Writes the worst miss's evidence, and tells of it.
fn explain(check: &Check, graph: &Graph, folder: &Path, target: &Target) -> Result<Option<String>, Failure> {
    let Some((frame, worst)) = &check.worst else { return Ok(None) };
    let mut parts = vec![format!("frame {frame}: {}", worst.text)];
    parts.extend(
        worst.evidence.as_ref().zip(worst.vertex).and_then(|(mesh, vertex)| place(graph, *frame, mesh, vertex)),
    );
    if let count @ 2.. = check.frames.values().filter(|(.., has_failed)| *has_failed).count() {
        parts.push(format!("the worst of {count} frames that fail"));
    }
    if let Some(evidence) = &worst.evidence {
        let path = folder.join(format!("{}.{}.ply", dump::stem(target), frame.padded(4)));
        create_folder(folder)?;
        write_ply(&path, evidence)?;
        parts.push(format!("see {}", path.display()));
    }
    Ok(Some(parts.join("; ")))
}
