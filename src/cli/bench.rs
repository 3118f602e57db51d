//! `pliant bench`.

use std::fmt::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use serde::Serialize;

use super::scene::{Scene, on_threads, setting};
use super::{Failure, print};
use crate::geometry::Mesh;
use crate::graph::{Engine, Evaluation, Frames, Graph, Target};
use crate::node::{Cancel, Registry};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scene: Scene,
    /// How often to play the frames
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Also time changing this input on a frame that was just evaluated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    change: Option<(String, String)>,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Figures {
    threads: usize,
    frames: usize,
    /// In the output meshes.
    vertices: usize,
    /// The first frame, with all that is read and prepared once.
    setup_ms: f64,
    median_ms: f64,
    worst_ms: f64,
    /// The median of what a frame spends outside its nodes; known on one thread only.
    engine_ms: Option<f64>,
    change_ms: Option<f64>,
    peak_memory_bytes: Option<u64>,
    nodes: Vec<NodeFigures>,
}

#[derive(Serialize)]
struct NodeFigures {
    name: Arc<str>,
    kind: &'static str,
    mean_ms: f64,
    share: f64,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let figures = on_threads(arguments.scene.threads, || measure(arguments, registry))?;
    match arguments.json {
        true => {
            print(&(serde_json::to_string_pretty(&figures).map_err(|error| Failure::new(error.to_string()))? + "\n"))
        }
        false => print(&table(&figures)),
    }
}

fn measure(arguments: &Arguments, registry: &Registry) -> Result<Figures, Failure> {
    let start = Instant::now();
    let (graph, frames) = arguments.scene.compile(registry, None)?;
    let (engine, cancel, targets) = (Engine::new(), Cancel::default(), targets_of(&graph)?);
    let (mut vertices, mut animated) = (0, false);
    engine.play(&graph, &targets, Frames::only(frames.first), &cancel, |evaluation| {
        vertices =
            evaluation.values.iter().filter_map(|value| value.get::<Mesh>()).map(|mesh| mesh.vertex_count()).sum();
        animated = evaluation.nodes.iter().any(|node| node.is_animated);
    })?;
    let setup_ms = milliseconds(start.elapsed());
    if !animated {
        return Err(Failure::new("nothing in the graph changes with the frame, so there is no playback to time"));
    }

    let (mut totals, mut outside, mut nodes) = (Vec::new(), Vec::new(), IndexMap::new());
    for _ in 0..arguments.repeat {
        let mut start = Instant::now();
        engine.play(&graph, &targets, frames, &cancel, |Evaluation { values, nodes: ran, .. }| {
            drop(values);
            let total = milliseconds(start.elapsed());
            let mut inside = 0.0;
            for (node, time) in ran.into_iter().filter_map(|node| node.time.map(|time| (node, milliseconds(time)))) {
                *nodes.entry((node.name, node.kind)).or_insert(0.0) += time;
                inside += time;
            }
            totals.push(total);
            outside.push(total - inside);
            start = Instant::now();
        })?;
    }
    let (threads, count, all) = (rayon::current_num_threads(), totals.len(), nodes.values().sum::<f64>());
    let nodes = nodes.into_iter().map(|((name, kind), sum)| NodeFigures {
        name,
        kind,
        mean_ms: sum / count as f64,
        share: sum / all,
    });
    // Read before the changes fill the cache.
    let peak_memory_bytes = peak_memory();
    let change_ms = match &arguments.change {
        Some(change) => {
            Some(time_change(&engine, [&graph, &arguments.scene.compile(registry, Some(change))?.0], frames)?)
        }
        None => None,
    };
    Ok(Figures {
        threads,
        frames: count,
        vertices,
        setup_ms,
        worst_ms: totals.iter().copied().fold(0.0, f64::max),
        median_ms: median(totals),
        engine_ms: (threads == 1).then(|| median(outside)),
        change_ms,
        peak_memory_bytes,
        nodes: nodes.collect(),
    })
}

fn time_change(engine: &Engine, [before, after]: [&Graph; 2], frames: Frames) -> Result<f64, Failure> {
    let (cancel, old_targets, new_targets) = (Cancel::default(), targets_of(before)?, targets_of(after)?);
    let times = frames.iter_exact().map(|frame| {
        engine.evaluate_exact(before, &old_targets, frame, &cancel)?;
        let start = Instant::now();
        engine.evaluate_exact(after, &new_targets, frame, &cancel)?;
        Ok(milliseconds(start.elapsed()))
    });
    Ok(median(times.collect::<Result<_, Failure>>()?))
}

fn targets_of(graph: &Graph) -> Result<Vec<Target>, Failure> {
    if graph.outputs().is_empty() {
        return Err(Failure::new("the graph has no outputs to time"));
    }
    Ok(graph.outputs().to_vec())
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The most that the process has held in memory, where the system tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB"))?;
    Some(kibibytes.parse::<u64>().ok()? * 1024)
}

fn table(figures: &Figures) -> String {
    let Figures { threads, frames, vertices, .. } = figures;
    let mut text = format!("frames: {frames}, vertices: {vertices}, threads: {threads}\n\n");
    let times = [
        ("set-up", Some(figures.setup_ms)),
        ("median frame", Some(figures.median_ms)),
        ("worst frame", Some(figures.worst_ms)),
        ("engine", figures.engine_ms),
        ("change", figures.change_ms),
    ];
    let width = figures.nodes.iter().map(|node| node.name.chars().count()).fold(12, usize::max);
    for (name, time) in times.into_iter().filter_map(|(name, time)| Some((name, time?))) {
        let _ = writeln!(text, "{name:width$} {time:9.3} ms");
    }
    if let Some(bytes) = figures.peak_memory_bytes {
        let _ = writeln!(text, "{:width$} {:9.1} MB", "peak memory", bytes as f64 / 1e6);
    }
    text.push('\n');
    for node in &figures.nodes {
        let _ =
            writeln!(text, "{:width$} {:9.3} ms {:5.1}%  {}", node.name, node.mean_ms, 100.0 * node.share, node.kind);
    }
    text
}
